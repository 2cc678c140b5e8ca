using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety.Preflight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Agent.Autopilot;

/// <summary>Finds out which robot this is from its autopilot's system id, so that every craft can carry the same files.</summary>
internal sealed class SystemIdProbe : IDisposable
{
    public static readonly TimeSpan Period = TimeSpan.FromMilliseconds(100);
    private const double PatienceS = 3;
    private readonly Fleet _fleet;
    private readonly MonotonicClock _clock = new();
    private readonly Inbox _inbox;
    private readonly AutopilotPort _port;
    private (LinkHealth Health, double AtS) _judged;
    private byte? _unknownId;

    public SystemIdProbe(Fleet fleet)
    {
        (_fleet, Address, _inbox) = (fleet, AddressIn(fleet), new Inbox(_clock));
        _port = new AutopilotPort(Address, 0, _inbox, sharesPort: true);
        _judged = (_port.Health, 0);
    }

    public AutopilotAddress Address { get; }

    /// <summary>Why no robot has been found, as preflight would say it. Empty for the first seconds.</summary>
    public CheckResult[] Problems { get; private set; } = [];

    /// <summary>Only a wire proves that the autopilot is the one on this craft.</summary>
    public static AutopilotAddress AddressIn(Fleet fleet) =>
        fleet.Robots.Select(robot => robot.Autopilot).Distinct().ToArray() is [{ Kind: LinkKind.Serial } address]
            ? address
            : throw new InputException(
                "--robot is needed, unless every robot has the same serial autopilot address, where the system id tells."
            );

    /// <summary>Reads what has come since the last call.</summary>
    public RobotSettings? Poll()
    {
        var inputs = new InputBatch(_inbox.DrainWithTick());
        while (inputs.TryRead(out InputKind kind, out _, out ReadOnlySpan<byte> bytes))
        {
            // A heartbeat could be another craft's that PX4 has forwarded, so the attitude stream is what counts.
            if (
                kind == InputKind.Mavlink
                && new MavlinkFrame(bytes) is { ComponentId: Mav.AutopilotComponent, SystemId: var id } frame
                && frame.MessageId == Attitude.Info.Id
            )
            {
                if (_fleet.Robots.FirstOrDefault(robot => robot.Id == id) is { } found)
                {
                    return found;
                }

                _unknownId = id;
            }
        }

        if (_clock.NowS - _judged.AtS >= PatienceS)
        {
            Judge(_port.Health);
        }

        return null;
    }

    public void Dispose() => _port.Dispose();

    private void Judge(LinkHealth link)
    {
        (long received, long skipped) = (
            link.ReceivedBytes - _judged.Health.ReceivedBytes,
            link.SkippedBytes - _judged.Health.SkippedBytes
        );
        CheckResult cause =
            link.Error is not null ? LinkChecks.Unopened(Address, link)
            : _unknownId is { } id
                ? CheckResult.Fail(
                    "system_id",
                    $"the autopilot is system {id}, which is not in the fleet file",
                    "Set MAV_SYS_ID to its robot's id, and reboot it."
                )
            : received > 2 * skipped
                ? CheckResult.Fail("rates", "the autopilot sends no ATTITUDE", "Set this link's MAV_x_MODE to Onboard.")
            : LinkChecks.Unheard(Address, isGarbled: received > 0);
        Problems = ConsoleProbe.Find(Address.Target) is { } user ? [cause, LinkChecks.Console(user)] : [cause];
        (_judged, _unknownId) = ((link, _clock.NowS), null);
    }
}
