using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Asks whether the camera looked where the craft believed. Each test gives the words for its doubt, or null.</summary>
internal sealed class ViewCheck(MissionConfig config, Calibrator calibrator, MarkerTracker tracker)
{
    private readonly int _enoughFrames = 2 * config.Fleet.Markers.ConfirmFrames;
    private readonly float _misplacingM = PlacementLimits.MisplacingM(config.Fleet);

    // For each node, the latest look that found no marker.
    private readonly Dictionary<int, Look> _looks = [];

    /// <summary>The nodes that it must look at again, because it has since learned that it was looking elsewhere.</summary>
    public NodeSet Stale { get; } = new(config.Fleet.Grid.NodeCount);

    public void NoteMiss(int node, CameraView view, PoseTrace trace)
    {
        Vector2 nodeM = config.Fleet.Grid.PositionM(node);
        Estimate estimate = calibrator.Estimate;
        if (view.TryPixelOf(new Vector3(nodeM, 0), out Vector2 pixel) && estimate.GroundAt(pixel, trace) is { } ground)
        {
            _looks[node] = new Look(ground, nodeM, estimate.Values);
            Stale.Remove(node);
        }
    }

    /// <summary>A look that found a marker never goes stale, since the marker's track moves with the calibration.</summary>
    public void NoteHit(int node)
    {
        _looks.Remove(node);
        Stale.Remove(node);
    }

    public (Clue Clue, string? Doubt)[] Review(float positionSdM, bool isLast)
    {
        (Setting cause, string? doubt) = Misplaced() ?? Unfitting(isLast) ?? Unsure(positionSdM) ?? default;
        bool isOfScale = cause is Setting.View or Setting.MarkerSize;
        return
        [
            (Clue.CameraMirrored, Mirrored()),
            (Clue.MarkerSize, isOfScale ? doubt : WrongSize()),
            (Clue.CameraTurned, cause == Setting.Turn ? doubt : null),
            (Clue.CalibrationUnsure, isOfScale || cause == Setting.Turn ? null : doubt),
            (Clue.PadMisplaced, StrayPad()),
        ];
    }

    private bool IsMoved(Look look, double[] values) =>
        !(Vector2.Distance(look.Ground.At(values), look.NodeM) <= _misplacingM);

    private bool IsSpoilt(Look look, double[] values)
    {
        // A look also rests on a marker being large enough to read.
        const double ShrunkLogRatio = -0.2;
        const int Size = (int)Parameter.LogMarkerSize;
        return IsMoved(look, values) || values[Size] - look.Values[Size] < ShrunkLogRatio;
    }

    private (Setting, string?)? Misplaced()
    {
        double[] values = calibrator.Estimate.Values;
        Stale.Clear();
        foreach ((int node, Look look) in _looks)
        {
            if (IsSpoilt(look, values))
            {
                Stale.Add(node);
            }
        }

        if (Stale.Count == 0)
        {
            return null;
        }

        Look first = _looks[Stale.ToNumbers()[0] - 1];
        Setting cause = IsMoved(first, values)
            ? Parameters.Settings.MaxBy(setting => first.Ground.ShiftM(setting, first.Values, values))
            : Setting.MarkerSize;
        return (
            cause,
            $"{calibrator.Readings.InWords(cause, values)}. It looked at some nodes before it knew that, and has not seen them again"
        );
    }

    private (Setting, string?)? Unfitting(bool isLast)
    {
        // Even on a sound craft the estimator is often unsettled. That is harmless if the answer that it is nearing
        // spoils no look.
        bool IsOnHarmlessWay() =>
            !isLast && _looks.Count > 0 && !_looks.Values.Any(look => IsSpoilt(look, calibrator.Answer));
        if (calibrator.Fits && (calibrator.IsSettled || IsOnHarmlessWay()))
        {
            return null;
        }

        Setting cause = Parameters.Each(calibrator.Suspected).FirstOrDefault();
        string suspect = cause == Setting.None ? "that the camera is fixed firmly" : Readings.NameOf(cause);
        return (cause, $"no calibration fits the way its markers move through the picture. Check {suspect}");
    }

    /// <summary>
    /// Tests whether the furthest look is placed too vaguely. It is skipped without a pad check: the errors are then
    /// guesses, and the map already has a note of that.
    /// </summary>
    private (Setting, string?)? Unsure(float positionSdM)
    {
        Gaussian belief = calibrator.Estimate.Belief;
        if (
            !calibrator.IsVerified
            || _looks.Values.MaxBy(look => Vector2.DistanceSquared(look.NodeM, config.Robot.PadM)) is not { } worst
        )
        {
            return null;
        }

        // A position that is too vague by itself ends the survey, and is no fault of the earlier looks.
        float limitM = PlacementLimits.SdM(config.Fleet);
        float sdM = float.Hypot(worst.Ground.SdM(belief), Math.Min(positionSdM, limitM));
        Setting cause = worst.Ground.Vaguest(belief);
        string remedy =
            config.Fleet.UsesFlow && (cause & (Setting.Grid | Setting.FlowScale)) != 0 ? "Lay a reference near there"
            : cause == Setting.GridHeading ? "Put its pad nearer to that ground"
            : $"Check {Readings.NameOf(cause)}";
        return sdM > PlacementLimits.InFlightSlack * limitM
            ? (
                cause,
                $"it knows where it looked near {Places.Text(worst.NodeM)} only to {sdM:0.00} m, and this grid needs {limitM:0.00} m. {remedy}"
            )
            : null;
    }

    private string? Mirrored() =>
        tracker.Reads.Mirrored >= _enoughFrames && tracker.Reads.Mirrored > tracker.Reads.All / 2
            ? $"its markers read only in a mirror. Set camera.mirrored = {(config.Robot.CameraSettings.Mirrored ? "false" : "true")}"
            : null;

    /// <summary>
    /// Once the estimator knows the markers' size, it ignores markers of a very different size. So they are reported
    /// here.
    /// </summary>
    private string? WrongSize() =>
        tracker.Reads.WrongSize >= _enoughFrames && tracker.Reads.WrongSize > tracker.Reads.All / 4
            ? $"its markers measure {tracker.WrongSizeM:0.00} m, not {calibrator.Calibration.MarkerSizeM:0.00} m. Either markers.size_m or camera.fov_deg is wrong, or the ground is further from the pad's height than grid.relief_m"
            : null;

    private string? StrayPad() =>
        tracker.StrayPad.Frames >= _enoughFrames
            ? $"it saw robot {tracker.StrayPad.Robot}'s pad marker at {Places.Text(tracker.StrayPad.AtM)}, away from that pad. Check pad_m and the sheets"
            : null;

    /// <param name="Values">The parameters as they were believed then.</param>
    private sealed record Look(Placement Ground, Vector2 NodeM, double[] Values);
}
