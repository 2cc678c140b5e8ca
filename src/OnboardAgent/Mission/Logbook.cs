using OnboardConsensus.Agent.Mesh;
using OnboardConsensus.Agent.Recording;

namespace OnboardConsensus.Agent.Mission;

/// <summary>Records what changes around the mission without being its decision: the track, peers, and the devices' troubles.</summary>
internal sealed class Logbook(MissionContext context, Flight flight)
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
            context.Output.Record(new FlightEvent(EventKind.Peer)
            {
                Peer = peer.Settings.Id,
                Text = "heard",
                Life = peer.Status.Map.Epoch >> MapKeeper.EpochCountBits,
                PeerTimeS = Math.Round((envelope.SentMs / 1000.0 * context.TimeScale) + envelope.AgeS, 3),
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
            context.Output.Record(FlightEvent.Fault($"keeping clear of robot {other}") with { Peer = other });
        }

        if (nowS < _nextTrackS)
        {
            return;
        }

        _nextTrackS = nowS + TrackPeriodS - (MissionCore.TickS / 2);
        foreach (Peer peer in context.Peers.All)
        {
            if (!context.Peers.IsHeard(peer, nowS) && _sessionsHeard.Remove(peer.Settings.Id))
            {
                context.Output.Record(new FlightEvent(EventKind.Peer) { Peer = peer.Settings.Id, Text = "silent" });
            }
        }

        if ((context.Vehicle.Armed || !flight.OnGround) && context.Navigation.Anchor is not null && context.Px4.Connected(nowS))
        {
            context.Output.Record(new FlightEvent(EventKind.Track)
            {
                PositionM = FlightEvent.Rounded(context.Navigation.PositionM),
                SetpointMS = flight.InControl ? FlightEvent.Rounded(flight.Guidance.SetpointMS) : null,
                BatteryPercent = context.Vehicle.BatteryPercent,
            });
        }
    }

    private void Note(string device, string? trouble)
    {
        if (_troubles.GetValueOrDefault(device) != trouble)
        {
            _troubles[device] = trouble;
            context.Output.Record(FlightEvent.Fault($"{device}: {trouble ?? "working again"}"));
        }
    }
}
