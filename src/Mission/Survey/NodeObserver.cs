using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Survey;

/// <summary>
/// Decides, over several frames, whether a node holds a marker. A frame counts against a marker only if one
/// would have been read in it: whole in view, large and sharp enough, and with no craft in the way.
/// </summary>
internal sealed class NodeObserver(Fleet fleet, RobotSettings robot, PeerTable peers)
{
    // In spacings from the node: how far off a marker may lie and be the node's, and beyond which it is nobody's.
    private const double OnNode = 0.4;
    private const double OffGrid = 0.75;

    private readonly Dictionary<int, Tally> _tallies = [];
    private readonly List<(int Node, ushort? MarkerId)> _sightings = [];
    private readonly float _sizeM = (float)fleet.Markers.SizeM;
    private FrameReport _frame;
    private Pose _pose;
    private CameraView _view;

    public void Forget() => _tallies.Clear();

    public void BeginFrame(in FrameReport frame, ReadOnlySpan<Marker> markers, Pose pose, CameraView view)
    {
        (_frame, _pose, _view) = (frame, pose, view);
        _sightings.Clear();
        foreach (Marker marker in markers)
        {
            if (
                !TryPlace(marker, out Vector2 centreM, out float sideM)
                || (fleet.Markers.AllowedIds is { Length: > 0 } allowed && !allowed.Contains(marker.Id))
            )
            {
                continue;
            }

            int node = fleet.Grid.NearestNode(centreM);
            double offset = Vector2.Distance(centreM, fleet.Grid.PositionM(node)) / fleet.Grid.SpacingM;
            if (sideM > 0.6f * _sizeM && sideM < 1.6f * _sizeM && offset < OffGrid)
            {
                // Between nodes it is not this node's marker, but the node cannot be called empty either.
                _sightings.Add((node, offset < OnNode ? (ushort)marker.Id : null));
            }
        }
    }

    /// <summary>Counts the current frame toward a node. True once that decides it, with the marker or null for empty.</summary>
    public bool TryConfirm(int node, out ushort? markerId)
    {
        Tally tally = _tallies.GetValueOrDefault(node);
        bool sighted = TryFindSighting(node, out ushort? seen);
        if (seen is { } id)
        {
            tally = tally with { Hits = id == tally.MarkerId ? tally.Hits + 1 : 1, MarkerId = id };
        }
        else if (!sighted && WouldShowMarker(node))
        {
            tally = tally with { Misses = tally.Misses + 1 };
        }

        // One stray hit is outweighed by many clean frames; a marker that flickers is not.
        int needed = fleet.Markers.ConfirmFrames;
        bool decided = tally.Hits >= needed || tally.Misses >= needed * (1 + (4 * tally.Hits));
        markerId = tally.Hits >= needed ? tally.MarkerId : null;
        _tallies[node] = decided ? default : tally;
        return decided;
    }

    private bool TryFindSighting(int node, out ushort? markerId)
    {
        bool sighted = false;
        markerId = null;
        foreach ((int at, ushort? id) in _sightings)
        {
            if (at == node)
            {
                (sighted, markerId) = (true, markerId ?? id);
            }
        }

        return sighted;
    }

    private bool TryPlace(Marker marker, out Vector2 centreM, out float sideM)
    {
        (centreM, sideM) = (default, 0);
        Span<Vector2> cornersM = stackalloc Vector2[4];
        for (int corner = 0; corner < 4; corner++)
        {
            if (!_view.TryFloorPointOf(marker.Corners[corner], out cornersM[corner]))
            {
                return false;
            }

            centreM += cornersM[corner] / 4;
        }

        sideM =
            (Vector2.Distance(cornersM[0], cornersM[2]) + Vector2.Distance(cornersM[1], cornersM[3])) / MathF.Sqrt(8);
        return true;
    }

    private bool WouldShowMarker(int node)
    {
        Vector2 nodeM = fleet.Grid.PositionM(node);
        float squareM = Sight.NeededSquareM(fleet);
        if (
            _frame.Quality != FrameQuality.Good
            || !_view.TrySeeSquare(nodeM, squareM, out Vector2 lowPx, out Vector2 highPx, out float squarePx)
        )
        {
            return false;
        }

        float pxPerM = squarePx / squareM;
        float cellPx = pxPerM * _sizeM / fleet.Markers.Dictionary.SideWithBorder;
        double sweepMS = _pose.VelocityMS.Length() + (_pose.TurnRateRadS * _view.PositionM.Z);
        bool sharp =
            sweepMS * fleet.Camera.ExposureS * pxPerM < cellPx / 2 && _frame.BlurPx < Math.Clamp(0.6f * cellPx, 4, 8);

        // While the craft swings, a small error in the frame's time would put the view somewhere else.
        bool steady = sweepMS * (0.5 / fleet.Camera.RateHz) < 0.05 * fleet.Grid.SpacingM;
        return cellPx >= Sight.LeastCellPx && sharp && steady && !MayBeBlocked(nodeM, lowPx, highPx);
    }

    private bool MayBeBlocked(Vector2 nodeM, Vector2 lowPx, Vector2 highPx)
    {
        foreach (Peer peer in peers.All)
        {
            if (peers.TryLocate(peer, _frame.CapturedAtS, out Vector3 peerM))
            {
                float heightShare = Math.Max(0, peerM.Z / _view.PositionM.Z);
                Vector2 sightLineM = Vector2.Lerp(nodeM, _view.PositionM.AsVector2(), heightShare);
                double reachM =
                    fleet.Safety.CraftRadiusM + Airspace.PositionErrorM + (_sizeM * 0.75 * (1 - heightShare));
                if (heightShare < 1 && Vector2.Distance(peerM.AsVector2(), sightLineM) < reachM)
                {
                    return true;
                }
            }
            else if (peer.Settings.AltitudeM < robot.AltitudeM)
            {
                // With no word of where a lower craft is, anything dark near the node may be it.
                Vector2 sizePx = new(_view.Model.Width, _view.Model.Height),
                    marginPx = (highPx - lowPx) / 2;
                if (_frame.HasDarkCell((lowPx - marginPx) / sizePx, (highPx + marginPx) / sizePx))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private readonly record struct Tally(int Hits, int Misses, ushort MarkerId);
}
