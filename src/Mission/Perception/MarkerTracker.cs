using System.Numerics;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Perception;

/// <summary>Puts what the camera sees on the ground: markers into tracks, and everything else that might be one into a list of doubts.</summary>
internal sealed class MarkerTracker(MissionConfig config, CraftCalibration calibration)
{
    // A marker that seems this many times too large or too small is not counted, and a square beyond the second limit is no marker at all.
    private const float CountedSizeRatio = 1.6f;
    private const float MarkerLikeSizeRatio = 4;

    // Beyond this, the camera covers too much less or more ground than is believed.
    private const float SoundSizeRatio = 1.3f;

    private const int MaxTracks = 2 * Limits.MaxGridSide * Limits.MaxGridSide;
    private readonly Fleet _fleet = config.Fleet;
    private readonly Dictionary<int, List<MarkerTrack>> _tracksById = [];
    private double _logSizeRatioSum;

    public List<MarkerTrack> Tracks { get; } = [];

    /// <summary>The tracks in the latest frame.</summary>
    public List<MarkerTrack> InView { get; } = [];

    /// <summary>Where the latest frame shows something that may be a marker and cannot be counted as one.</summary>
    public List<Vector2> UnclearM { get; } = [];

    public Parallax Parallax { get; } = new();

    /// <summary>How often a marker was read, over all frames; then how often at a wrong size, and how often only in a mirror.</summary>
    public (int All, int WrongSize, int Mirrored) Reads { get; private set; }

    /// <summary>How large the markers of a wrong size seem, on average.</summary>
    public double WrongSizeM => calibration.MarkerSizeM * Math.Exp(_logSizeRatioSum / Reads.WrongSize);

    /// <summary>Whose pad marker was last seen far from its pad, where, and in how many frames.</summary>
    public (byte Robot, Vector2 AtM, int Frames) StrayPad { get; private set; }

    /// <summary>On as much evidence as decides a node: one look, or with evidence fusion two.</summary>
    public bool IsConfirmed(MarkerTrack track) =>
        _fleet.Method.Fusion == FusionKind.Evidence
            ? track.Frames >= 2 * _fleet.Markers.ConfirmFrames && track.SeenForS >= CameraFootprint.LookGapS
            : track.Frames >= _fleet.Markers.ConfirmFrames;

    /// <summary>The error of a track's place in the real grid, which adds that of the grid's own place and heading.</summary>
    public float SdM(MarkerTrack track)
    {
        float leverM = Vector2.Distance(track.CentreM, config.Robot.PadM);
        return new Vector3(track.SightingSdM, calibration.PadSdM, calibration.HeadingSdRad * leverM).Length();
    }

    /// <summary>Whether a track lies near enough to a node, and is known well enough, that it cannot be a neighbour's marker.</summary>
    public bool IsOnNode(MarkerTrack track, out int node)
    {
        const float LeastLogOdds = 5;
        node = _fleet.Grid.NearestNode(track.CentreM);

        // An unchecked frame's error is a guess, and has its own clues.
        float off = _fleet.Grid.SpacingsFrom(node, track.CentreM),
            sd = (calibration.IsVerified ? SdM(track) : track.SightingSdM) / (float)_fleet.Grid.SpacingM;
        float errorIfOwn = Math.Max(0, off - CameraFootprint.LaidWithin),
            errorIfNeighbours = 1 - CameraFootprint.LaidWithin - off;
        return off <= CameraFootprint.CountsWithin
            && ((errorIfNeighbours * errorIfNeighbours) - (errorIfOwn * errorIfOwn)) / (2 * sd * sd) >= LeastLogOdds;
    }

    public void Take(SeenFrame frame, CameraView view, float positionSdM)
    {
        InView.Clear();
        UnclearM.Clear();
        foreach (Marker marker in frame.Markers)
        {
            if (view.TryPlace(marker, out Vector2 levelM, out float sideM))
            {
                // An object's size says nothing, so it is taken to lie at the pad's height.
                sideM = IsObject(marker.Id) ? calibration.MarkerSizeM : sideM;
                TakeMarker(marker.Id, levelM, sideM, view, positionSdM, frame.Report.CapturedAtS);
            }
        }

        foreach (Marker square in frame.Squares)
        {
            if (
                view.TryPlace(square, out Vector2 levelM, out float sideM)
                && (IsObject(square.Id) || SizeError(sideM, view) < MarkerLikeSizeRatio)
                && !IsKnown(levelM)
            )
            {
                UnclearM.Add(levelM);
                Reads = Reads with { Mirrored = Reads.Mirrored + (square.Id == SeenFrame.Unread ? 0 : 1) };
            }
        }
    }

    private void TakeMarker(int id, Vector2 levelM, float sideM, CameraView view, float positionSdM, double nowS)
    {
        // Its size tells how far off it is, whatever the height of the ground and the focal length.
        Vector2 belowM = view.PositionM.AsVector2(),
            besideM = (levelM - belowM) * calibration.MarkerSizeM / sideM,
            centreM = belowM + besideM;
        float sizeError = SizeError(sideM, view);
        if (_fleet.Markers.PadIds.Contains(id))
        {
            TakePadMarker(id, centreM, positionSdM);
            return;
        }

        if (_fleet.Markers.AllowedIds is { Length: > 0 } allowed && !allowed.Contains(id))
        {
            UnclearM.Add(levelM);
            return;
        }

        Reads = Reads with { All = Reads.All + 1, WrongSize = Reads.WrongSize + (sizeError > SoundSizeRatio ? 1 : 0) };
        _logSizeRatioSum += sizeError > SoundSizeRatio ? Math.Log(sideM / calibration.MarkerSizeM) : 0;
        if (sizeError > CountedSizeRatio || TrackOf(id, centreM, positionSdM, nowS) is not { } track)
        {
            UnclearM.Add(levelM);
            return;
        }

        float reliefShare = IsObject(id) ? (float)_fleet.Placement.ReliefM / view.PositionM.Z : 0;
        track.Add(centreM, besideM.Length(), view.PositionM.Z, positionSdM, nowS, reliefShare);
        if (!IsObject(id))
        {
            Parallax.Add(track.Number, belowM, besideM, nowS);
        }

        InView.Add(track);
    }

    private bool IsObject(int id) => _fleet.Markers.AreObjects && !_fleet.Markers.PadIds.Contains(id);

    private void TakePadMarker(int id, Vector2 centreM, float positionSdM)
    {
        RobotSettings owner = _fleet.Robots.First(robot => robot.PadMarkerId == id);
        if (Vector2.Distance(centreM, owner.PadM) > (_fleet.Grid.SpacingM / 2) + (4 * positionSdM))
        {
            StrayPad = (owner.Id, centreM, StrayPad.Frames + 1);
            UnclearM.Add(centreM);
        }
    }

    private MarkerTrack? TrackOf(int id, Vector2 centreM, float positionSdM, double nowS)
    {
        List<MarkerTrack> same = _tracksById.GetValueOrDefault(id) ?? (_tracksById[id] = []);
        float sameWithinM = Math.Max(calibration.MarkerSizeM, 4 * positionSdM);
        MarkerTrack? track = same.Find(each =>
            Vector2.Distance(each.LastSeenAtM, centreM) < sameWithinM && !InView.Contains(each)
        );
        if (track is null && Tracks.Count < MaxTracks)
        {
            Tracks.Add(track = new MarkerTrack(Tracks.Count, id, nowS));
            same.Add(track);
        }

        return track;
    }

    /// <summary>A marker that is cut by the picture's edge shows squares of its own.</summary>
    private bool IsKnown(Vector2 pointM) =>
        _fleet.Robots.Any(robot =>
            robot.PadMarkerId is not null && Vector2.Distance(robot.PadM, pointM) < calibration.MarkerSizeM
        )
        || Tracks.Any(track => IsConfirmed(track) && Vector2.Distance(track.CentreM, pointM) < calibration.MarkerSizeM);

    /// <summary>How many times too large or too small a marker seems, at the height of ground that explains it best.</summary>
    private float SizeError(float sideM, CameraView view)
    {
        (float heightM, float reliefM, float ratio) = (
            view.PositionM.Z,
            (float)_fleet.Placement.ReliefM,
            sideM / calibration.MarkerSizeM
        );
        return Math.Max(1, Math.Max(ratio * (heightM - reliefM) / heightM, heightM / (heightM + reliefM) / ratio));
    }
}
