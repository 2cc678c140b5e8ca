using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>What one craft's own sightings say against its calibration. Each clue gives the words for its doubt, or null.</summary>
internal sealed class SightingClues(MissionConfig config, CraftCalibration calibration, MarkerTracker tracker)
{
    // In spacings. A craft may stand a fifth of one off its mark; much more cannot be told from a shift by a whole node.
    private const double CommonOffsetLimit = 0.25;

    private readonly Fleet _fleet = config.Fleet;
    private readonly Grid _grid = config.Fleet.Grid;
    private readonly int _enoughFrames = 2 * config.Fleet.Markers.ConfirmFrames;

    private bool OnNodes => _fleet.Markers.Placement == MarkerPlacement.Nodes;

    public (Clue Clue, string? Doubt)[] Review(float accuracyM, double nowS)
    {
        MarkerTrack[] tracks = [.. tracker.Tracks.Where(tracker.IsConfirmed)];
        MarkerTrack[] onGrid = [.. tracks.Where(track => _grid.CellOf(track.CentreM) is not null)];
        (double TurnRad, double SizeRatio, double Sd)? parallax = tracker.Parallax.Measure(
            PadFit.JitterM(accuracyM),
            nowS
        );
        bool byLattice = OnNodes && !calibration.IsVerified;
        return
        [
            (Clue.CameraMirrored, Mirrored()),
            (Clue.MarkerSize, WrongSize(parallax)),
            (Clue.CameraTurned, Turned(parallax, accuracyM)),
            (Clue.PadMisplaced, StrayPad()),
            (Clue.GridTurned, byLattice ? GridTurned(tracks) : null),
            (Clue.OffsetsAgree, byLattice ? CommonOffset(onGrid) : null),
            (Clue.MarkerOffNode, OnNodes ? OffNode(onGrid) : null),
            (Clue.MarkerOffGrid, byLattice ? OffGrid(tracks.Except(onGrid)) : null),
        ];
    }

    private string? Mirrored() =>
        tracker.Reads.Mirrored >= _enoughFrames && tracker.Reads.Mirrored > tracker.Reads.All / 2
            ? $"its markers read only in a mirror. Set camera.mirrored = {(config.Robot.CameraSettings.Mirrored ? "false" : "true")}"
            : null;

    private string? WrongSize((double TurnRad, double SizeRatio, double Sd)? parallax)
    {
        const double SoundRatio = 1.2;
        if (tracker.Reads.WrongSize >= _enoughFrames && tracker.Reads.WrongSize > tracker.Reads.All / 4)
        {
            double ratio = tracker.WrongSizeM / calibration.MarkerSizeM;
            double fovDeg = (calibration.Camera with { Fx = calibration.Camera.Fx * ratio }).FieldOfViewDeg();
            return $"its markers measure {tracker.WrongSizeM:0.00} m, not {calibration.MarkerSizeM:0.00} m. Either markers.size_m is wrong, or camera.fov_deg should be {fovDeg:0}, or the ground is further from the pad's height than grid.relief_m";
        }

        // A wrong size and a wrong focal length can hide each other, but not from the craft's motion.
        return parallax is var (_, sizeRatio, sd) && Math.Abs(Math.Log(sizeRatio)) > Math.Log(SoundRatio) + (3 * sd)
            ? $"by its motion, its markers measure {sizeRatio * calibration.MarkerSizeM:0.00} m, not {calibration.MarkerSizeM:0.00} m. Check markers.size_m and camera.fov_deg"
            : null;
    }

    private string? Turned((double TurnRad, double SizeRatio, double Sd)? parallax, float accuracyM)
    {
        // Where the grid's heading was taken from the camera, its turn moves the far nodes. Otherwise it moves only what is at the picture's edge.
        const double HarmlessDeg = 8,
            HarmlessSpacings = 0.15;
        bool gaveHeading = calibration.IsVerified && accuracyM <= PadCheck.FineAccuracyM;
        double harmlessRad = gaveHeading
            ? HarmlessSpacings * _grid.SpacingM / config.FurthestNodeM
            : double.DegreesToRadians(HarmlessDeg);
        static double Tenths(double angleDeg) => Places.Rounded(Math.IEEERemainder(angleDeg, 360), 1);
        return parallax is var (turnRad, _, sd) && Math.Abs(turnRad) > Math.Max(harmlessRad + sd, 4 * sd)
            ? $"its camera seems turned to {Tenths(calibration.Extrinsics.YawDeg + double.RadiansToDegrees(turnRad))} degrees, not {Tenths(calibration.Extrinsics.YawDeg)}. Check camera.yaw_deg"
            : null;
    }

    private string? StrayPad() =>
        tracker.StrayPad.Frames >= _enoughFrames
            ? $"it saw robot {tracker.StrayPad.Robot}'s pad marker at {Places.Text(tracker.StrayPad.AtM)}, away from that pad. Check pad_m and the sheets"
            : null;

    private string? OffNode(MarkerTrack[] onGrid)
    {
        // A marker beyond the ground that it searches shows that others may lie there unseen.
        Vector2 reachM = new CameraFootprint(_fleet, config.Robot, calibration).ReachM();
        double searched = Math.Max(CameraFootprint.LaidWithin, Math.Min(reachM.X, reachM.Y) / _grid.SpacingM);
        foreach (MarkerTrack track in onGrid)
        {
            bool onNode = tracker.IsOnNode(track, out int node);
            float off = _grid.SpacingsFrom(node, track.CentreM);
            if (_grid.Open.Contains(node) && (!onNode || off > searched + (3 * tracker.SdM(track) / _grid.SpacingM)))
            {
                return $"marker {track.Id} lies {off * _grid.SpacingM:0.00} m off node {node + 1}, give or take {tracker.SdM(track):0.00} m, so its node is in doubt. Check grid.heading_deg and the pads, or set markers.placement = \"anywhere\"";
            }
        }

        return null;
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
