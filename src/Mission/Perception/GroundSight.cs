using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Says whether the current frame shows a piece of ground so well that a marker there would have been read or doubted.</summary>
internal sealed class GroundSight(MissionConfig config, MarkerTracker tracker, PeerTable peers)
{
    // The most blur with which a marker can be read, in the black and white squares of its pattern.
    private const float WidestEdgeCells = 1;

    // Bounds on that limit, in pixels: the blur of a sharp lens, and the most blur that a frame's report can measure.
    private const float LeastEdgePx = 4;
    private const float MostEdgePx = 10;

    private readonly PeerOcclusion _occlusion = new(config.Fleet, peers);
    private SeenFrame _frame = new();
    private CameraFootprint? _footprint;
    private double _sweepMS;

    public CameraView View { get; private set; }

    /// <param name="sweepMS">How fast the ground moves under the camera.</param>
    public void Begin(SeenFrame frame, CameraView view, double sweepMS, CameraFootprint footprint)
    {
        _frame = frame;
        _sweepMS = sweepMS;
        _footprint = footprint;
        View = view;
    }

    /// <param name="halfSidesM">Of the ground on which the marker's centre may lie.</param>
    /// <returns>Null if nothing is in the way, and <see cref="Obstacle.NotSeen"/> if it is not all in the picture.</returns>
    public Obstacle? ObstacleAt(Vector2 centreM, Vector2 halfSidesM)
    {
        float reliefM = (float)config.Fleet.Placement.ReliefM;
        Vector2 sheetsM = halfSidesM + new Vector2(_footprint!.MarkerSpanM / 2);
        if (!View.TrySeeGround(centreM, sheetsM, reliefM, out Vector2 lowPx, out Vector2 highPx, out float pxPerM))
        {
            return Obstacle.NotSeen;
        }

        FrameReport report = _frame.Report;
        float cellPx = pxPerM * tracker.MarkerSizeM / config.Fleet.Markers.Dictionary.SideWithBorder;
        (Vector2 low, Vector2 high) = View.SharesOf(centreM, halfSidesM, reliefM);

        // While the craft swings, a small error in the frame's time would put the view somewhere else.
        bool isSteady =
            _sweepMS < _footprint.FastestSteadyMS
            && _sweepMS * config.Robot.CameraSettings.ExposureS * pxPerM < cellPx / 2;
        return report.Quality != FrameQuality.Good ? Obstacle.BadFrames
            : !isSteady ? Obstacle.Unsteady
            : cellPx < CameraFootprint.LeastCellPx ? Obstacle.TooSmall
            : !_frame.Cover.IsKnown ? Obstacle.TooFewLooks
            : _frame.Cover.Has(Cover.OwnCraft, low, high) ? Obstacle.BehindOwnCraft
            : _occlusion.MayHide(centreM, Math.Max(sheetsM.X, sheetsM.Y), (lowPx, highPx), View, report)
                ? Obstacle.BehindOtherCraft
            : _frame.Cover.Has(Cover.White, low, high) ? Obstacle.White
            : _frame.Cover.Has(Cover.Clutter, low, high) || HasSign(centreM, sheetsM) ? Obstacle.MarkerLike
            : !(report.BlurPx < Math.Clamp(WidestEdgeCells * cellPx, LeastEdgePx, MostEdgePx)) ? Obstacle.Blurred
            : null;
    }

    /// <summary>Whether all of a sheet there is in the picture, and clear of the craft's own parts.</summary>
    public bool IsInOpenView(Vector2 centreM)
    {
        (Vector2 low, Vector2 high) = View.SharesOf(centreM, new Vector2(_footprint!.MarkerSpanM / 2), 0);
        return _frame.Cover.IsKnown
            && Math.Min(low.X, low.Y) >= 0
            && Math.Max(high.X, high.Y) <= 1
            && !_frame.Cover.Has(Cover.OwnCraft, low, high);
    }

    private bool HasSign(Vector2 centreM, Vector2 halfSidesM)
    {
        foreach (Sign sign in tracker.Signs)
        {
            Vector2 beyondM = Vector2.Abs(sign.AtM - centreM) - halfSidesM;
            if (Math.Max(beyondM.X, beyondM.Y) < sign.SlackM)
            {
                return true;
            }
        }

        return false;
    }
}
