using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Exploration;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Fits the walks to a real flight: tells them what this craft knows of its peers, and decides when the survey is over.</summary>
internal sealed class Explorer
{
    private const int FailedVisitsLimit = 3;

    private readonly MissionConfig _config;
    private readonly PeerTable _peers;
    private readonly IEventOutput _events;
    private readonly MapKeeper _maps;
    private readonly SeededRandom _random;
    private readonly Grid _grid;
    private readonly Method _method;
    private readonly Footprint[] _footprints;
    private readonly Shares? _shares;
    private readonly Teammate[] _team;
    private readonly int _rank;
    private readonly NodeSet _wanted;
    private readonly NodeSet _givenUp;
    private readonly Dictionary<int, int> _failedVisits = [];
    private readonly List<int> _occupiedAir = [];
    private InformedWalk? _walk;
    private InformedWalk? _standIn;
    private double? _completeSinceS;

    public Explorer(MissionConfig config, PeerTable peers, MapKeeper maps, IEventOutput events, SeededRandom random)
    {
        (_config, _peers, _maps, _events, _random) = (config, peers, maps, events, random);
        (_grid, _method) = (config.Fleet.Grid, config.Fleet.Method);
        _footprints = new Footprint[config.Fleet.Robots.Count];
        _rank = config.Fleet.Robots.Index().First(each => each.Item.Id == config.Robot.Id).Index;
        _shares =
            _method.Walk == WalkKind.Informed && _method.NeedsMeetings(_grid)
                ? new Shares(_grid, CameraFootprint.NominalFootprints(config.Fleet))
                : null;
        (_team, _wanted, _givenUp) = (
            new Teammate[_footprints.Length],
            new NodeSet(_grid.NodeCount),
            new NodeSet(_grid.NodeCount)
        );
        Hindered = new NodeSet(_grid.NodeCount);
    }

    /// <summary>Null unless a program of the user's names the nodes.</summary>
    public ExternalWalk? External { get; init; }

    public Footprint Footprint => _footprints[_rank];

    /// <summary>The nodes that this craft must see again, though they are decided.</summary>
    public NodeSet[] SeeAgain { get; set; } = [];

    /// <summary>The decided nodes to see again only once every other node has been tried.</summary>
    public NodeSet[] SeeLast { get; set; } = [];

    /// <summary>The nodes that some craft has tried and could not see.</summary>
    public NodeSet Hindered { get; set; }

    /// <summary>The nodes that are undecided or to be seen again, and not given up on.</summary>
    public NodeSet Wanted
    {
        get
        {
            NodeSet wanted = WantedFirst();
            if (wanted.IsSubsetOf(Hindered))
            {
                Array.ForEach(SeeLast, wanted.UnionWith);
                wanted.ExceptWith(_givenUp);
            }

            return wanted;
        }
    }

    public bool IsComplete => _method.CanFinish && Wanted.Count == 0;

    public bool ShareDone => _walk?.ShareIsDone(Wanted) == true;

    /// <summary>Whether it is time for the nodes to see last.</summary>
    public bool HasTriedAll() => WantedFirst().IsSubsetOf(Hindered);

    /// <returns>The first node. The published walk starts on a uniformly random one.</returns>
    public int Begin(CraftCalibration calibration, float accuracyM)
    {
        foreach ((int rank, RobotSettings robot) in _config.Fleet.Robots.Index())
        {
            // Another craft with the same settings is taken to have the same camera.
            CameraFootprint footprint =
                robot.CameraSettings == _config.Robot.CameraSettings
                    ? new(_config.Fleet, robot, calibration)
                    : CameraFootprint.Nominal(_config.Fleet, robot);
            _footprints[rank] = footprint.Footprint(accuracyM);
        }

        _failedVisits.Clear();
        _givenUp.Clear();
        _completeSinceS = null;
        _walk = _method.Walk == WalkKind.Informed ? new InformedWalk(_grid, _footprints, _rank, _shares) : null;
        _standIn = External is null ? null : new InformedWalk(_grid, _footprints, _rank, shares: null);
        External?.Begin();
        return _walk is null
            ? _grid.OpenNodes[_random.NextBelow(_grid.OpenNodes.Count)]
            : _config.Airspace.GateOf(_config.Robot);
    }

    public int Next(int node, double nowS)
    {
        if (External?.Next(node) is { } named)
        {
            return named;
        }

        if ((_walk ?? (Wanted.Count > 0 ? _standIn : null)) is not { } walk)
        {
            return UniformWalk.Next(_grid, node, _random);
        }

        _occupiedAir.Clear();
        foreach ((int index, Peer peer) in _peers.All.Index())
        {
            _team[index < _rank ? index : index + 1] = Describe(peer, nowS);
            if (peer.Status.Has(StatusBits.Airborne) && _peers.TryLocate(peer, nowS, out Vector3 peerM))
            {
                _occupiedAir.AddRange([_grid.NearestNode(peerM.AsVector2()), peer.Status.Node]);
            }
        }

        return walk.Next(node, Wanted, _team, [.. _occupiedAir], step: null, _random);
    }

    /// <summary>A node that cannot be reached or seen is left unknown after a few tries, so that the flight can end.</summary>
    public void NoteFailedVisit(int node)
    {
        if (
            (_method.CanFinish || External is not null)
            && (_failedVisits[node] = _failedVisits.GetValueOrDefault(node) + 1) == FailedVisitsLimit
        )
        {
            _givenUp.Add(node);
            _events.Record(
                FlightEvent.Fault(
                    ReasonCode.NodeGivenUp,
                    $"node {node + 1} is left unknown after {FailedVisitsLimit} tries"
                ) with
                {
                    Node = node + 1,
                }
            );
        }
    }

    /// <summary>The map is complete, and every peer that still needs it has it or has been waited for long enough.</summary>
    public bool IsFinished(double nowS)
    {
        _completeSinceS = IsComplete ? _completeSinceS ?? nowS : null;
        if (_completeSinceS is not { } sinceS)
        {
            return false;
        }

        return HasWaitedEnough(nowS - sinceS)
            || _method.Fusion != FusionKind.Evidence
            || _peers.All.All(peer => NeedsNoMore(peer, nowS));
    }

    private NodeSet WantedFirst()
    {
        _wanted.CopyFrom(_grid.Open);
        _wanted.ExceptWith(_maps.Map.Decided);
        foreach (NodeSet again in SeeAgain)
        {
            _wanted.UnionWith(again);
        }

        _wanted.ExceptWith(_givenUp);
        return _wanted;
    }

    private bool HasWaitedEnough(double waitedS)
    {
        if (!_method.NeedsMeetings(_grid))
        {
            return waitedS > _config.Timeouts.AgreementS;
        }

        // The published walk meets by chance, and visits about one node in two seconds.
        return _walk?.HasWaitedEnough ?? waitedS > 2 * _grid.NodeCount;
    }

    private bool NeedsNoMore(Peer peer, double nowS)
    {
        bool meets = _method.NeedsMeetings(_grid);
        if (!_peers.IsHeard(peer, nowS))
        {
            // Where craft must meet, a silent one may only be far away.
            return !meets;
        }

        if (!IsAtWork(peer.Status))
        {
            return true;
        }

        // A peer that is still looking may be about to clear a suspect map.
        return meets
            ? peer.Status.Has(StatusBits.Complete)
            : peer.Status.Digest == _maps.Map.Digest
                && (peer.Status.Has(StatusBits.Complete) || _maps.Assessment.Verdict != Verdict.Suspect);
    }

    public static bool IsAtWork(PeerStatus status) =>
        status.Phase is FlightPhase.Arming or FlightPhase.Climbing or FlightPhase.Surveying;

    private Teammate Describe(Peer peer, double nowS)
    {
        PeerStatus status = peer.Status;
        if (!_peers.IsHeard(peer, nowS) || _method.Fusion == FusionKind.None)
        {
            return new Teammate(Contact.Away, 0);
        }

        int node = status.Node == PeerStatus.NoNode ? _config.Airspace.GateOf(peer.Settings) : status.Node;

        // The others do not leave work to a craft that is holding, since nobody knows for how long.
        if (!IsAtWork(status) || (status.Has(StatusBits.Holding) && _shares is null))
        {
            return new Teammate(Contact.Retired, node);
        }

        bool inRange = _shares is null || status.Has(StatusBits.Meeting);
        return new Teammate(inRange ? Contact.InRange : Contact.Away, node, status.Has(StatusBits.ShareDone));
    }
}
