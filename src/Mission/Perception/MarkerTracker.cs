using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Something in one frame that looks like a marker and reads as none.</summary>
/// <param name="SlackM">How far it may be from there, since the ground's height is not known.</param>
internal readonly record struct Sign(Vector2 AtM, float SlackM, Vector2 Pixel);

/// <summary>Puts what the camera sees on the ground: markers into tracks, and everything else that might be one into a list of signs.</summary>
internal sealed class MarkerTracker(MissionConfig config, Calibrator calibrator)
{
    // A marker that seems this many times too large or too small is not counted, and a square beyond the second limit is no marker at all.
    private const float CountedSizeRatio = 1.6f;
    private const float MarkerLikeSizeRatio = 4;

    // Beyond this, the camera covers too much less or more ground than is believed.
    private const float SoundSizeRatio = 1.3f;

    // The craft must move this share of its height between frames that go to the estimator. Frames from one place say
    // nothing of scale, and their noise alone would make the estimator shrink the scale.
    private const float NewViewShare = 0.02f;

    private const float SameWithinSds = 4;
    private const int MaxTracks = 2 * Limits.MaxGridSide * Limits.MaxGridSide;
    private readonly Fleet _fleet = config.Fleet;
    private readonly Dictionary<int, List<MarkerTrack>> _tracksById = [];
    private readonly List<(int Track, Marker Marker)> _lessons = [];
    private readonly List<Vector2> _otherSheetsM = [];
    private Estimate _estimate = calibrator.Estimate;
    private Vector3 _learnedFromM;
    private double _logSizeSum;

    public List<MarkerTrack> Tracks { get; } = [];

    /// <summary>The tracks in the latest frame.</summary>
    public List<MarkerTrack> InView { get; } = [];

    /// <summary>Where the latest frame shows a marker that was read and cannot be counted.</summary>
    public List<Vector2> RejectedM { get; } = [];

    /// <summary>The marker-like squares in the latest frame that no marker read in that frame explains.</summary>
    public List<Sign> Signs { get; } = [];

    /// <summary>How often a marker was read, over all frames; then how often at a wrong size, and how often only in a mirror.</summary>
    public (int All, int WrongSize, int Mirrored) Reads { get; private set; }

    /// <summary>How large the markers of a wrong size seem, on average.</summary>
    public double WrongSizeM => Math.Exp(_logSizeSum / Reads.WrongSize);

    /// <summary>Whose pad marker was last seen far from its pad, where, and in how many frames.</summary>
    public (byte Robot, Vector2 AtM, int Frames) StrayPad { get; private set; }

    public float MarkerSizeM => _estimate.Calibration.MarkerSizeM;

    /// <summary>On as much evidence as decides a node: one look, or with evidence fusion two.</summary>
    public bool IsConfirmed(MarkerTrack track) =>
        _fleet.Method.Fusion == FusionKind.Evidence
            ? track.Frames >= 2 * _fleet.Markers.ConfirmFrames && track.SeenForS >= CameraFootprint.LookGapS
            : track.Frames >= _fleet.Markers.ConfirmFrames;

    /// <summary>Whether a track lies near enough to a node, and is known well enough, that it cannot be a neighbour's marker.</summary>
    public bool IsOnNode(MarkerTrack track, out int node)
    {
        node = _fleet.Grid.NearestNode(track.CentreM);

        // Without a pad check, the error of the grid's place and heading is a guess, so it is left out. LatticeCheck
        // looks for it.
        float off = _fleet.Grid.SpacingsFrom(node, track.CentreM),
            sd = (calibrator.IsVerified ? track.SdM : track.SightingSdM) / (float)_fleet.Grid.SpacingM;
        float errorIfOwn = Math.Max(0, off - CameraFootprint.LaidWithin),
            errorIfNeighbours = 1 - CameraFootprint.LaidWithin - off;
        return off <= CameraFootprint.CountsWithin
            && ((errorIfNeighbours * errorIfNeighbours) - (errorIfOwn * errorIfOwn)) / (2 * sd * sd)
                >= PlacementLimits.LeastLogOdds;
    }

    /// <summary>Places every earlier sighting again, if the estimator has learned since.</summary>
    public void FollowEstimate()
    {
        if (_estimate != calibrator.Estimate)
        {
            _estimate = calibrator.Estimate;
            Tracks.ForEach(track => track.Follow(_estimate));
        }
    }

    /// <param name="view">By the present estimate.</param>
    public void Take(SeenFrame frame, PoseTrace trace, CameraView view, float positionSdM)
    {
        FollowEstimate();
        InView.Clear();
        RejectedM.Clear();
        Signs.Clear();
        _lessons.Clear();
        foreach (Marker marker in frame.Markers)
        {
            TakeMarker(marker, trace, view, positionSdM, frame.Report.CapturedAtS);
        }

        // On optical flow, DriftCorrector shows the estimator every marker.
        if (
            !_fleet.UsesFlow
            && Vector3.Distance(trace.Pose.PositionM, _learnedFromM) > NewViewShare * view.PositionM.Z
            && calibrator.Learn(frame.Report.CapturedAtS, trace, _lessons)
        )
        {
            _learnedFromM = trace.Pose.PositionM;
        }

        foreach (Marker square in frame.Squares)
        {
            if (
                view.TryPlace(square, out Vector2 levelM, out float sideM)
                && (IsObject(square.Id) || SizeError(sideM, view) < MarkerLikeSizeRatio)
                && SignOf(square, levelM, view) is var sign
                && !IsOtherSheet(sign.AtM, sign.SlackM)
                && !InView.Exists(track => IsConfirmed(track) && IsBy(track.CentreM, sign.AtM, sign.SlackM))
            )
            {
                Signs.Add(sign);
                bool isMirrored = square.Id != SeenFrame.Unread && !IsKnown(sign.AtM, sign.SlackM);
                Reads = Reads with { Mirrored = Reads.Mirrored + (isMirrored ? 1 : 0) };
            }
        }
    }

    /// <summary>Whether a marker that has been read, or the sheet of a pad or a reference, lies there. One that is cut or half hidden shows signs of its own.</summary>
    public bool IsKnown(Vector2 pointM, float slackM) =>
        IsOtherSheet(pointM, slackM)
        || Tracks.Exists(track => IsConfirmed(track) && IsBy(track.CentreM, pointM, slackM));

    private bool IsOtherSheet(Vector2 pointM, float slackM) =>
        _fleet.Robots.Any(robot => robot.PadMarkerId is not null && IsBy(robot.PadM, pointM, slackM))
        || _otherSheetsM.Exists(sheetM => IsBy(sheetM, pointM, slackM));

    private bool IsBy(Vector2 markerM, Vector2 pointM, float slackM) =>
        Vector2.Distance(markerM, pointM) < MarkerSizeM + slackM;

    private Sign SignOf(Marker square, Vector2 levelM, CameraView view)
    {
        float besideM = Vector2.Distance(levelM, view.PositionM.AsVector2());
        return new(levelM, besideM * (float)_fleet.Placement.ReliefM / view.PositionM.Z, square.Centre);
    }

    private void TakeMarker(Marker marker, PoseTrace trace, CameraView view, float positionSdM, double nowS)
    {
        // A marker's size tells how far off it is, whatever the height of the ground. An object's size says nothing.
        bool hasSize = !IsObject(marker.Id);
        if (!view.TryPlace(marker, out Vector2 levelM, out float sideM))
        {
            return;
        }

        if (_estimate.Place(marker, trace, hasSize) is not { } place)
        {
            RejectedM.Add(levelM);
            return;
        }

        Vector2 centreM = place.At(_estimate.Values);
        if (_fleet.Markers.PadIds.Contains(marker.Id))
        {
            TakePadMarker(marker, centreM, float.Hypot(positionSdM, place.SdM(_estimate.Belief)));
            return;
        }

        if (_fleet.Markers.IsReference(marker.Id) || IsIdlePadSheet(marker.Id, centreM))
        {
            _otherSheetsM.RemoveAll(sheetM => IsBy(sheetM, centreM, slackM: 0));
            _otherSheetsM.Add(centreM);
            return;
        }

        if (_fleet.Markers.AllowedIds is { Length: > 0 } allowed && !allowed.Contains(marker.Id))
        {
            RejectedM.Add(levelM);
            return;
        }

        float sizeError = hasSize ? SizeError(sideM, view) : 1;
        Reads = Reads with { All = Reads.All + 1, WrongSize = Reads.WrongSize + (sizeError > SoundSizeRatio ? 1 : 0) };
        _logSizeSum += sizeError > SoundSizeRatio ? Math.Log(sideM) : 0;
        if (sizeError > CountedSizeRatio || TrackOf(marker.Id, place, positionSdM, nowS) is not { } track)
        {
            // It has no track, but it may be what shows the size or the view to be wrong.
            _lessons.AddRange(hasSize ? [(MaxTracks + marker.Id, marker)] : []);
            RejectedM.Add(levelM);
            return;
        }

        float besideM = Vector2.Distance(centreM, view.PositionM.AsVector2());
        float reliefShare = hasSize ? 0 : (float)_fleet.Placement.ReliefM / view.PositionM.Z;
        track.Add(
            (marker, trace, hasSize),
            place,
            _estimate,
            besideM,
            view.PositionM.Z,
            positionSdM,
            nowS,
            reliefShare
        );
        InView.Add(track);
        if (hasSize)
        {
            _lessons.Add((track.Number, marker));
        }
    }

    private bool IsObject(int id) => _fleet.Markers.AreObjects && !_fleet.Markers.IsPadOrReference(id);

    /// <summary>Sheets that were laid on the pads for an earlier flight may stay there.</summary>
    private bool IsIdlePadSheet(int id, Vector2 centreM) =>
        !IsObject(id)
        && _fleet.Robots.Any(robot =>
            robot.PadMarkerId is null
            && Vector2.Distance(robot.PadM, centreM) < Math.Max(MarkerSizeM, _fleet.Grid.SpacingM / 2)
            && _fleet.Markers.IdsForPads().Take(_fleet.Robots.Max(each => each.Id)).Contains(id)
        );

    private void TakePadMarker(Marker marker, Vector2 centreM, float sdM)
    {
        RobotSettings owner = _fleet.Robots.First(robot => robot.PadMarkerId == marker.Id);
        if (Vector2.Distance(centreM, owner.PadM) > (_fleet.Grid.SpacingM / 2) + (SameWithinSds * sdM))
        {
            StrayPad = (owner.Id, centreM, StrayPad.Frames + 1);
            RejectedM.Add(centreM);
        }
        else if (owner.Id == config.Robot.Id)
        {
            _lessons.Add((CalibrationFilter.PadTrack, marker));
        }
    }

    private MarkerTrack? TrackOf(int id, Placement place, float positionSdM, double nowS)
    {
        List<MarkerTrack> same = _tracksById.GetValueOrDefault(id) ?? (_tracksById[id] = []);
        Vector2 centreM = place.At(_estimate.Values);
        float sdM = float.Hypot(positionSdM, place.SdM(_estimate.Belief, known: Setting.Grid));

        // Under a calibration that is still wrong, a marker slides from frame to frame, away from its mean.
        float ApartM(MarkerTrack track) =>
            Math.Min(Vector2.Distance(track.LastSeenAtM, centreM), Vector2.Distance(track.CentreM, centreM));
        MarkerTrack? track = same.Where(each => !InView.Contains(each)).MinBy(ApartM);
        if (track is not null && ApartM(track) < Math.Max(MarkerSizeM, SameWithinSds * sdM))
        {
            return track;
        }

        if (Tracks.Count == MaxTracks)
        {
            return null;
        }

        track = new MarkerTrack(Tracks.Count, id, place, nowS);
        Tracks.Add(track);
        same.Add(track);
        return track;
    }

    /// <summary>How many times too large or too small a marker seems, at the height of ground that explains it best.</summary>
    private float SizeError(float sideM, CameraView view)
    {
        (float heightM, float reliefM, float ratio) = (
            view.PositionM.Z,
            (float)_fleet.Placement.ReliefM,
            sideM / MarkerSizeM
        );
        return Math.Max(1, Math.Max(ratio * (heightM - reliefM) / heightM, heightM / (heightM + reliefM) / ratio));
    }
}
