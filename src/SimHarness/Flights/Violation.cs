using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Sim.Flights;

/// <summary>A promise that a flight broke. Any of them fails `fly`; docs/simulator.md lists the codes.</summary>
/// <param name="IsExcused">Whether no agent could have prevented it. The campaigns count those apart.</param>
internal sealed record Violation(string Code, string Text, bool IsExcused = false)
{
    public const double HardestTouchdownMS = 1;
    public const double LongestGroundPushS = 1;

    public const string TruthRemedy =
        "An attached PX4 must send HIL_STATE_QUATERNION to UDP port 19409 + its system id, as SIH does by itself. For Gazebo, use --px4 DIR --gazebo";

    // Less than this shows as zero in the JSON.
    private const double KeepOutRoundingM = 0.005;

    public static Violation[] AllIn(FlightOptions flight, FlightResult result) =>
        [.. OfSafety(result.Safety, flight.Fleet.Safety.SeparationM), .. OfEnding(flight, result)];

    private static IEnumerable<Violation> OfSafety(Referee safety, double separationM)
    {
        if (safety.WasBlind)
        {
            yield return new(
                "no_truth",
                $"the flight has no score, because the truth about a craft was missing. {TruthRemedy}"
            );
        }

        double anyPassM = new[]
        {
            safety.MinAgentSeparationM,
            safety.MinTakenSeparationM,
            safety.MinBothTakenSeparationM,
        }.Min();
        if (safety.MinInformedSeparationM < separationM)
        {
            yield return new("separation", $"two agent-flown craft came within {safety.MinInformedSeparationM:0.00} m");
        }
        else if (anyPassM < separationM)
        {
            yield return new(
                "separation",
                $"two craft came within {anyPassM:0.00} m, while one was out of its agent's control, blown off or misled",
                IsExcused: true
            );
        }

        if (safety.AgentTouchdownMS > HardestTouchdownMS)
        {
            yield return new("touchdown", $"an agent-flown craft touched down at {safety.AgentTouchdownMS:0.00} m/s");
        }

        if (safety.GroundPushS > LongestGroundPushS)
        {
            yield return new(
                "ground_push",
                $"a craft on the ground was told to move sideways for {safety.GroundPushS:0.0} s"
            );
        }

        if (safety.AgentInKeepOutM > KeepOutRoundingM)
        {
            yield return new("keep_out", $"an agent flew {safety.AgentInKeepOutM:0.00} m into keep_out");
        }
        else if (safety.InKeepOutM > KeepOutRoundingM)
        {
            yield return new(
                "keep_out",
                $"a craft was {safety.InKeepOutM:0.00} m inside keep_out, while it was out of its agent's control, blown off or misled",
                IsExcused: true
            );
        }

        if (safety.CommandedFenceExit)
        {
            yield return new("fence", "a setpoint led out of the fence");
        }

        if (safety.Fights > 0)
        {
            yield return new("fight", "an agent overruled a pilot, an operator or a failsafe");
        }
    }

    private static IEnumerable<Violation> OfEnding(FlightOptions flight, FlightResult result)
    {
        if (result.Robots.Any(robot => robot.Landed == false && robot.Phase != FlightPhase.HandedOver))
        {
            yield return new("not_landed", "a craft was neither landed nor handed over");
        }

        // Looks from a wrong position cannot be taken back.
        // So a misled fleet is excused unless it calls its map complete.
        bool isExcused = result.Safety.WasMisled && result.Claim.Verdict != Verdict.Complete;
        if (result.Robots.Any(robot => MapReferee.FalseMarkers(flight, result, robot).Any()))
        {
            yield return new("false_marker", "a map holds a marker that is not there", isExcused);
        }

        if (result.Robots.Any(robot => MapReferee.FalseEmpties(flight, result, robot).Any()))
        {
            yield return new("false_empty", "a map calls a node empty that holds a marker", isExcused);
        }
    }
}
