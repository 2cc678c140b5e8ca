using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Camera;

/// <summary>What a craft decides as it flies straight along one of the grid's axes.</summary>
/// <param name="Thirds">The swath's width, in thirds of a spacing. Three thirds cover one line of nodes.</param>
/// <param name="AheadM">How far before and behind the craft that whole width is in view.</param>
/// <param name="CameraMS">The fastest that still gives each node its looks, and no blur.</param>
/// <param name="SpeedMS">That, within the fleet file's limit.</param>
internal readonly record struct Swath(int Axis, int Thirds, float WidthM, float AheadM, float CameraMS, float SpeedMS)
{
    private const int MostLines = 15;

    // Speed, height and lean vary along a transect. The share for looks leaves each node about one frame to spare.
    private const float SharpShare = 0.9f;
    private const float LookingShare = 0.96f;
    private const float TightShare = 0.3f;
    private const float LeastClearShare = 0.15f;
    private const float LeastSpeedMS = 0.1f;
    private const float SplitLinesGain = 1.15f;

    /// <summary>What the corners into and out of a transect cost.</summary>
    public const float TurnsS = 2.5f;

    /// <summary>How many whole lines.</summary>
    public int Lines => Thirds / 3;

    /// <summary>How far beyond a node the craft must fly to see the last of its ground, if it never sees it all at once.</summary>
    public float OverrunM { get; init; }

    /// <summary>Whether its own parts hide some ground all the way along.</summary>
    public bool IsBlocked { get; init; }

    /// <summary>
    /// How much of each end of a transect need not be flown, since the camera sees those nodes from a distance. It
    /// leaves a margin for cutting the corner.
    /// </summary>
    public float SpareM(float transectM)
    {
        const float CornerCutM = 0.25f;
        const float MostSpareShare = 0.4f;
        return Math.Min(MostSpareShare * transectM, Math.Max(0, AheadM - CornerCutM));
    }

    /// <summary>The ground decided in a second, flying transects of this length side by side.</summary>
    public float AreaM2PerS(float transectM) => WidthM * transectM / ((transectM / SpeedMS) + TurnsS);

    /// <summary>The ground that this robot decides in a second, from the fleet file alone.</summary>
    public static float NominalM2PerS(Fleet fleet, RobotSettings robot)
    {
        Swath swath = Nominal(fleet, robot);
        return swath.AreaM2PerS(fleet.Grid.ExtentM[swath.Axis] + (float)fleet.Grid.SpacingM);
    }

    /// <summary>The swath along whichever axis covers ground faster, from the fleet file alone.</summary>
    public static Swath Nominal(Fleet fleet, RobotSettings robot) =>
        Enumerable
            .Range(0, 2)
            .Select(axis =>
                Along(axis, fleet, CameraFootprint.Nominal(fleet, robot), 0, 1 / robot.CameraSettings.RateHz)
            )
            .MaxBy(swath => swath.AreaM2PerS(fleet.Grid.ExtentM[swath.Axis] + (float)fleet.Grid.SpacingM));

    /// <param name="framePeriodS">As measured, since a slow computer drops frames.</param>
    public static Swath Along(int axis, Fleet fleet, CameraFootprint footprint, float positionSdM, double framePeriodS)
    {
        Swath Of(int thirds, bool allowsForParts) =>
            Along(axis, fleet, footprint, positionSdM, framePeriodS, thirds, allowsForParts);
        int widestThirds = WidestThirds(axis, fleet, footprint, positionSdM);
        Swath widest = Of(widestThirds / 3 * 3, allowsForParts: false);
        if (!footprint.HasOwnParts)
        {
            // A swath may include part of a line only if markers lie anywhere, since only then does the ground to see
            // have no gaps. A cell that two passes share is decided later, so the wider swath must be clearly faster.
            return Enumerable
                .Range(widest.Thirds + 1, fleet.Markers.Placement == MarkerPlacement.Anywhere ? widestThirds % 3 : 0)
                .Select(thirds => Of(thirds, allowsForParts: false))
                .Where(swath => swath.Thirds * swath.SpeedMS > SplitLinesGain * widest.Thirds * widest.SpeedMS)
                .DefaultIfEmpty(widest)
                .MaxBy(swath => swath.Thirds * swath.SpeedMS);
        }

        // If its own parts block some ground on every pass, it sweeps as if it had none, and stops for what it has missed.
        Swath best = Enumerable
            .Range(1, widest.Lines)
            .Select(lines => Of(3 * lines, allowsForParts: true))
            .MaxBy(swath => swath.Lines * swath.SpeedMS);
        return best.Lines * best.SpeedMS > LeastClearShare * widest.Lines * widest.SpeedMS
            ? best
            : widest with
            {
                IsBlocked = true,
            };
    }

    /// <summary>
    /// The widest swath, in thirds of a spacing. The tiles of a node's ground need only come into view in turn, not all
    /// at once.
    /// </summary>
    private static int WidestThirds(int axis, Fleet fleet, CameraFootprint footprint, float positionSdM)
    {
        Vector2 reachM = footprint.ReachM(positionSdM);
        Vector2 sliceM = footprint.HalfTileM(reachM).WithAxis(1 - axis, reachM[1 - axis] + footprint.WanderM);
        return Enumerable
            .Range(4, (3 * MostLines) - 3)
            .TakeWhile(thirds => Sees(axis, fleet, footprint, thirds, 0, sliceM))
            .LastOrDefault(3);
    }

    /// <summary>Whether the ground is read around the outermost nodes of a swath, this far ahead.</summary>
    private static bool Sees(
        int axis,
        Fleet fleet,
        CameraFootprint footprint,
        int thirds,
        float aheadM,
        Vector2 halfSidesM
    )
    {
        float asideM = (thirds - 3) * (float)fleet.Grid.SpacingM / 6;
        return footprint.Reads(new Vector2(asideM).WithAxis(axis, aheadM), halfSidesM)
            && footprint.Reads(new Vector2(-asideM).WithAxis(axis, aheadM), halfSidesM);
    }

    private static Swath Along(
        int axis,
        Fleet fleet,
        CameraFootprint footprint,
        float positionSdM,
        double framePeriodS,
        int thirds,
        bool allowsForParts
    )
    {
        const float StepShare = 0.02f;
        float spacingM = (float)fleet.Grid.SpacingM;
        Vector2 reachM = footprint.ReachM(positionSdM);
        (Vector2 along, Vector2 across) = axis == 0 ? (Vector2.UnitX, Vector2.UnitY) : (Vector2.UnitY, Vector2.UnitX);
        Vector2 halfTileM = footprint.HalfTileM(reachM);
        Vector2 sliceM = (along * halfTileM) + (across * reachM);
        int lines = thirds / 3;
        float InViewM(int sign, Vector2 halfSidesM) =>
            Enumerable
                .Range(1, (int)(MostLines / StepShare))
                .Select(step => step * StepShare * spacingM)
                .TakeWhile(aheadM => Sees(axis, fleet, footprint, thirds, sign * aheadM, halfSidesM))
                .LastOrDefault();

        float beforeM = InViewM(1, sliceM);
        float behindM = InViewM(-1, sliceM);

        // The share of its way through the picture in which ground is not hidden by the craft's own parts, for the
        // worst strip of the swath.
        float ClearShare()
        {
            const int Steps = 16;
            Vector2 thirdM = halfTileM + (across * footprint.WanderM / 3);
            return Enumerable
                .Range(0, 3 * lines)
                .Select(third =>
                    across
                    * (
                        (((third / 3) - ((lines - 1) / 2f)) * spacingM)
                        + (((third % 3) - 1) * (reachM - halfTileM)[1 - axis])
                    )
                )
                .Min(asideM =>
                    Enumerable
                        .Range(0, Steps)
                        .Count(step =>
                            footprint.IsClear(
                                asideM + (along * float.Lerp(-behindM, beforeM, (step + 0.5f) / Steps)),
                                thirdM
                            )
                        ) / (float)Steps
                );
        }

        float clearShare = allowsForParts ? ClearShare() : 1;
        double lookingMS = clearShare * (beforeM + behindM) / TimeToDecideS(fleet, framePeriodS);

        // With the picture only just wide enough, every wobble loses frames.
        lookingMS *= Sees(axis, fleet, footprint, 3, 0, sliceM + (across * footprint.WanderM * 1.5f)) ? 1 : TightShare;
        double speedMS = Math.Max(
            LeastSpeedMS,
            Math.Min(LookingShare * lookingMS, SharpShare * footprint.FastestSharpMS)
        );
        return new(
            axis,
            thirds,
            thirds * spacingM / 3,
            clearShare < 1 ? 0 : Math.Min(InViewM(1, reachM), InViewM(-1, reachM)),
            (float)speedMS,
            (float)Math.Min(fleet.Safety.SpeedMS, speedMS)
        )
        {
            OverrunM = Math.Max(0, (reachM - halfTileM)[axis] + footprint.WanderM - Math.Min(beforeM, behindM)),
        };
    }

    private static double TimeToDecideS(Fleet fleet, double framePeriodS)
    {
        int looks = fleet.Method.LooksToDecide(fleet.Grid.NodeCount);
        double skipped =
            fleet.Method.Fusion == FusionKind.Evidence ? Math.Floor(CameraFootprint.LookGapS / framePeriodS) : 0;
        return ((looks * fleet.Markers.ConfirmFrames) + ((looks - 1) * skipped)) * framePeriodS;
    }
}
