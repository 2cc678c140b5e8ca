using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether a pilot could take the craft, and would find it steady.</summary>
internal static class PilotCheck
{
    private const string Name = "pilot";

    // PX4 holds the height within a twentieth of the centre, and moves it slowly for as much again.
    private const float CentredWithin = 0.12f;

    public static string? ThrottleProblem(float? share) =>
        share is { } at && Math.Abs(at - 0.5f) > CentredWithin
            ? $"the throttle stick is at {100 * at:0}%, so a takeover would {(at < 0.5f ? "sink or fall" : "climb")} through the lanes"
            : null;

    public static CheckResult Run(Situation situation, double nowS)
    {
        float? throttle = situation.Px4.Throttle(nowS);
        if (situation.Vehicle.MotorsCut)
        {
            return Fail(
                Name,
                "the kill switch is on, or PX4 has terminated a flight",
                "Release the kill switch. After a termination, reboot the autopilot."
            );
        }

        if (throttle is null)
        {
            return situation.Vehicle.HasTransmitter
                ? Warn(Name, "PX4 does not report the sticks", "Check yourself that the throttle stick is centred.")
                : Warn(
                    Name,
                    "no transmitter is connected, so nobody could take over",
                    "Switch it on, and centre its throttle stick."
                );
        }

        if (ThrottleProblem(throttle) is { } problem)
        {
            // A pilot who flies it up arms with the stick down, and hovers with it centred.
            return situation.Fleet.Mission.Start == StartKind.Offboard
                ? Warn(Name, problem, "That suits a pilot's take-off. Centre it for a start by command or button.")
                : Fail(
                    Name,
                    problem,
                    "Centre it before the start, and leave it there: moving it in flight takes over."
                );
        }

        return Pass(Name, $"kill switch off, throttle stick at {100 * throttle:0}%");
    }
}
