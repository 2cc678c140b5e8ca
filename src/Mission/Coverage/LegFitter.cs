using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Finds the leg that the craft must fly for its camera to pass over a transect.</summary>
internal sealed class LegFitter(
    MissionConfig config,
    Navigation navigation,
    Calibrator calibrator,
    SecondLook secondLook,
    Router router,
    ErrorBudget budget
)
{
    // The nodes at each end are in view before the craft is over them, as long as it does not cut the corner.
    private const float CornerCutM = 0.1f;
    private const float MostSpareShare = 0.4f;

    // Of the fence's margin.
    private const float MostAsideShare = 0.4f;

    /// <summary>1 or -1, since the craft faces along the grid either way.</summary>
    public static float Facing(Navigation navigation, CraftCalibration calibration) =>
        MathF.Cos(navigation.HeadingInGridRad + (float)double.DegreesToRadians(calibration.TurnDeg)) < 0 ? -1 : 1;

    /// <summary>Where to stop for a node, by way of a point of the lattice. Null if that point is as good as any.</summary>
    public Vector2? BetterStopM(int node, Vector2 pointM) =>
        secondLook.PlaceFor(node, placeM => placeM == pointM || IsFree(pointM, placeM));

    public Leg For(Transect transect)
    {
        Vector2 firstM = router.PositionM(transect.First);
        Vector2 lastM = router.PositionM(transect.Last);
        float spareM = Math.Max(0, transect.Swath.AheadM - CornerCutM);
        float share = Math.Min(MostSpareShare, spareM / Math.Max(1e-3f, Vector2.Distance(firstM, lastM)));
        var plain = new Leg(
            transect.First,
            Vector2.Lerp(firstM, lastM, share),
            Vector2.Lerp(lastM, firstM, share),
            transect.Swath.CameraMS
        );
        int node = transect.Block.FirstColumn + (transect.Block.FirstRow * config.Fleet.Grid.Columns);
        if (transect.IsStop && BetterStopM(node, firstM) is { } stopM)
        {
            plain = plain with { StartM = stopM, EndM = stopM };
        }

        CraftCalibration calibration = calibrator.Calibration;
        if (!calibration.IsAimed)
        {
            return plain;
        }

        Vector2 asideM =
            -Facing(navigation, calibration) * new CameraFootprint(config.Fleet, config.Robot, calibration).ViewCentreM;
        Vector2 along = transect.IsStop ? Vector2.UnitY : Vector2.Normalize(lastM - firstM);
        Vector2 overrunM = along * transect.Swath.OverrunM;
        foreach (float part in (ReadOnlySpan<float>)[1, 0.75f, 0.5f, 0.25f])
        {
            Vector2 startM = plain.StartM + (part * (asideM - overrunM));
            Vector2 endM = plain.EndM + (part * (asideM + overrunM));
            if (IsFree(firstM, startM) && IsFree(startM, endM) && IsFree(firstM, endM) && IsFree(endM, lastM))
            {
                return plain with { StartM = startM, EndM = endM };
            }
        }

        return plain;
    }

    /// <summary>Beyond the grid's outer nodes lie the fence, and the pads from which others climb through this lane.</summary>
    public bool IsFree(Vector2 fromM, Vector2 toM)
    {
        AirspaceLayout airspace = config.Airspace;
        float clearanceM = airspace.Clearances.PadClearanceM(budget.Limit);
        return Vector2.Distance(toM, airspace.OntoGrid(toM)) <= MostAsideShare * config.Fleet.Safety.FenceMarginM
            && router.IsClear(fromM, toM)
            && airspace
                .PadsClimbedThrough(config.Robot, config.Robot.AltitudeM)
                .All(padM => new Segment(fromM, toM).DistanceM(padM) >= clearanceM);
    }
}
