using System.Numerics;
using System.Text.Json;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>Sends this craft's status to its peers, and its status, map and report to whoever is watching.</summary>
internal sealed class Broadcaster(
    MissionConfig config,
    PeerTable peers,
    IPeerOutput output,
    MapKeeper maps,
    MapExchange exchange
)
{
    private readonly byte[] _body = new byte[PeerCodec.MaxBodyBytes];
    private readonly Dictionary<ulong, (WatchRequest Request, double AskedAtS)> _watchers = [];

    // A change of velocity in one tick beyond this is a swerve: more than setpoints or noise would cause. A swerve
    // lasts several ticks and each sends a status, so one may be lost.
    private readonly double _swerveMS = Math.Max(3, 1.5 * config.Fleet.Safety.AccelerationMS2) * InputBatch.TickS;
    private FlightPhase? _sentPhase = FlightPhase.Waiting;
    private Vector3 _lastVelocityMS;
    private double _nextStatusS;
    private double _nextReportS;

    public void OnWatch(ulong session, WatchRequest request, double nowS)
    {
        _nextReportS = _watchers.ContainsKey(session) ? _nextReportS : 0;
        _watchers[session] = (request, nowS);
    }

    /// <summary>Has the next tick send both status and report.</summary>
    public void Hurry() => _sentPhase = null;

    public void Tick(PeerStatus status, Func<CraftReport> report, double nowS)
    {
        // A handover, a gust or a fall is what peers most need to know, so it goes out at once.
        bool due = nowS >= _nextStatusS;
        bool swerved = Vector3.Distance(status.VelocityMS, _lastVelocityMS) > _swerveMS;
        _lastVelocityMS = status.VelocityMS;
        if (!due && !swerved && _sentPhase == status.Phase)
        {
            return;
        }

        _nextReportS = _sentPhase == status.Phase ? _nextReportS : 0;
        (_sentPhase, _nextStatusS) = (
            status.Phase,
            due ? Math.Max(_nextStatusS + PeerTable.StatusPeriodS, nowS) : _nextStatusS
        );
        foreach (Peer peer in peers.All)
        {
            if (due)
            {
                peer.AgeLinkQuality();
            }

            ReadOnlySpan<byte> body = exchange.Address(status, peer, nowS, _body, out PeerMessageType type);
            output.SendPeer(new PeerAddress(peer.Settings.Id), type, body);
        }

        byte[]? json = null;
        if (_watchers.Count > 0 && nowS >= _nextReportS)
        {
            json = JsonOf(report());
            _nextReportS = nowS + config.Timeouts.ReportPeriodS;
        }

        foreach ((ulong session, (WatchRequest request, double askedAtS)) in _watchers)
        {
            if (nowS - askedAtS > config.Timeouts.WatchS)
            {
                _watchers.Remove(session);
                continue;
            }

            var watcher = new PeerAddress(PeerHeader.Observer, session);
            PeerStatus addressed = MapExchange.WithChanges(
                status,
                request.Held,
                maps.Map.Version,
                maps.Map,
                out ReadOnlySpan<MapEntry> changes
            );
            output.SendPeer(watcher, PeerMessageType.Status, addressed.Write(changes, _body));
            if (json is not null)
            {
                output.SendPeer(watcher, PeerMessageType.Report, json);
            }
        }
    }

    /// <summary>
    /// Drops the calibration from a report that is too long for one message, since the failed checks matter more.
    /// </summary>
    private static byte[] JsonOf(CraftReport report)
    {
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(report, MissionJson.Default.CraftReport);
        return json.Length > PeerCodec.MaxBodyBytes && report.Calibration is not null
            ? JsonOf(report with { Calibration = null })
            : json;
    }
}
