using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Safety.Preflight;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

/// <summary>Records what changes around the mission without being its decision: the track, peers, and the devices' troubles.</summary>
internal sealed class Logbook(CraftState craft, IEventOutput events, FlightMachine flight)
{
    private const double TrackPeriodS = 0.5;
    private readonly Dictionary<byte, ulong> _sessionsHeard = [];
    private readonly Dictionary<string, string?> _troubles = [];
    private byte? _yieldingTo;
    private double _nextTrackS;
    private double _believedArmedAtS = Moment.Never;
    private int _reboots;
    private bool _throttleNoted;

    public void OnStatus(Peer peer, PeerEnvelope envelope)
    {
        if (!_sessionsHeard.TryGetValue(peer.Settings.Id, out ulong session) || session != envelope.Session)
        {
            _sessionsHeard[peer.Settings.Id] = envelope.Session;
            events.Record(
                FlightEvent.Of(EventKind.Peer, ReasonCode.Heard, "heard") with
                {
                    Peer = peer.Settings.Id,
                    Life = peer.Status.Map.Epoch >> MapKeeper.EpochCountBits,
                    PeerTimeS = Math.Round((envelope.SentMs / 1000.0 * craft.Timeouts.TimeScale) + envelope.AgeS, 3),
                }
            );
        }
    }

    public void OnHost(HostReport host)
    {
        Note("autopilot link", host.Link.Error);
        Note("camera", host.Camera.Error);
        Note("mesh", host.Mesh.Error);
        Note("gpio", host.GpioError);
        Note("records", host.DiskError);
        Note("walk program", host.WalkError);
        Note("detector program", host.DetectorError);
    }

    public void Tick(double nowS)
    {
        NoteRebootInFlight(nowS);
        NoteThrottle(nowS);
        if (
            flight.InControl
            && flight.Guidance.YieldingTo != _yieldingTo
            && nowS >= _nextTrackS
            && (_yieldingTo = flight.Guidance.YieldingTo) is { } other
        )
        {
            events.Record(
                FlightEvent.Fault(ReasonCode.KeepingClear, $"keeping clear of robot {other}") with
                {
                    Peer = other,
                }
            );
        }

        if (nowS < _nextTrackS)
        {
            return;
        }

        _nextTrackS = nowS + TrackPeriodS - (InputBatch.TickS / 2);
        foreach (Peer peer in craft.Peers.All)
        {
            if (!craft.Peers.IsHeard(peer, nowS) && _sessionsHeard.Remove(peer.Settings.Id))
            {
                events.Record(
                    FlightEvent.Of(EventKind.Peer, ReasonCode.Silent, "silent") with
                    {
                        Peer = peer.Settings.Id,
                    }
                );
            }
        }

        if (
            (craft.Vehicle.Armed || !flight.Phase.IsIdle())
            && craft.Navigation.Anchor is not null
            && craft.Px4.Connected(nowS)
        )
        {
            events.Record(
                new FlightEvent(EventKind.Track)
                {
                    PositionM = FlightEvent.Rounded(craft.Navigation.PositionM),
                    SetpointMS =
                        flight.InControl && flight.State != FlightState.Px4Landing
                            ? FlightEvent.Rounded(flight.Guidance.SetpointMS)
                            : null,
                    BatteryPercent = craft.Vehicle.BatteryPercent,
                }
            );
        }
    }

    /// <summary>
    /// Records the autopilot's reboot late. A reboot silences it for seconds, so the craft has been handed over for
    /// lost telemetry before the cause shows.
    /// </summary>
    private void NoteRebootInFlight(double nowS)
    {
        const double ShowsWithinS = 5;
        bool wasArmed = nowS - _believedArmedAtS < ShowsWithinS;
        if (craft.Vehicle.Reboots != _reboots && wasArmed && flight.Reason.Code != ReasonCode.AutopilotRebooted)
        {
            events.Record(FlightEvent.Fault(Authority.Rebooted));
        }

        _reboots = craft.Vehicle.Reboots;
        _believedArmedAtS = craft.Vehicle.Armed ? nowS : _believedArmedAtS;
    }

    /// <summary>
    /// Records an off-centre throttle stick, once a flight. A stick that is moved slowly can get there without taking
    /// over.
    /// </summary>
    private void NoteThrottle(double nowS)
    {
        _throttleNoted &= flight.InControl;
        if (flight.InControl && !_throttleNoted && PilotCheck.ThrottleProblem(craft.Px4.Throttle(nowS)) is { } problem)
        {
            _throttleNoted = true;
            events.Record(FlightEvent.Fault(ReasonCode.ThrottleOffCentre, problem));
        }
    }

    private void Note(string device, string? trouble)
    {
        if (_troubles.GetValueOrDefault(device) != trouble && trouble != HostReport.NotStarted)
        {
            _troubles[device] = trouble;
            ReasonCode code = trouble is null ? ReasonCode.DeviceRecovered : ReasonCode.DeviceFailed;
            events.Record(FlightEvent.Fault(code, $"{device}: {trouble ?? "working again"}") with { Device = device });
        }
    }
}
