using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

/// <summary>Records what changes around the mission without being its decision: the track, peers, and the devices' troubles.</summary>
internal sealed class Logbook(Situation situation, IEventOutput events, FlightMachine flight)
{
    private const double TrackPeriodS = 0.5;
    private readonly Dictionary<byte, ulong> _sessionsHeard = [];
    private readonly Dictionary<string, string?> _troubles = [];
    private byte? _yieldingTo;
    private double _nextTrackS;

    public void OnStatus(Peer peer, PeerEnvelope envelope)
    {
        if (!_sessionsHeard.TryGetValue(peer.Settings.Id, out ulong session) || session != envelope.Session)
        {
            _sessionsHeard[peer.Settings.Id] = envelope.Session;
            events.Record(new FlightEvent(EventKind.Peer)
            {
                Peer = peer.Settings.Id,
                Text = "heard",
                Life = peer.Status.Map.Epoch >> MapKeeper.EpochCountBits,
                PeerTimeS = Math.Round((envelope.SentMs / 1000.0 * situation.Briefing.TimeScale) + envelope.AgeS, 3),
            });
        }
    }

    public void OnHost(HostReport host)
    {
        Note("autopilot link", host.Link.Error);
        Note("camera", host.Camera.Error);
        Note("mesh", host.Mesh.Error);
        Note("gpio", host.GpioError);
        Note("records", host.DiskError);
    }

    public void Tick(double nowS)
    {
        if (flight.InControl && flight.Guidance.YieldingTo != _yieldingTo && nowS >= _nextTrackS && (_yieldingTo = flight.Guidance.YieldingTo) is { } other)
        {
            events.Record(FlightEvent.Fault($"keeping clear of robot {other}") with { Peer = other });
        }

        if (nowS < _nextTrackS)
        {
            return;
        }

        _nextTrackS = nowS + TrackPeriodS - (InputBatch.TickS / 2);
        foreach (Peer peer in situation.Peers.All)
        {
            if (!situation.Peers.IsHeard(peer, nowS) && _sessionsHeard.Remove(peer.Settings.Id))
            {
                events.Record(new FlightEvent(EventKind.Peer) { Peer = peer.Settings.Id, Text = "silent" });
            }
        }

        if ((situation.Vehicle.Armed || !flight.Phase.IsIdle()) && situation.Navigation.Anchor is not null && situation.Px4.Connected(nowS))
        {
            events.Record(new FlightEvent(EventKind.Track)
            {
                PositionM = FlightEvent.Rounded(situation.Navigation.PositionM),
                SetpointMS = flight.InControl ? FlightEvent.Rounded(flight.Guidance.SetpointMS) : null,
                BatteryPercent = situation.Vehicle.BatteryPercent,
            });
        }
    }

    private void Note(string device, string? trouble)
    {
        if (_troubles.GetValueOrDefault(device) != trouble)
        {
            _troubles[device] = trouble;
            events.Record(FlightEvent.Fault($"{device}: {trouble ?? "working again"}"));
        }
    }
}
