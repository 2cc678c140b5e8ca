using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Coverage;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Flight;

/// <summary>How long some ground will take, reckoned from the craft's tours without flying them.</summary>
/// <param name="StartS">From the start command until the survey begins.</param>
/// <param name="TourS">From then until the last node, if nothing cut the flight short.</param>
/// <param name="Sorties">The flights that each craft needs, each on a full battery and within duration_s.</param>
/// <param name="OutOfReach">Whether some of the ground is too far for one flight there and back.</param>
internal sealed record Forecast(double StartS, double TourS, int Sorties, bool OutOfReach)
{
    // What a receiver without corrections usually reports. A larger error narrows the swath, since more ground must be
    // seen to call a node empty.
    private const float GpsAccuracyM = 0.3f;

    // Second looks and waiting for others add this much to a tour, in simulated flights of ordinary craft.
    private const float TourSlack = 1.1f;
    private const double ArmingS = 2;
    private const double PadCheckS = 12;

    public double SurveyS => StartS + TourS;

    /// <summary>For the people who fly it.</summary>
    public string Text =>
        $"The survey takes about {(SurveyS < 100 ? $"{SurveyS:0} s" : $"{SurveyS / 60:0} minutes")}"
        + (Sorties > 1 ? $" and {Sorties} flights, with a change of battery between them." : ", in one flight.")
        + (
            OutOfReach
                ? " Some ground is too far to reach and return from: move the pads, or check endurance_s and duration_s."
                : ""
        );

    /// <param name="flying">How many of the craft there are to do it.</param>
    /// <returns>Null unless the craft fly transects.</returns>
    public static Forecast? Of(AirspaceLayout airspace, NodeSet wanted, int flying)
    {
        Fleet fleet = airspace.Fleet;
        if (!fleet.Sweeps || fleet.Method.Sensing != SensingKind.Footprint)
        {
            return null;
        }

        IReadOnlyDictionary<byte, NodeSet> shares = WorkDivision.Of(airspace);
        Effort[] efforts = [.. fleet.Robots.Select(robot => EffortOf(airspace, robot, shares[robot.Id], wanted))];

        // Craft that are done help the others. Each level divides all the ground, so with several the shares overlap.
        double sharePerCraft =
            wanted.Count / (double)Math.Max(1, shares.Values.Sum(wanted.CountShared)) / Math.Max(1, flying);
        return new(
            fleet.Robots.Average(robot => TakeOffS(fleet, robot)),
            sharePerCraft * efforts.Sum(each => each.TourS),
            (int)Math.Ceiling(sharePerCraft * efforts.Sum(each => each.Flights)),
            Array.Exists(efforts, each => each.OutOfReach)
        );
    }

    public static Forecast? Of(Fleet fleet) => Of(new(fleet), fleet.Grid.Open, fleet.Robots.Count);

    private static double TakeOffS(Fleet fleet, RobotSettings robot) =>
        ArmingS + (robot.AltitudeM / fleet.Safety.ClimbMS) + (robot.PadMarkerId is null ? 0 : PadCheckS);

    /// <summary>Goes along the tour, and begins a new flight wherever the craft would have turned for home.</summary>
    private static Effort EffortOf(AirspaceLayout airspace, RobotSettings robot, NodeSet share, NodeSet wanted)
    {
        Fleet fleet = airspace.Fleet;
        NodeSet nodes = share.Clone();
        nodes.IntersectWith(wanted);
        var footprint = CameraFootprint.Nominal(fleet, robot);
        float accuracyM =
            fleet.UsesFlow ? airspace.Clearances.PlannedFlowSdM(robot)
            : fleet.Placement.Frame == FrameKind.Global ? GpsAccuracyM
            : 0;
        Swath Along(int axis) => Swath.Along(axis, fleet, footprint, accuracyM, 1 / robot.CameraSettings.RateHz);
        var planner = new TourPlanner(airspace, robot);
        if (
            planner.Best(new(fleet.Grid, nodes), [Along(0), Along(1)], TourTerms.From(robot.PadM), int.MaxValue)
            is not { } tour
        )
        {
            return new(0, 0, false);
        }

        var wayHome = new WayHome(airspace, robot);
        double chargeS = BatteryWatch.FullChargeS(fleet, robot);
        (double flownS, double longestS, int fullFlights, bool outOfReach) = (0, 1, 0, false);
        foreach ((Vector2 atM, double stepS) in Steps(fleet, tour, planner))
        {
            double homeS = wayHome.StraightS(atM);
            longestS = Math.Min(fleet.Mission.DurationS, chargeS - (WayHome.DetourFactor * homeS));
            bool isFirst = flownS == 0;
            if (isFirst || flownS + stepS > longestS)
            {
                flownS = TakeOffS(fleet, robot) + homeS;
                outOfReach |= flownS + stepS > longestS;
                fullFlights += isFirst || flownS + stepS > longestS ? 0 : 1;
            }

            flownS += stepS;
        }

        return new(TourSlack * tour.CostS, fullFlights + Math.Clamp(flownS / Math.Max(1, longestS), 0, 1), outOfReach);
    }

    /// <summary>Each row of each pass, with its part of the tour's time.</summary>
    private static IEnumerable<(Vector2 AtM, double StepS)> Steps(Fleet fleet, Tour tour, TourPlanner planner)
    {
        Vector2? lastM = null;
        foreach (Pass pass in tour.Passes)
        {
            Segment path = pass.PathIn(fleet.Grid, tour.Swath);
            double passS =
                planner.FlyingS(pass, tour.Swath)
                + (Vector2.Distance(lastM ?? path.FromM, path.FromM) / fleet.Safety.SpeedMS);
            for (int row = 0; row < pass.Nodes; row++)
            {
                yield return (
                    Vector2.Lerp(path.FromM, path.ToM, (row + 0.5f) / pass.Nodes),
                    TourSlack * passS / pass.Nodes
                );
            }

            lastM = path.ToM;
        }
    }

    /// <param name="Flights">The number of flights, with the last as a fraction.</param>
    private sealed record Effort(double TourS, double Flights, bool OutOfReach);
}
