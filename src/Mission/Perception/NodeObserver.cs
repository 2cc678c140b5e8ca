using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>
/// Turns frames into looks at nodes. The ground on which a node's marker could lie is split into tiles, and a frame
/// counts for a tile only if it shows that ground, and no sign of a marker on it. A look that finds no marker needs
/// <c>ConfirmFrames</c> such frames of every tile, and no open doubt nearby.
/// </summary>
internal sealed class NodeObserver
{
    private readonly MissionConfig _config;
    private readonly Fleet _fleet;
    private readonly Grid _grid;
    private readonly Calibrator _calibrator;
    private readonly MarkerTracker _tracker;
    private readonly float _accuracyM;
    private readonly double _lookGapS;
    private readonly Dictionary<int, Tally> _tallies = [];
    private (Estimate Estimate, CameraFootprint Footprint, Tiling Tiling) _sight;
    private double _capturedAtS;
    private float _positionSdM;

    public NodeObserver(
        MissionConfig config,
        Calibrator calibrator,
        MarkerTracker tracker,
        PeerTable peers,
        float accuracyM
    )
    {
        _config = config;
        _fleet = config.Fleet;
        _grid = config.Fleet.Grid;
        _calibrator = calibrator;
        _tracker = tracker;
        Ground = new GroundSight(config, tracker, peers);
        Doubts = new Doubts(config, calibrator, tracker, Ground);
        _accuracyM = accuracyM;
        _lookGapS = _fleet.Method.Fusion == FusionKind.Evidence ? CameraFootprint.LookGapS : 0;
        var footprint = new CameraFootprint(_fleet, config.Robot, calibrator.Calibration);
        _sight = (calibrator.Estimate, footprint, TilingOf(footprint));
    }

    public GroundSight Ground { get; }

    public Doubts Doubts { get; }

    /// <summary>Of the nodes that have been in view.</summary>
    public IReadOnlyDictionary<int, Tally> Tallies => _tallies;

    private bool OnNodes => _fleet.Markers.Placement == MarkerPlacement.Nodes;

    /// <summary>Starts each node's count afresh. Doubts are not forgotten.</summary>
    public void Forget()
    {
        foreach (Tally tally in _tallies.Values)
        {
            tally.Restart();
        }
    }

    public void BeginFrame(SeenFrame frame, PoseTrace trace, CameraView view, float positionSdM)
    {
        if (_sight.Estimate != _calibrator.Estimate)
        {
            // Around a node, the ground to be seen is as much as the lane allows. It must not shrink with a view that proves narrower.
            var footprint = new CameraFootprint(_fleet, _config.Robot, _calibrator.Calibration);
            Tiling tiling = OnNodes && footprint.Shortfall() is not null ? _sight.Tiling : TilingOf(footprint);
            _sight = (_calibrator.Estimate, footprint, tiling);
        }

        _capturedAtS = frame.Report.CapturedAtS;
        _positionSdM = positionSdM;
        double sweepMS = trace.Pose.VelocityMS.Length() + (trace.Pose.TurnRateRadS * view.PositionM.Z);
        Ground.Begin(frame, view, sweepMS, _sight.Footprint);
        _tracker.Take(frame, trace, view, positionSdM);
        Doubts.Take(trace);
    }

    /// <summary>Counts the current frame toward a node. True once that makes a look, with the marker on the node or null for none.</summary>
    /// <param name="wantsMiss">False to spare the work of proving a node empty.</param>
    public bool TryLook(int node, bool wantsMiss, out ushort? markerId)
    {
        MarkerTrack? own = OnNodes
            ? _tracker.InView.Find(track => _tracker.IsOnNode(track, out int at) && at == node)
            : null;
        markerId = (ushort?)own?.Id;
        if (own is not null)
        {
            return TallyOf(node).CountHit(own.Id, _fleet.Markers.ConfirmFrames, _capturedAtS, _lookGapS);
        }

        if (HasRejectedMarker(node))
        {
            TallyOf(node).BecomeWary(Obstacle.MarkerRejected);
            return false;
        }

        // A cell in which a marker was read is occupied, even if the rest of it cannot be seen.
        MarkerTrack? inCell =
            OnNodes || !IsInDoubt(node)
                ? null
                : _tracker.InView.Find(track => _tracker.IsConfirmed(track) && _grid.CellOf(track.CentreM) == node);
        if (inCell is not null)
        {
            markerId = (ushort)inCell.Id;
            return TallyOf(node).CountHit(inCell.Id, _fleet.Markers.ConfirmFrames, _capturedAtS, _lookGapS);
        }

        // A marker that is not yet confirmed may be on its way to be listed.
        bool pending =
            !OnNodes && _tracker.InView.Any(track => !_tracker.IsConfirmed(track) && MayBeIn(node, track.CentreM));
        return wantsMiss && !pending && CountTiles(node) && !IsInDoubt(node) && TallyOf(node).TryTakeMiss();
    }

    /// <summary>Whether a marker that is in doubt would be this node's.</summary>
    public bool MayBeIn(int node, Doubt doubt) =>
        _grid.SpacingsFrom(node, doubt.AtM)
        < (OnNodes ? CameraFootprint.CountsWithin : 0.5f)
            + (((_tracker.MarkerSizeM / 2) + _positionSdM + doubt.SlackM) / _grid.SpacingM);

    public bool IsInDoubt(int node) => Doubts.Open.Any(doubt => MayBeIn(node, doubt));

    private Tally TallyOf(int node) => _tallies.GetValueOrDefault(node) ?? (_tallies[node] = new Tally(_sight.Tiling));

    private Tiling TilingOf(CameraFootprint footprint)
    {
        Vector2 reachM = footprint.ReachM(_accuracyM);
        int side = Math.Max(reachM.X, reachM.Y) > 0.1 * _grid.SpacingM ? 3 : 1;
        Vector2 halfTileM = side == 1 ? reachM : footprint.HalfTileM(reachM);
        Vector2 CentreM(int tile) => (reachM - halfTileM) * new Vector2((tile % side) - 1, (tile / side) - 1);
        return new([.. Enumerable.Range(0, side * side).Select(CentreM)], halfTileM);
    }

    private bool MayBeIn(int node, Vector2 pointM) =>
        _grid.SpacingsFrom(node, pointM) < 1 - CameraFootprint.CountsWithin + (_positionSdM / _grid.SpacingM);

    private bool HasRejectedMarker(int node) =>
        _tracker.RejectedM.Exists(pointM => MayBeIn(node, pointM))
        || (
            OnNodes && _tracker.InView.Exists(track => !_tracker.IsOnNode(track, out _) && MayBeIn(node, track.CentreM))
        );

    /// <returns>Whether the frame counted for any of the node's tiles.</returns>
    private bool CountTiles(int node)
    {
        Tiling tiling = _tallies.GetValueOrDefault(node)?.Tiling ?? _sight.Tiling;
        bool hasCounted = false;
        for (int tile = 0; tile < tiling.CentresM.Length; tile++)
        {
            Obstacle? obstacle = Ground.ObstacleAt(_grid.PositionM(node) + tiling.CentresM[tile], tiling.HalfTileM);
            if (obstacle is null)
            {
                hasCounted = true;
                TallyOf(node).CountClean(tile, _fleet.Markers.ConfirmFrames, _capturedAtS, _lookGapS);
            }
            else if (obstacle != Obstacle.NotSeen)
            {
                TallyOf(node).NoteObstacle(tile, obstacle.Value);
            }
        }

        return hasCounted;
    }
}
