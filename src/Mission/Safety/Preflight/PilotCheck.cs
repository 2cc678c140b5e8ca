using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether a pilot could take the craft, and would find it steady.</summary>
internal static class PilotCheck
{
    private const string Name = "pilot";

    // PX4 holds altitude while the throttle stick is within 5% of its travel from the centre, and climbs or sinks only
    // slowly for the next 5%.
    private const float CentredWithin = 0.12f;

    public static string? ThrottleProblem(float? share) =>
        share is { } at && Math.Abs(at - 0.5f) > CentredWithin
            ? $"the throttle stick is at {100 * at:0}%, so a takeover would {(at < 0.5f ? "sink or fall" : "climb")} through the lanes"
            : null;

    /// <summary>Why the sticks forbid a take-off by command or button, or null.</summary>
    public static Concern? StickProblem(CraftState craft, double nowS)
    {
        float? throttle = craft.Px4.Throttle(nowS);
        if (throttle is null && craft.Vehicle.HasTransmitter)
        {
            return new(
                "a transmitter is connected, but PX4 has not reported its sticks",
                "Wait a few seconds; if it stays so, calibrate the radio."
            );
        }

        return ThrottleProblem(throttle) is { } problem
            ? new(problem, "Centre it before the start, and leave it there: moving it in flight takes over.")
            : null;
    }

    public static CheckResult Run(CraftState craft, double nowS) =>
        Gravest(Name, [KillSwitch(craft), Sticks(craft, nowS)])
        ?? Pass(Name, $"kill switch off, throttle stick at {100 * craft.Px4.Throttle(nowS):0}%");

    private static CheckResult? KillSwitch(CraftState craft)
    {
        if (craft.Vehicle.MotorsCut)
        {
            return Fail(
                Name,
                "the kill switch is on, or PX4 has terminated a flight",
                "Release the kill switch. After a termination, reboot the autopilot."
            );
        }

        return craft.Px4.Parameters.TryGetValue(Px4Parameters.KillSwitchChannel, out double channel) && channel == 0
            ? Warn(
                Name,
                "no kill switch is mapped",
                $"Set {Px4Parameters.KillSwitchChannel} to the channel of a switch."
            )
            : null;
    }

    private static CheckResult? Sticks(CraftState craft, double nowS)
    {
        if (StickProblem(craft, nowS) is { } concern)
        {
            // A pilot who flies it up arms with the stick down, and hovers with it centred.
            return craft.Fleet.Mission.Start == StartKind.Offboard
                ? Warn(
                    Name,
                    concern.Problem,
                    "That suits a pilot's take-off. Centre it for a start by command or button."
                )
                : Fail(Name, concern.Problem, concern.Remedy);
        }

        return craft.Px4.Throttle(nowS) is null
            ? Warn(
                Name,
                "no transmitter is connected, so nobody could take over",
                "Switch it on, and centre its throttle stick."
            )
            : null;
    }
}
