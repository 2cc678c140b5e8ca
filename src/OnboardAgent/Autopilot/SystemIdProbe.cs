using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Agent.Autopilot;

/// <summary>Finds out which robot this is from its autopilot's system id, so that every craft can carry the same files.</summary>
internal static class SystemIdProbe
{
    /// <param name="keepWaiting">Asked ten times a second.</param>
    /// <returns>Null if told to stop waiting.</returns>
    public static RobotSettings? Find(Fleet fleet, Func<bool> keepWaiting, Action<string> say)
    {
        // Only a wire proves that the autopilot is the one on this craft.
        if (
            fleet.Robots.Select(robot => robot.Autopilot).Distinct().ToArray()
            is not [{ Kind: LinkKind.Serial } address]
        )
        {
            throw new InputException(
                "--robot is needed, unless every robot has the same serial autopilot address, where the system id tells."
            );
        }

        say($"Listening on {address} for the autopilot's system id, since --robot was not given.");
        var inbox = new Inbox(new AgentClock());
        using var port = new AutopilotPort(address, 0, inbox);
        HashSet<string> said = [];
        for (; keepWaiting(); Thread.Sleep(100))
        {
            string? problem = port.Health.Error;
            for (
                var inputs = new InputBatch(inbox.DrainWithTick());
                inputs.TryRead(out InputKind kind, out _, out ReadOnlySpan<byte> bytes);

            )
            {
                // A heartbeat could be another craft's that PX4 has forwarded, so the attitude stream is what counts.
                if (
                    kind == InputKind.Mavlink
                    && new MavlinkFrame(bytes) is { ComponentId: Mav.AutopilotComponent, SystemId: var id } frame
                    && frame.MessageId == Attitude.Info.Id
                )
                {
                    if (fleet.Robots.FirstOrDefault(robot => robot.Id == id) is { } found)
                    {
                        return found;
                    }

                    problem = $"the autopilot is system {id}, which is not in the fleet file. Set MAV_SYS_ID.";
                }
            }

            if (problem is not null && said.Add(problem))
            {
                say($"{address}: {problem}");
            }
        }

        return null;
    }
}
