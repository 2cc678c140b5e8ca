using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Holds a craft's markers against the nodes that they should lie on. Each test gives the words for its doubt, or null.</summary>
internal sealed class LatticeCheck(MissionConfig config, Calibrator calibrator, MarkerTracker tracker, MapKeeper maps)
{
    // In spacings. A craft may stand a fifth of one off its mark; much more cannot be told from a shift by a whole node.
    private const double CommonOffsetLimit = 0.25;

    private readonly Fleet _fleet = config.Fleet;
    private readonly Grid _grid = config.Fleet.Grid;

    public (Clue Clue, string? Doubt)[] Review()
    {
        if (_fleet.Markers.Placement != MarkerPlacement.Nodes)
        {
            return [];
        }

        MarkerTrack[] tracks = [.. tracker.Tracks.Where(tracker.IsConfirmed)];
        MarkerTrack[] onGrid = [.. tracks.Where(track => _grid.CellOf(track.CentreM) is not null)];

        // With no pad check, the nodes are all that can show the grid to lie elsewhere.
        bool isUnchecked = !calibrator.IsVerified;
        return
        [
            (Clue.GridTurned, isUnchecked ? GridTurned(tracks) : null),
            (Clue.OffsetsAgree, isUnchecked ? CommonOffset(onGrid) : null),
            (Clue.MarkerOffNode, OffNode(onGrid)),
            (Clue.MarkerOffGrid, isUnchecked ? OffGrid(tracks.Except(onGrid)) : null),
        ];
    }

    private string? OffNode(MarkerTrack[] onGrid)
    {
        // A marker beyond the ground that it searches shows that others may lie there unseen.
        Vector2 reachM = new CameraFootprint(_fleet, config.Robot, calibrator.Calibration).ReachM();
        double searched = Math.Max(CameraFootprint.LaidWithin, Math.Min(reachM.X, reachM.Y) / _grid.SpacingM);
        foreach (MarkerTrack track in onGrid)
        {
            bool onNode =
                tracker.IsOnNode(track, out int node)
                || maps.Findings.AnotherCraftSawItBetter(config.Robot.Id, track.Id, track.CentreM, track.SdM);
            float off = _grid.SpacingsFrom(node, track.CentreM);
            if (_grid.Open.Contains(node) && (!onNode || off > searched + (3 * track.SdM / _grid.SpacingM)))
            {
                return $"marker {track.Id} lies {off * _grid.SpacingM:0.00} m off node {node + 1}, give or take {track.SdM:0.00} m, so its node is in doubt. {OffNodeRemedy(track, off)}";
            }
        }

        return null;
    }

    private string OffNodeRemedy(MarkerTrack track, float offSpacings)
    {
        const string Anywhere = "set markers.placement = \"anywhere\"";
        bool mayLieWell = (offSpacings - CameraFootprint.LaidWithin) * _grid.SpacingM < track.SightingSdM;
        return mayLieWell ? "Its position is too vague for this grid.spacing_m"
            : calibrator.IsVerified ? $"Lay it on its node, or {Anywhere}"
            : $"Check grid.heading_deg and the pads, or {Anywhere}";
    }

    private static string? OffGrid(IEnumerable<MarkerTrack> outside) =>
        outside.FirstOrDefault() is { } track
            ? $"it saw marker {track.Id} at {Places.Text(track.CentreM)}, outside the grid. Check that each craft is on its own pad, and grid.heading_deg"
            : null;

    private string? CommonOffset(MarkerTrack[] onGrid)
    {
        // One marker may be laid a quarter of a spacing off. The more there are, the less their mean can be.
        const double OneMarkerSlack = 0.05;
        Vector2 meanM = onGrid.Aggregate(Vector2.Zero, (sum, track) => sum + OffsetM(track.CentreM)) / onGrid.Length;
        return
            Math.Max(Math.Abs(meanM.X), Math.Abs(meanM.Y)) / _grid.SpacingM
            > CommonOffsetLimit + (OneMarkerSlack / onGrid.Length / onGrid.Length)
            ? $"its markers all lie about {Places.Text(meanM)} m off their nodes, so it may be whole nodes out. Check pad_m, where it stood, and camera.tilt_deg"
            : null;
    }

    /// <summary>Markers that fit the nodes badly as seen, and well once turned about the pad.</summary>
    private string? GridTurned(MarkerTrack[] tracks)
    {
        const int LeastMarkers = 4,
            MostMarkers = 24;
        const double StepDeg = 0.25,
            GoodFit = 0.9,
            BadFit = 0.6;
        Vector2[] fromPadM = [.. tracks.Take(MostMarkers).Select(track => track.CentreM - config.Robot.PadM)];
        if (fromPadM.Length < LeastMarkers || Fit(0) > BadFit)
        {
            return null;
        }

        double bestDeg = Enumerable.Range(0, (int)(90 / StepDeg)).Select(step => (step * StepDeg) - 45).MaxBy(Fit);
        return Fit(bestDeg) > GoodFit
            ? $"its markers fit a grid whose heading is {_fleet.Placement.HeadingDeg + bestDeg:0.#} degrees, not {_fleet.Placement.HeadingDeg:0.#}. Check grid.heading_deg"
            : null;

        // One if they all lie alike in their cells, and near zero if they lie anywhere.
        double Fit(double turnDeg)
        {
            var turn = Matrix3x2.CreateRotation((float)double.DegreesToRadians(turnDeg));
            (Complex across, Complex ahead) = (0, 0);
            foreach (Vector2 pointM in fromPadM)
            {
                Vector2 phaseRad = Vector2.Transform(pointM, turn) * MathF.Tau / (float)_grid.SpacingM;
                (across, ahead) = (
                    across + Complex.FromPolarCoordinates(1, phaseRad.X),
                    ahead + Complex.FromPolarCoordinates(1, phaseRad.Y)
                );
            }

            return Math.Min(across.Magnitude, ahead.Magnitude) / fromPadM.Length;
        }
    }

    private Vector2 OffsetM(Vector2 pointM) => pointM - _grid.PositionM(_grid.NearestNode(pointM));
}
