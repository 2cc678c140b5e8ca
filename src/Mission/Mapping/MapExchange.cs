using System.Numerics;
using System.Runtime.InteropServices;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>
/// Trades map changes with the peers in range. Every status says how much of the other's change log its sender holds,
/// and carries what the other lacks, so a lost message is made good by the next.
/// </summary>
internal sealed class MapExchange(
    MissionConfig config,
    Navigation navigation,
    PeerTable peers,
    IEventOutput events,
    MapKeeper maps
)
{
    private readonly Method _method = config.Fleet.Method;
    private readonly Dictionary<byte, Partner> _partners = peers.All.ToDictionary(
        peer => peer.Settings.Id,
        _ => new Partner()
    );
    private readonly ChernoffFusion _chernoff = new(config.Fleet.Grid.NodeCount, config.Fleet.Method.OccupiedValue);
    private readonly List<Neighbour> _neighbours = [];
    private uint _epoch;
    private bool _hasNews;

    /// <summary>How many peers are in range now.</summary>
    public int Degree { get; private set; }

    /// <summary>The part of a map's change log that a reader lacks and one status can carry.</summary>
    public static PeerStatus WithChanges(
        PeerStatus status,
        MapCursor held,
        int upToVersion,
        FeatureMap map,
        out ReadOnlySpan<MapEntry> changes
    )
    {
        int from = held.Epoch == status.Map.Epoch ? (int)Math.Min(held.Version, (uint)upToVersion) : 0;
        changes = map.Changes[from..Math.Min(upToVersion, from + PeerStatus.MaxEntries)];
        return status with { ChangesFrom = (uint)from, ChangesTo = (uint)(from + changes.Length) };
    }

    public int MeetingsWith(Peer peer) => _partners[peer.Settings.Id].Meetings;

    public void Tick(double nowS)
    {
        ResetIfMapIsNew();
        Degree = 0;
        foreach (Peer peer in peers.All)
        {
            if (
                _method.Fusion != FusionKind.None
                && maps.RunId != 0
                && peer.Status.RunId == maps.RunId
                && IsInRange(peer, nowS)
            )
            {
                Degree++;
                Meet(peer, nowS);
            }
        }

        if (_hasNews)
        {
            _hasNews = false;
            FuseWithNeighbours(nowS);
        }
    }

    /// <summary>The status for one peer, with what it lacks of the map.</summary>
    public ReadOnlySpan<byte> Address(
        PeerStatus status,
        Peer peer,
        double nowS,
        Span<byte> body,
        out PeerMessageType type
    )
    {
        ResetIfMapIsNew();
        Partner partner = _partners[peer.Settings.Id];
        bool meeting = nowS - partner.MetAtS < config.Timeouts.MeetingS && peer.Status.RunId == maps.RunId;
        type = peer.Plan?.KnowsFindings == true ? PeerMessageType.StatusWithFindings : PeerMessageType.Status;
        (int statusAt, bool hasAllFindings) =
            type == PeerMessageType.Status ? (0, true) : WriteFindings(peer, meeting, body);
        status = status with { Held = partner.Held };
        ReadOnlySpan<MapEntry> changes = default;
        if (meeting && hasAllFindings)
        {
            status = WithChanges(
                status with
                {
                    Bits = status.Bits | StatusBits.Meeting,
                },
                peer.Status.Held,
                HasItAll(peer) ? 0 : partner.VersionAtMeeting,
                maps.Map,
                out changes
            );
        }

        return body[..(statusAt + status.Write(changes, body[statusAt..]).Length)];
    }

    /// <summary>Takes the findings that came with a peer's latest status.</summary>
    /// <returns>Whether this craft now has all that the peer had, so that the status's looks may be taken too.</returns>
    public bool Receive(Peer peer, FindingsHeader header, Finding?[] findings)
    {
        ResetIfMapIsNew();
        Partner partner = _partners[peer.Settings.Id];
        partner.TheirFindings = header;
        if (peer.Status.RunId != maps.RunId || _method.Fusion == FusionKind.None)
        {
            return false;
        }

        FollowEpoch(peer);
        if (header.From <= partner.HeldFindings)
        {
            Array.ForEach(findings, maps.Findings.Merge);
            partner.HeldFindings = Math.Max(partner.HeldFindings, header.From + (uint)findings.Length);
        }

        partner.HeldFindings = header.Digest == maps.Findings.Digest ? header.Version : partner.HeldFindings;
        return partner.HeldFindings >= header.Version;
    }

    public void Receive(Peer peer, ReadOnlySpan<MapEntry> changes, double nowS)
    {
        ResetIfMapIsNew();
        PeerStatus status = peer.Status;
        Partner partner = _partners[peer.Settings.Id];
        if (
            status.RunId != maps.RunId
            || peer.CarriesOldMap
            || !status.Has(StatusBits.Meeting)
            || _method.Fusion == FusionKind.None
        )
        {
            return;
        }

        // In a brief pass, only the peer may have noticed that the two were in range, so its word starts a meeting here
        // too. The wait since the last meeting stops the two craft from renewing each other's meeting for ever.
        if (nowS - partner.MetAtS > 3 * config.Timeouts.MeetingS)
        {
            Meet(peer, nowS);
        }

        FollowEpoch(peer);
        if (status.ChangesFrom > partner.Held.Version)
        {
            return;
        }

        if (_method.Fusion == FusionKind.Evidence)
        {
            foreach (MapEntry entry in changes)
            {
                maps.Map.Merge(entry);
            }

            // Equal digests mean that the rest of the peer's log is only what it has had from others, or from here.
            partner.Held = partner.Held with
            {
                Version =
                    maps.Map.Digest == status.Digest
                        ? status.Map.Version
                        : Math.Max(partner.Held.Version, status.ChangesTo),
            };
        }
        else
        {
            partner.Replica ??= new OccupancyMap(config.Fleet.Grid.NodeCount);
            foreach (MapEntry entry in changes)
            {
                partner.Replica.Merge(entry);
            }

            partner.Held = partner.Held with { Version = Math.Max(partner.Held.Version, status.ChangesTo) };
            if (changes.Length < PeerStatus.MaxEntries)
            {
                (partner.CurrentAtS, _hasNews) = (nowS, true);
            }
        }
    }

    private (int Bytes, bool HasAll) WriteFindings(Peer peer, bool meeting, Span<byte> body)
    {
        (Partner partner, FindingLog log) = (_partners[peer.Settings.Id], maps.Findings);
        int held = peer.Status.Held.Epoch == maps.Epoch ? (int)Math.Min(partner.TheirFindings.Held, log.Version) : 0;
        bool hasThemAll = peer.Status.RunId == maps.RunId && partner.TheirFindings.Digest == log.Digest;
        (byte[] json, int count) = FindingsHeader.Pack(meeting && !hasThemAll ? log.Changes[held..] : []);
        MemoryMarshal.Write(
            body,
            new FindingsHeader(partner.HeldFindings, (uint)log.Version, log.Digest, (uint)held, (ushort)json.Length)
        );
        json.CopyTo(body[FindingsHeader.Bytes..]);
        return (FindingsHeader.Bytes + json.Length, hasThemAll || held + count == log.Version);
    }

    private void FollowEpoch(Peer peer)
    {
        Partner partner = _partners[peer.Settings.Id];
        if (partner.Held.Epoch != peer.Status.Map.Epoch)
        {
            (partner.Held, partner.HeldFindings, partner.Replica) = (new MapCursor(peer.Status.Map.Epoch, 0), 0, null);
        }
    }

    private bool HasItAll(Peer peer) => _method.Fusion == FusionKind.Evidence && peer.Status.Digest == maps.Map.Digest;

    private bool IsInRange(Peer peer, double nowS) =>
        _method.Range.IsMesh
            ? peers.IsHeard(peer, nowS)
            : navigation.Anchor is not null
                && peers.TryLocate(peer, nowS, out Vector3 peerM)
                && (peerM - navigation.PositionM).AsVector2().Length()
                    < _method.Range.RadiusM(config.Fleet.Grid.SpacingM);

    private void Meet(Peer peer, double nowS)
    {
        Partner partner = _partners[peer.Settings.Id];
        if (nowS - partner.MetAtS > config.Timeouts.MeetingS)
        {
            partner.Meetings++;
            events.Record(
                new FlightEvent(EventKind.Meeting)
                {
                    Peer = peer.Settings.Id,
                    PositionM = FlightEvent.Rounded(navigation.PositionM),
                }
            );
        }

        (partner.MetAtS, partner.VersionAtMeeting) = (nowS, maps.Map.Version);
    }

    private void FuseWithNeighbours(double nowS)
    {
        _neighbours.Clear();
        List<OccupancyMap>? replicas = null;
        foreach (Peer peer in peers.All)
        {
            if (
                _partners[peer.Settings.Id] is { Replica: { } replica } partner
                && nowS - partner.CurrentAtS < 2 * PeerTable.StatusPeriodS
            )
            {
                _neighbours.Add(new Neighbour(replica.Occupied, peer.Status.Degree));
                if (replica.Occupied.CountShared(maps.Map.Occupied) < replica.Occupied.Count)
                {
                    (replicas ??= []).Add(replica);
                }
            }
        }

        if (replicas is null)
        {
            return;
        }

        var above = new NodeSet(config.Fleet.Grid.NodeCount);
        _chernoff.AddNodesAboveNominal(maps.Map.Occupied, [.. _neighbours], above);
        foreach (OccupancyMap replica in replicas)
        {
            foreach (MapEntry entry in replica.Changes)
            {
                if (above.Contains(entry.Node))
                {
                    maps.Map.Merge(entry);
                }
            }
        }
    }

    private void ResetIfMapIsNew()
    {
        if (_epoch != maps.Epoch)
        {
            _epoch = maps.Epoch;
            foreach (Peer peer in peers.All)
            {
                _partners[peer.Settings.Id] = new Partner();
            }
        }
    }

    private sealed class Partner
    {
        public MapCursor Held { get; set; }

        public uint HeldFindings { get; set; }

        /// <summary>As of its latest status.</summary>
        public FindingsHeader TheirFindings { get; set; }

        /// <summary>The peer's occupancy vector, which Chernoff fusion needs whole.</summary>
        public OccupancyMap? Replica { get; set; }

        public double CurrentAtS { get; set; } = Moment.Never;

        public double MetAtS { get; set; } = Moment.Never;

        public int VersionAtMeeting { get; set; }

        public int Meetings { get; set; }
    }
}
