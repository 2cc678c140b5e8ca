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
/// Turns frames into looks at nodes. The ground on which a node's marker could lie is split into tiles, and a frame counts
/// for a tile only if a marker there would have been read: whole in view, large and sharp enough, with no craft in the way
/// and nothing unclear nearby. A look that finds no marker is as many such frames of every tile.
/// </summary>
internal sealed class NodeObserver
{
    // Where something unclear has shown, this many times the frames are needed: one stray square passes, and one that flickers does not.
    private const int WaryFactor = 5;

    private readonly MissionConfig _config;
    private readonly Fleet _fleet;
    private readonly Grid _grid;
    private readonly Calibrator _calibrator;
    private readonly MarkerTracker _tracker;
    private readonly PeerOcclusion _occlusion;
    private readonly float _accuracyM;
    private readonly double _lookGapS;
    private readonly Dictionary<int, Tally> _tallies = [];
    private (Estimate Estimate, CameraFootprint Footprint, Tiling Tiling) _sight;
    private FrameReport _frame;
    private CameraView _view;
    private double _sweepMS;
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
        _occlusion = new PeerOcclusion(config.Fleet, peers);
        _accuracyM = accuracyM;
        _lookGapS = _fleet.Method.Fusion == FusionKind.Evidence ? CameraFootprint.LookGapS : 0;
        var footprint = new CameraFootprint(_fleet, config.Robot, calibrator.Calibration);
        _sight = (calibrator.Estimate, footprint, TilingOf(footprint));
    }

    private bool OnNodes => _fleet.Markers.Placement == MarkerPlacement.Nodes;

    /// <summary>Starts each node's count afresh. What made a node unclear is not forgotten.</summary>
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

        (_frame, _view, _positionSdM) = (frame.Report, view, positionSdM);
        _sweepMS = trace.Pose.VelocityMS.Length() + (trace.Pose.TurnRateRadS * view.PositionM.Z);
        _tracker.Take(frame, trace, view, positionSdM);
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
            return TallyOf(node).CountHit(own.Id, _fleet.Markers.ConfirmFrames, _frame.CapturedAtS, _lookGapS);
        }

        if (IsUnclear(node))
        {
            TallyOf(node).BecomeWary();
            return false;
        }

        // A marker that is not yet confirmed may be on its way to be listed.
        bool pending =
            !OnNodes && _tracker.InView.Any(track => !_tracker.IsConfirmed(track) && MayBeIn(node, track.CentreM));
        return wantsMiss && !pending && IsSteady() && CountTiles(node);
    }

    private Tally TallyOf(int node) => _tallies.GetValueOrDefault(node) ?? (_tallies[node] = new Tally(_sight.Tiling));

    private Tiling TilingOf(CameraFootprint footprint)
    {
        Vector2 reachM = footprint.ReachM(_accuracyM);
        int side = Math.Max(reachM.X, reachM.Y) > 0.1 * _grid.SpacingM ? 3 : 1;
        Vector2 halfTileM = reachM / side;
        Vector2 CentreM(int tile) =>
            (halfTileM * new Vector2((2 * (tile % side)) + 1, (2 * (tile / side)) + 1)) - reachM;
        return new([.. Enumerable.Range(0, side * side).Select(CentreM)], halfTileM);
    }

    private bool MayBeIn(int node, Vector2 pointM) =>
        _grid.SpacingsFrom(node, pointM) < 1 - CameraFootprint.CountsWithin + (_positionSdM / _grid.SpacingM);

    private bool IsUnclear(int node) =>
        _tracker.UnclearM.Exists(pointM => MayBeIn(node, pointM))
        || (
            OnNodes && _tracker.InView.Exists(track => !_tracker.IsOnNode(track, out _) && MayBeIn(node, track.CentreM))
        );

    // While the craft swings, a small error in the frame's time would put the view somewhere else.
    private bool IsSteady() => _frame.Quality == FrameQuality.Good && _sweepMS < _sight.Footprint.FastestSteadyMS;

    private bool CountTiles(int node)
    {
        Tally? tally = _tallies.GetValueOrDefault(node);
        Tiling tiling = tally?.Tiling ?? _sight.Tiling;
        bool hasCounted = false;
        for (int tile = 0; tile < tiling.CentresM.Length; tile++)
        {
            if (WouldShowMarker(_grid.PositionM(node) + tiling.CentresM[tile], tiling.HalfTileM))
            {
                hasCounted = true;
                tally ??= TallyOf(node);
                tally.CountClean(
                    tile,
                    _fleet.Markers.ConfirmFrames * (tally.IsWary ? WaryFactor : 1),
                    _frame.CapturedAtS,
                    _lookGapS
                );
            }
        }

        return hasCounted && tally!.TryTakeMiss();
    }

    private bool WouldShowMarker(Vector2 tileM, Vector2 halfTileM)
    {
        Vector2 halfSidesM = halfTileM + new Vector2(_sight.Footprint.MarkerSpanM / 2);
        if (
            !_view.TrySeeGround(
                tileM,
                halfSidesM,
                (float)_fleet.Placement.ReliefM,
                out Vector2 lowPx,
                out Vector2 highPx,
                out float pxPerM
            )
        )
        {
            return false;
        }

        float cellPx = pxPerM * _tracker.MarkerSizeM / _fleet.Markers.Dictionary.SideWithBorder;
        bool sharp =
            _sweepMS * _config.Robot.CameraSettings.ExposureS * pxPerM < cellPx / 2
            && _frame.BlurPx < Math.Clamp(0.6f * cellPx, 4, 8);
        return cellPx >= CameraFootprint.LeastCellPx
            && sharp
            && !_occlusion.MayHide(tileM, Math.Max(halfSidesM.X, halfSidesM.Y), (lowPx, highPx), _view, _frame);
    }

    /// <param name="CentresM">From the node.</param>
    private sealed record Tiling(Vector2[] CentresM, Vector2 HalfTileM);

    /// <summary>The frames that one node has had toward its next look. It keeps the tiles that it began with.</summary>
    private sealed class Tally(Tiling tiling)
    {
        private readonly (int Frames, int Looks, double NextS)[] _tiles = new (int, int, double)[
            tiling.CentresM.Length
        ];
        private (int MarkerId, int Frames, double NextS) _hit;

        public Tiling Tiling => tiling;

        public bool IsWary { get; private set; }

        public void Restart()
        {
            _hit.Frames = 0;
            foreach (ref (int Frames, int Looks, double NextS) tile in _tiles.AsSpan())
            {
                (tile.Frames, tile.Looks) = (0, 0);
            }
        }

        public void BecomeWary()
        {
            IsWary = true;
            Array.Clear(_tiles);
        }

        public bool CountHit(int markerId, int needed, double nowS, double gapS)
        {
            BecomeWary();
            if (nowS < _hit.NextS)
            {
                return false;
            }

            int frames = markerId == _hit.MarkerId ? _hit.Frames + 1 : 1;
            _hit = frames >= needed ? (markerId, 0, nowS + gapS) : (markerId, frames, _hit.NextS);
            return frames >= needed;
        }

        public void CountClean(int index, int needed, double nowS, double gapS)
        {
            ref (int Frames, int Looks, double NextS) tile = ref _tiles[index];
            if (nowS >= tile.NextS && ++tile.Frames >= needed)
            {
                tile = (0, tile.Looks + 1, nowS + gapS);
            }
        }

        public bool TryTakeMiss()
        {
            if (Array.Exists(_tiles, tile => tile.Looks == 0))
            {
                return false;
            }

            foreach (ref (int Frames, int Looks, double NextS) tile in _tiles.AsSpan())
            {
                tile.Looks--;
            }

            return true;
        }
    }
}
