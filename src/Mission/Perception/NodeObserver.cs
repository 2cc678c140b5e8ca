using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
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

    private readonly Fleet _fleet;
    private readonly Grid _grid;
    private readonly MarkerTracker _tracker;
    private readonly PeerOcclusion _occlusion;
    private readonly Vector2[] _tilesM;
    private readonly Vector2 _halfTileM;
    private readonly float _markerSpanM;
    private readonly float _markerSizeM;
    private readonly double _lookGapS;
    private readonly double _exposureS;
    private readonly double _fastestSteadyMS;
    private readonly Dictionary<int, Tally> _tallies = [];
    private FrameReport _frame;
    private CameraView _view;
    private double _sweepMS;
    private float _positionSdM;

    public NodeObserver(
        MissionConfig config,
        CraftCalibration calibration,
        MarkerTracker tracker,
        PeerTable peers,
        float positionSdM
    )
    {
        (_fleet, _grid, _tracker, _occlusion) = (
            config.Fleet,
            config.Fleet.Grid,
            tracker,
            new PeerOcclusion(config.Fleet, peers)
        );
        var footprint = new CameraFootprint(_fleet, config.Robot, calibration);
        Vector2 reachM = footprint.ReachM(positionSdM);
        int side = Math.Max(reachM.X, reachM.Y) > 0.1 * _grid.SpacingM ? 3 : 1;
        (_halfTileM, _markerSpanM, _markerSizeM) = (reachM / side, footprint.MarkerSpanM, calibration.MarkerSizeM);
        _tilesM =
        [
            .. Enumerable
                .Range(0, side * side)
                .Select(tile => (_halfTileM * new Vector2((2 * (tile % side)) + 1, (2 * (tile / side)) + 1)) - reachM),
        ];
        _exposureS = config.Robot.CameraSettings.ExposureS;
        _fastestSteadyMS = footprint.FastestSteadyMS;
        _lookGapS = _fleet.Method.Fusion == FusionKind.Evidence ? CameraFootprint.LookGapS : 0;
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

    public void BeginFrame(SeenFrame frame, Pose pose, CameraView view, float positionSdM)
    {
        (_frame, _view, _positionSdM) = (frame.Report, view, positionSdM);
        _sweepMS = pose.VelocityMS.Length() + (pose.TurnRateRadS * view.PositionM.Z);
        _tracker.Take(frame, view, positionSdM);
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

    private Tally TallyOf(int node) => _tallies.GetValueOrDefault(node) ?? (_tallies[node] = new Tally(_tilesM.Length));

    private bool MayBeIn(int node, Vector2 pointM) =>
        _grid.SpacingsFrom(node, pointM) < 1 - CameraFootprint.CountsWithin + (_positionSdM / _grid.SpacingM);

    private bool IsUnclear(int node) =>
        _tracker.UnclearM.Exists(pointM => MayBeIn(node, pointM))
        || (
            OnNodes && _tracker.InView.Exists(track => !_tracker.IsOnNode(track, out _) && MayBeIn(node, track.CentreM))
        );

    // While the craft swings, a small error in the frame's time would put the view somewhere else.
    private bool IsSteady() => _frame.Quality == FrameQuality.Good && _sweepMS < _fastestSteadyMS;

    private bool CountTiles(int node)
    {
        Tally? tally = null;
        for (int tile = 0; tile < _tilesM.Length; tile++)
        {
            if (WouldShowMarker(_grid.PositionM(node) + _tilesM[tile]))
            {
                tally ??= TallyOf(node);
                tally.CountClean(
                    tile,
                    _fleet.Markers.ConfirmFrames * (tally.IsWary ? WaryFactor : 1),
                    _frame.CapturedAtS,
                    _lookGapS
                );
            }
        }

        return tally?.TryTakeMiss() == true;
    }

    private bool WouldShowMarker(Vector2 tileM)
    {
        Vector2 halfSidesM = _halfTileM + new Vector2(_markerSpanM / 2);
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

        float cellPx = pxPerM * _markerSizeM / _fleet.Markers.Dictionary.SideWithBorder;
        bool sharp = _sweepMS * _exposureS * pxPerM < cellPx / 2 && _frame.BlurPx < Math.Clamp(0.6f * cellPx, 4, 8);
        return cellPx >= CameraFootprint.LeastCellPx
            && sharp
            && !_occlusion.MayHide(tileM, Math.Max(halfSidesM.X, halfSidesM.Y), (lowPx, highPx), _view, _frame);
    }

    /// <summary>The frames that one node has had toward its next look.</summary>
    private sealed class Tally(int tiles)
    {
        private readonly (int Frames, int Looks, double NextS)[] _tiles = new (int, int, double)[tiles];
        private (int MarkerId, int Frames, double NextS) _hit;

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
