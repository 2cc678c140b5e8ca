using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Asks for a picture of each marker and of each node in doubt, and for another when it is seen from much nearer above.</summary>
internal sealed class CropPicker(Grid grid, MarkerTracker tracker, MapKeeper maps, ICropOutput output)
{
    // In a marker's sides: its sheet, and what lies around it. A doubt's place is less sure.
    private const float MarkerCropSides = 2;
    private const float DoubtCropSides = 3;

    // As a share of the picture's width: how much nearer to its middle a view must be to replace the last.
    private const float BetterShare = 0.12f;
    private readonly Dictionary<(int Node, int? MarkerId), (float OffShare, Obstacle? Obstacle)> _kept = [];

    public void Take(
        CameraView view,
        double capturedAtS,
        IReadOnlyDictionary<int, (Obstacle Obstacle, Vector2 AtM)> reasons
    )
    {
        foreach (MarkerTrack track in tracker.InView.Where(tracker.IsConfirmed))
        {
            Marker seen = track.LastSeen;
            Offer(grid.NearestNode(track.CentreM), track.Id, null, seen.Centre, MarkerCropSides * seen.SidePx);
        }

        float markerPx = tracker.MarkerSizeM * (float)view.Model.Fx / view.PositionM.Z;
        foreach ((int node, (Obstacle obstacle, Vector2 atM)) in reasons)
        {
            if (
                view.TrySeeGround(
                    atM,
                    new Vector2(tracker.MarkerSizeM / 2),
                    0,
                    out Vector2 lowPx,
                    out Vector2 highPx,
                    out _
                )
            )
            {
                Offer(node, null, obstacle, (lowPx + highPx) / 2, DoubtCropSides * markerPx);
            }
        }

        void Offer(int node, int? markerId, Obstacle? obstacle, Vector2 centrePx, float sidePx)
        {
            var middlePx = new Vector2(view.Model.Width, view.Model.Height) / 2;
            float offShare = Vector2.Distance(centrePx, middlePx) / view.Model.Width;
            if (
                !_kept.TryGetValue((node, markerId), out (float OffShare, Obstacle? Obstacle) last)
                || offShare < last.OffShare - BetterShare
                || obstacle > last.Obstacle
            )
            {
                _kept[(node, markerId)] = (offShare, obstacle);
                output.KeepCrop(new(maps.RunId, node + 1, markerId, capturedAtS, centrePx, sidePx));
            }
        }
    }
}
