using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>The camera's work in one survey: it enters looks in the map, and with them the markers' places and the doubts that they raise.</summary>
internal sealed class PerceptionPipeline
{
    private const double ReviewPeriodS = 1;
    private readonly Fleet _fleet;
    private readonly Calibrator _calibrator;
    private readonly Navigation _navigation;
    private readonly PeerTable _peers;
    private readonly MapKeeper _maps;
    private readonly MarkerTracker _tracker;
    private readonly ViewCheck _viewCheck;
    private readonly LatticeCheck _latticeCheck;
    private readonly NodeObserver _observer;
    private readonly UnseenGround _unseen;
    private readonly EarlierLooks _earlier;
    private readonly CameraProof _proof;
    private readonly CropPicker _crops;
    private readonly Dictionary<int, FoundMarker> _published = [];
    private (CameraView View, PoseTrace? Trace) _frame;
    private double _nextReviewS;

    public PerceptionPipeline(
        MissionConfig config,
        Calibrator calibrator,
        Navigation navigation,
        PeerTable peers,
        MapKeeper maps,
        ICropOutput crops,
        double nowS
    )
    {
        _fleet = config.Fleet;
        _calibrator = calibrator;
        _navigation = navigation;
        _peers = peers;
        _maps = maps;
        _tracker = new MarkerTracker(config, calibrator);
        _viewCheck = new ViewCheck(config, calibrator, _tracker);
        _latticeCheck = new LatticeCheck(config, calibrator, _tracker, maps);
        _observer = new NodeObserver(config, calibrator, _tracker, peers, navigation.AccuracyM);
        _unseen = new UnseenGround(config, _observer, maps);
        _unseen.Recall(robot => IsAtWork(robot, nowS));
        _earlier = new EarlierLooks(config, maps, _tracker);
        _proof = new CameraProof(config, maps);
        _crops = new CropPicker(_fleet.Grid, _tracker, maps, crops);
    }

    public NodeObserver Observer => _observer;

    /// <summary>The nodes that must be seen again, whatever the map says of them.</summary>
    public NodeSet[] SeeAgain => [_viewCheck.Stale, _unseen.Doubted];

    /// <summary>Those to see again once all others have been tried, so that they cannot keep the map from growing.</summary>
    public NodeSet[] SeeLast => [_earlier.Repeats.Nodes, _proof.Repeats.Nodes, _proof.ToVisit];

    public NodeSet Hindered => _unseen.Hindered;

    /// <summary>Tells whether every node has been tried, apart from those in <see cref="SeeLast"/>.</summary>
    public Func<bool> HasTriedAll { get; init; } = () => false;

    private bool OnNodes => _fleet.Markers.Placement == MarkerPlacement.Nodes;

    public void Forget() => _observer.Forget();

    public void BeginFrame(SeenFrame frame, PoseTrace trace)
    {
        _frame = (_calibrator.Estimate.ViewOf(trace), trace);
        _observer.BeginFrame(frame, trace, _frame.View, _navigation.PositionSdM);
        _crops.Take(_frame.View, frame.Report.CapturedAtS, _unseen.Reasons);
        foreach (
            MarkerTrack track in _tracker.InView.Where(track =>
                _tracker.IsConfirmed(track) && !_published.ContainsKey(track.Number)
            )
        )
        {
            Publish(track);
        }
    }

    /// <returns>Whether the current frame made a look at the node.</returns>
    public bool Look(int node)
    {
        // A node that stays in view would otherwise fill the radio with looks that only say the same again.
        NodeState state = _maps.Map.StateOf(node);
        bool repeats = _fleet.Method.Sensing == SensingKind.Node || _proof.Repeats.Nodes.Contains(node);
        bool wantsMiss =
            repeats
            || state == NodeState.Unknown
            || _viewCheck.Stale.Contains(node)
            || _unseen.Doubted.Contains(node)
            || _earlier.Repeats.Nodes.Contains(node)
            || (OnNodes && state == NodeState.Occupied);
        if (!_observer.TryLook(node, wantsMiss, out ushort? markerId))
        {
            return false;
        }

        if (markerId is null)
        {
            _viewCheck.NoteMiss(node, _frame.View, _frame.Trace!);
        }
        else
        {
            _viewCheck.NoteHit(node);
        }

        markerId = OnNodes ? markerId : MarkerIn(node);
        if (markerId is null && _observer.IsInDoubt(node))
        {
            return false;
        }

        _unseen.NoteLook(node);
        _earlier.NoteLook(node, state, showsMarker: markerId is not null);
        _proof.Repeats.NoteLook(node);
        if (repeats || state != (markerId is null ? NodeState.Empty : NodeState.Occupied))
        {
            // Other craft's looks may decide the node before this craft's own are enough to list its marker.
            _tracker
                .InView.FindAll(track => track.Id == markerId && _fleet.Grid.CellOf(track.CentreM) == node)
                .ForEach(Publish);
            _maps.Observe(node, markerId);
        }

        return true;
    }

    public void ReviewIfDue(double nowS)
    {
        if (nowS >= _nextReviewS)
        {
            Review(nowS);
        }
    }

    /// <param name="isLast">Whether the survey is over.</param>
    public void Review(double nowS, bool isLast = false)
    {
        _nextReviewS = nowS + ReviewPeriodS;
        _tracker.FollowEstimate();
        _tracker
            .Tracks.FindAll(track => _tracker.IsConfirmed(track) || _published.ContainsKey(track.Number))
            .ForEach(Publish);
        foreach (
            (Clue clue, string? doubt) in _viewCheck
                .Review(_navigation.PositionSdM, isLast)
                .Concat(_latticeCheck.Review())
        )
        {
            _maps.NoteOrWithdraw(clue, doubt, doubt: true);
        }

        _earlier.Review();
        if (HasTriedAll())
        {
            _proof.Review(_navigation.PositionM.AsVector2(), robot => IsAtWork(robot, nowS));
        }

        _observer.Doubts.Review(_maps.Findings.Markers.Select(marker => marker.CentreM()));
        _unseen.Review(_proof.Repeats.Nodes, nowS, isLast);
        _maps.NoteOrWithdraw(Clue.ViewObstructed, CostOf(_calibrator.OwnParts));
    }

    private bool IsAtWork(byte robot, double nowS) =>
        _peers.All.Any(peer =>
            peer.Settings.Id == robot && _peers.IsHeard(peer, nowS) && FleetSurvey.IsUnderWay(peer.Status)
        );

    private static string? CostOf(CoverMap? parts) =>
        parts is { OwnCraftPercent: >= 2 }
            ? $"its own parts fill {parts.OwnCraftPercent}% of its picture, and would hide a marker on {parts.PercentOf(Cover.OwnCraft)}% of it"
            : null;

    /// <summary>
    /// Puts a marker's place in the findings. It revises the place only when that or its error has changed by a fair
    /// part of the error, since each revision goes to every peer.
    /// </summary>
    private void Publish(MarkerTrack track)
    {
        const double NewsShare = 0.25;
        var marker = FoundMarker.At(track.Id, track.CentreM, Math.Max(0.001, track.SdM));
        FoundMarker? last = _published.GetValueOrDefault(track.Number);
        if (
            last is null
            || Vector2.Distance(last.CentreM(), marker.CentreM()) + Math.Abs(last.SdM - marker.SdM)
                > NewsShare * marker.SdM
        )
        {
            _maps.Locate(track.Number, _published[track.Number] = marker);
        }
    }

    /// <summary>A marker that belongs to a cell which has been seen whole. One near a border stays with the cell that first claims it.</summary>
    private ushort? MarkerIn(int node)
    {
        _tracker.InView.FindAll(_tracker.IsConfirmed).ForEach(Publish);
        foreach (
            FoundMarker marker in _maps.Findings.Markers.Where(marker =>
                _fleet.Grid.SpacingsFrom(node, marker.CentreM()) < 1.5
            )
        )
        {
            int[] near = [.. MapAudit.CellsNear(_fleet.Grid, marker)];
            int[] claimants = Array.FindAll(near, cell => _maps.Map.Describe(cell).MarkerIds.Contains(marker.Id));
            bool isOwn =
                _fleet.Grid.CellOf(marker.CentreM()) is { } cell
                && (cell == node || (IsEmpty(cell) && !near.Any(other => IsBetterCell(other, node, marker))));
            if (claimants.Contains(node) || (claimants.Length == 0 && isOwn && near.Contains(node)))
            {
                return (ushort)marker.Id;
            }
        }

        return null;
    }

    private bool IsEmpty(int node) => _maps.Map.StateOf(node) == NodeState.Empty;

    /// <summary>A marker whose own cell was called empty, on another estimate of its place, goes to the nearest cell that is left.</summary>
    private bool IsBetterCell(int other, int node, FoundMarker marker) =>
        !IsEmpty(other)
        && Vector2.Distance(_fleet.Grid.PositionM(other), marker.CentreM())
            < Vector2.Distance(_fleet.Grid.PositionM(node), marker.CentreM());
}
