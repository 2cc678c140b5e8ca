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
    // How far outside the grid a leg may reach, as a share of the fence's margin.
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
        (Vector2 fromM, Vector2 toM) = transect.IsStop ? new(firstM, firstM) : PathOf(transect);
        Vector2 offLatticeM = OffLatticeM(transect);
        var plain = new Leg(transect.First, fromM, toM, transect.Swath.CameraMS);
        if (offLatticeM != default && IsFree(firstM, lastM, fromM + offLatticeM, toM + offLatticeM))
        {
            plain = plain with { StartM = fromM + offLatticeM, EndM = toM + offLatticeM };
        }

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
        Vector2 along = transect.IsStop ? Vector2.UnitY : Vector2.Normalize(toM - fromM);
        Vector2 overrunM = along * transect.Swath.OverrunM;
        foreach (float part in (ReadOnlySpan<float>)[1, 0.75f, 0.5f, 0.25f])
        {
            Vector2 startM = plain.StartM + (part * (asideM - overrunM));
            Vector2 endM = plain.EndM + (part * (asideM + overrunM));
            if (IsFree(firstM, lastM, startM, endM))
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

    private Segment PathOf(Transect transect)
    {
        (Vector2 fromM, Vector2 toM) = transect.Pass.PathIn(config.Fleet.Grid, transect.Swath);
        (Vector2 firstM, Vector2 lastM) = (router.PositionM(transect.First), router.PositionM(transect.Last));
        Vector2 Within(Vector2 atM) => Vector2.Clamp(atM, Vector2.Min(firstM, lastM), Vector2.Max(firstM, lastM));
        return new(Within(fromM), Within(toM));
    }

    /// <summary>Whether a leg may be flown in place of one between two points of the lattice.</summary>
    private bool IsFree(Vector2 firstM, Vector2 lastM, Vector2 startM, Vector2 endM) =>
        IsFree(firstM, startM) && IsFree(startM, endM) && IsFree(firstM, endM) && IsFree(endM, lastM);

    /// <summary>A pass that takes the whole swath and splits a line has its middle between two lines of the lattice.</summary>
    private Vector2 OffLatticeM(Transect transect)
    {
        Pass pass = transect.Pass;
        float steps = pass.Thirds == transect.Swath.Thirds ? pass.Middle - MathF.Round(pass.Middle) : 0;
        return Vector2.Zero.WithAxis(1 - pass.Axis, steps * router.StepM);
    }
}
