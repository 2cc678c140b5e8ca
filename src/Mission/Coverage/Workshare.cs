using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Which nodes are this craft's to see first, and when it is worth taking over another's.</summary>
internal sealed class Workshare(MissionConfig config, PeerTable peers, TransectExchange transects)
{
    // A helper is in the owner's way, so it must save this much.
    private const float WorthHelpingS = 3;

    // Without this, each of two craft that are about as near would leave a node to the other.
    private const float TieS = 1;

    private readonly Grid _grid = config.Fleet.Grid;
    private readonly bool _sharesMaps = config.Fleet.Method.Fusion != FusionKind.None;
    private readonly IReadOnlyDictionary<byte, NodeSet> _shares = WorkDivision.Of(config.Airspace);
    private readonly Dictionary<float, float> _nodesPerSByAltitude = config
        .Fleet.Robots.DistinctBy(robot => robot.AltitudeM)
        .ToDictionary(
            robot => robot.AltitudeM,
            robot => Swath.NominalM2PerS(config.Fleet, robot) / (float)Math.Pow(config.Fleet.Grid.SpacingM, 2)
        );

    public NodeSet Own => _shares[config.Robot.Id];

    /// <summary>
    /// Whether a blocked pass is worth waiting for. A craft of the same level soon moves on, unless it is silent. If
    /// two wait side by side, the one with the higher id gives up.
    /// </summary>
    /// <param name="nearM">Within this, two craft may be in each other's way.</param>
    public bool MayWaitForPeers(Vector2 atM, float nearM, double nowS)
    {
        bool WaitsFirst(Peer peer) =>
            peer.Settings.Id < config.Robot.Id
            && peer.Status.Phase == FlightPhase.Surveying
            && transects.TakenBy(peer, nowS).Length == 0
            && Vector2.Distance(PlaceOf(peer, nowS), atM) < nearM;
        Peer[] level = [.. peers.All.Where(peer => config.Fleet.ShareALevel(config.Robot, peer.Settings))];
        return level.Length > 0 && Array.TrueForAll(level, peer => peers.IsHeard(peer, nowS) && !WaitsFirst(peer));
    }

    public bool IsAlone(double nowS) => !peers.All.Any(peer => IsAtWork(peer, nowS));

    public void RemoveTaken(NodeSet nodes, double nowS)
    {
        foreach (NodeBlock block in peers.All.Where(_ => _sharesMaps).SelectMany(peer => transects.TakenBy(peer, nowS)))
        {
            foreach (int node in NodesOf(block))
            {
                nodes.Remove(node);
            }
        }
    }

    public IEnumerable<int> NodesOf(NodeBlock block) =>
        from row in Enumerable.Range(0, Math.Min(_grid.Rows, block.LastRow + 1)).Skip(block.FirstRow)
        from column in Enumerable.Range(0, Math.Min(_grid.Columns, block.LastColumn + 1)).Skip(block.FirstColumn)
        select column + (_grid.Columns * row);

    /// <summary>Tells whether this craft would be done with a node before any other could be.</summary>
    public Func<int, float, bool> IsSooner(NodeSet wanted, double nowS)
    {
        Rival[] rivals = [.. peers.All.Where(peer => IsAtWork(peer, nowS)).Select(peer => Reckon(peer, wanted, nowS))];
        float speedMS = (float)config.Fleet.Safety.SpeedMS;
        float DoneInS(Rival rival, int node)
        {
            float wayS = (Vector2.Distance(rival.AtM, _grid.PositionM(node)) / speedMS) + Swath.TurnsS;
            return rival.Share.Contains(node) ? Math.Max(rival.BusyS - WorthHelpingS, wayS) : rival.BusyS + wayS + TieS;
        }

        return (node, doneInS) => Array.TrueForAll(rivals, rival => doneInS < DoneInS(rival, node));
    }

    private Vector2 PlaceOf(Peer peer, double nowS) =>
        peers.TryLocate(peer, nowS, out Vector3 atM) ? atM.AsVector2() : peer.Settings.PadM;

    private Rival Reckon(Peer peer, NodeSet wanted, double nowS)
    {
        NodeSet share = _shares[peer.Settings.Id];
        int helping = transects
            .TakenBy(peer, nowS)
            .SelectMany(NodesOf)
            .Count(node => wanted.Contains(node) && !share.Contains(node));
        return new(
            share,
            (wanted.CountShared(share) + helping) / _nodesPerSByAltitude[peer.Settings.AltitudeM],
            PlaceOf(peer, nowS)
        );
    }

    private bool IsAtWork(Peer peer, double nowS) =>
        _sharesMaps
        && peers.IsHeard(peer, nowS)
        && !peer.Status.Has(StatusBits.Holding)
        && Explorer.IsAtWork(peer.Status);

    /// <param name="BusyS">The time that it needs for the rest of its share, and for the other nodes that it has taken.</param>
    private sealed record Rival(NodeSet Share, float BusyS, Vector2 AtM);
}
