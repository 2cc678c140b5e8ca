using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>Watches the pad's marker on the way up, sways over it in the lane, and then corrects the calibration or refuses it.</summary>
internal sealed class PadCheck(MissionConfig config, Navigation navigation, ErrorBudget budget, MapKeeper maps)
{
    /// <summary>Motion capture and RTK are better than this, and ordinary GPS is not.</summary>
    public const float FineAccuracyM = 0.3f;

    private const int MostSways = 4;
    private const int LeastSightings = 12;
    private const int MostSightings = 160;
    private const double SightingGapS = 0.095;
    private const float LowestM = 0.25f;

    // Of the lane's height: the marker must stay in the picture.
    private const float SwayShare = 0.3f;
    private const float LeastSwayM = 0.1f;

    private readonly Fleet _fleet = config.Fleet;
    private readonly RobotSettings _robot = config.Robot;
    private readonly List<PadSighting> _sightings = [];
    private (int Mirrored, int Unread, int OtherPad) _frames;
    private (double ElapsedS, double AtS, int Done) _sway;
    private double _sightedAtS;
    private float _roomM;

    // How far the marker seemed from the pad before the sway. The real fence may be nearer by as much, and until it is seen by anything.
    private float _offPadM;

    public bool IsNeeded => _robot.PadMarkerId is not null;

    /// <summary>Whether the camera's pictures are to have left and right swapped.</summary>
    public bool WantsFlip { get; private set; } = config.Robot.CameraSettings.Mirrored;

    /// <summary>As stated, until this flight's check has passed.</summary>
    public CraftCalibration Calibration { get; private set; } = config.StatedCalibration;

    /// <summary>Why the craft must land, or null.</summary>
    public Reason? Refusal { get; private set; }

    /// <summary>The sway stays clear of the fence, and of every pad that a craft may climb from through this lane.</summary>
    private float SwayM =>
        _fleet
            .Robots.Where(other => other.AltitudeM > _robot.AltitudeM)
            .Select(other =>
                Vector2.Distance(other.PadM, _robot.PadM) - (float)_fleet.Safety.SeparationM - (2 * budget.Used.SideM)
            )
            .Append(SwayShare * _robot.AltitudeM)
            .Append(
                Math.Max(
                    LeastSwayM,
                    0.4f * ((float)_fleet.Safety.FenceMarginM - Math.Max(0, _offPadM - Route.ArrivedM))
                )
            )
            .Append(0.8f * (float)_fleet.Safety.SpeedMS)
            .Append(_roomM)
            .Min();

    /// <summary>The time of one sway, which takes about half of the allowed acceleration and no more than the allowed speed.</summary>
    private double SwayS =>
        Math.Max(
            3,
            Math.Tau * Math.Max(Math.Sqrt(2 * SwayM / _fleet.Safety.AccelerationMS2), SwayM / _fleet.Safety.SpeedMS)
        );

    /// <param name="roomM">How far from its pad the craft can be sure to meet none of its own level.</param>
    public void Begin(float roomM)
    {
        _roomM = Math.Max(LeastSwayM, roomM);
        (Calibration, Refusal, _frames, _sway, _sightedAtS) = (
            config.StatedCalibration,
            null,
            default,
            (0, double.PositiveInfinity, 0),
            Moment.Never
        );
        _sightings.Clear();
        _offPadM = float.PositiveInfinity;
        maps.BeginFlight();
        if (!IsNeeded)
        {
            maps.Note(Clue.FrameUnverified, "its frame is unverified, since its pad has no marker");
        }
    }

    public void OnFrame(SeenFrame frame, Pose pose)
    {
        if (pose.PositionM.Z < LowestM || Refusal is not null || Calibration.IsVerified)
        {
            return;
        }

        foreach (Marker marker in frame.Markers)
        {
            if (marker.Id == _robot.PadMarkerId)
            {
                Add(marker, pose, frame.Report.CapturedAtS);
            }
            else if (
                _sightings.Count == 0
                && _fleet.Robots.FirstOrDefault(robot => robot.PadMarkerId == marker.Id) is { } owner
            )
            {
                NoteOtherPad(owner, marker, pose);
            }
        }

        _frames.Unread += frame.Squares.Count > 0 ? 1 : 0;
        _frames.Mirrored += frame.Squares.Exists(square => _fleet.Markers.PadIds.Contains(square.Id)) ? 1 : 0;
        if (_frames.Mirrored >= _fleet.Markers.ConfirmFrames && _sightings.Count == 0)
        {
            (WantsFlip, _frames.Mirrored) = (!WantsFlip, 0);
        }
    }

    /// <summary>Where to fly while in the lane. After each sway the check may end, with a verified calibration or a refusal.</summary>
    public Vector3 Sway(double nowS)
    {
        // Time spent holding does not count.
        _sway = (_sway.ElapsedS + Math.Clamp(nowS - _sway.AtS, 0, 2 * InputBatch.TickS), nowS, _sway.Done);
        if (_sway.ElapsedS >= (_sway.Done + 1) * SwayS)
        {
            _sway.Done++;
            Rule(nowS);
        }

        // To and fro along a line: on a circle, a late picture would pass for a turned camera.
        return _robot.AbovePadM + (Vector3.UnitX * SwayM * (float)Math.Sin(Math.Tau * _sway.ElapsedS / SwayS));
    }

    private void Add(Marker marker, Pose pose, double capturedAtS)
    {
        var rays = new Vector2[4];
        for (int corner = 0; corner < rays.Length; corner++)
        {
            if (!config.Camera.TryUnproject(marker.Corners[corner], out Vector3 ray))
            {
                return;
            }

            rays[corner] = ray.AsVector2();
        }

        var view = CameraView.Of(Calibration.Extrinsics, Calibration.Camera, pose.PositionM, pose.BodyToGrid);
        if ((_sway.ElapsedS == 0 || _sightings.Count == 0) && view.TryPlace(marker, out Vector2 centreM, out _))
        {
            _offPadM = Vector2.Distance(centreM, _robot.PadM);
        }

        // A long climb must not crowd out the sway, and more sightings would delay a setpoint.
        if (capturedAtS - _sightedAtS >= SightingGapS * Math.Max(1, SwayS / 4))
        {
            _sightings.RemoveRange(0, _sightings.Count >= MostSightings ? 1 : 0);
            _sightings.Add(new PadSighting(pose, rays));
            _sightedAtS = capturedAtS;
        }
    }

    private void NoteOtherPad(RobotSettings owner, Marker marker, Pose pose)
    {
        var view = CameraView.Of(Calibration.Extrinsics, Calibration.Camera, pose.PositionM, pose.BodyToGrid);
        bool isBelow =
            view.TryPlace(marker, out Vector2 centreM, out _)
            && Vector2.Distance(centreM, _robot.PadM) < Vector2.Distance(owner.PadM, _robot.PadM) / 2;
        if (isBelow && ++_frames.OtherPad >= _fleet.Markers.ConfirmFrames)
        {
            Refuse(
                $"it stands on robot {owner.Id}'s pad, whose marker is {marker.Id}. Its own pad_m is {Places.Text(_robot.PadM)}, with marker {_robot.PadMarkerId}"
            );
        }
    }

    private void Rule(double nowS)
    {
        bool isLast = _sway.Done >= MostSways;
        if (_sightings.Count < LeastSightings)
        {
            if (isLast || _sightings.Count == 0)
            {
                Refuse(Unseen());
            }

            return;
        }

        var check = new CalibrationCheck(
            config,
            PadFit.Free(_sightings, config.StatedCalibration, _robot.PadM, navigation.AccuracyM),
            navigation.AccuracyM
        );
        if (!check.IsClear && !isLast)
        {
            return;
        }

        if (check.Refusal() is { } refusal)
        {
            Refuse(refusal);
            return;
        }

        Calibration = check.Calibration;
        navigation.Realign(check.PadM, check.TurnRad);
        maps.Note(Clue.FrameVerified, text: null);
        string[] corrections =
        [
            .. WantsFlip == _robot.CameraSettings.Mirrored
                ? []
                : new[] { $"its picture needs camera.mirrored = {(WantsFlip ? "true" : "false")}" },
            .. check.Corrections(),
        ];
        if (corrections.Length > 0)
        {
            maps.Note(Clue.SetupCorrected, $"corrected for this flight: {string.Join("; ", corrections)}");
        }
    }

    private string Unseen()
    {
        string marker = $"its pad's marker, {_robot.PadMarkerId},";
        if (_sightings.Count > 0)
        {
            return $"{marker} was in view too briefly. Check that the craft stands on it, markers.size_m and camera.fov_deg";
        }

        return _frames.Unread > LeastSightings
            ? $"{marker} was not read, though something like a marker lies below. Check markers.dictionary, the sheet and the light"
            : $"{marker} was not seen. Check that the craft stands on it, the light, markers.size_m and camera.fov_deg";
    }

    private void Refuse(string text)
    {
        Refusal = new(ReasonCode.PadCheckFailed, text);
        maps.Note(Clue.PadCheckFailed, text);
    }
}
