using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>
/// The estimator's first manoeuvre. The craft watches its pad's marker on the way up, and sways over it until
/// <see cref="CalibrationCheck"/> has enough to let it survey or to land it.
/// </summary>
internal sealed class PadCheck(
    MissionConfig config,
    Navigation navigation,
    Calibrator calibrator,
    ErrorBudget budget,
    MapKeeper maps
)
{
    private const int MostHalfSways = 8;
    private const int LeastSightings = 12;
    private const float LowestM = 0.25f;

    // A whole sway that leaves more than this share of the error is not worth another.
    private const float StalledShare = 0.85f;

    // Of the lane's height: the marker must stay in the picture.
    private const float SwayShare = 0.3f;
    private const float LeastSwayM = 0.1f;

    // A part of the craft may hide the marker all along one line of sway. It cannot lie along all three directions.
    private const int Directions = 3;

    private const double TwistDeg = 80;

    private readonly Fleet _fleet = config.Fleet;
    private readonly RobotSettings _robot = config.Robot;

    // At the start, and after each half sway.
    private readonly List<float> _farSdsM = [];
    private (int Used, int Mirrored, int Unread, int BadlyLit, int OtherPad) _frames;
    private double _swayedS;
    private double _swayedAtS;
    private float _roomM;
    private (int Turns, int UsedBefore) _direction;

    // Finite if the marker has not been read, and yet may be there.
    private float _seemsOffPadM;

    // How far the marker seemed from the pad before the sway. The real fence may be that much nearer, so the sway is
    // smaller. Infinite until the marker, or something like it, has been seen.
    private float _offPadM;

    public bool IsNeeded => _robot.PadMarkerId is not null;

    /// <summary>Whether the camera's pictures are to have left and right swapped.</summary>
    public bool WantsFlip { get; private set; } = config.Robot.CameraSettings.Mirrored;

    /// <summary>Why the craft must land, or null.</summary>
    public Reason? Refusal { get; private set; }

    /// <summary>How far to turn at this point of the sway. On optical flow, only a turn tells a tilted or offset lens from drift.</summary>
    public double TurnDeg => _fleet.UsesFlow ? TwistDeg * (1 - Math.Cos(Math.Tau * _swayedS / SwayS)) / 2 : 0;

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
        Refusal = null;
        _frames = default;
        _direction = default;
        _seemsOffPadM = float.PositiveInfinity;
        _swayedS = 0;
        _swayedAtS = double.PositiveInfinity;
        _farSdsM.Clear();
        calibrator.BeginFlight();
        _offPadM = float.PositiveInfinity;
        maps.BeginFlight();
        if (!IsNeeded)
        {
            maps.Note(
                Clue.FrameUnverified,
                "its place and heading on the grid are unchecked, since its pad has no marker"
            );
        }
    }

    public void OnFrame(SeenFrame frame, PoseTrace trace)
    {
        if (trace.Pose.PositionM.Z < LowestM || Refusal is not null || calibrator.IsVerified)
        {
            return;
        }

        foreach (Marker marker in frame.Markers)
        {
            if (marker.Id == _robot.PadMarkerId)
            {
                Learn(marker, trace, frame.Report.CapturedAtS);
            }
            else if (
                _frames.Used == 0
                && _fleet.Robots.FirstOrDefault(robot => robot.PadMarkerId == marker.Id) is { } owner
            )
            {
                NoteOtherPad(owner, OffPadM(marker, trace));
            }
        }

        if (_frames.Used == 0 && _swayedS > 0 && SeemsOffPadM(frame, trace) is { } offPadM)
        {
            _seemsOffPadM = Math.Min(_seemsOffPadM, offPadM);
        }

        _frames.BadlyLit += frame.Report.Quality is FrameQuality.Dark or FrameQuality.WashedOut ? 1 : 0;
        _frames.Unread += frame.Squares.Count > 0 ? 1 : 0;
        _frames.Mirrored += frame.Squares.Exists(square => _fleet.Markers.PadIds.Contains(square.Id)) ? 1 : 0;
        if (_frames.Mirrored >= _fleet.Markers.ConfirmFrames && _frames.Used == 0)
        {
            WantsFlip = !WantsFlip;
            _frames.Mirrored = 0;
        }
    }

    /// <summary>Where to fly while in the lane.</summary>
    public Vector3 Sway(double nowS)
    {
        // Time spent holding does not count.
        _swayedS += Math.Clamp(nowS - _swayedAtS, 0, 2 * InputBatch.TickS);
        _swayedAtS = nowS;

        // To and fro along a line: on a circle, a late picture would pass for a turned camera.
        (float sin, float cos) = float.SinCosPi(_direction.Turns / (float)Directions);
        return _robot.AbovePadM + (new Vector3(cos, sin, 0) * SwayM * (float)Math.Sin(Math.Tau * _swayedS / SwayS));
    }

    /// <summary>Each time that the craft is over its pad, the check may end. This is slow work, for just after a setpoint has left.</summary>
    public void RuleIfDue()
    {
        if (_swayedS >= _farSdsM.Count * SwayS / 2 && Refusal is null && !calibrator.IsVerified)
        {
            Rule();
        }
    }

    /// <summary>Tells what differs from the fleet file and from the last flight, as it is now known.</summary>
    public void NoteCorrections()
    {
        List<string> corrections = [.. calibrator.Corrections()];
        if (WantsFlip != _robot.CameraSettings.Mirrored)
        {
            corrections.Insert(0, $"its picture needs camera.mirrored = {(WantsFlip ? "true" : "false")}");
        }

        Note(Clue.SetupCorrected, "corrected for this flight", corrections);
        Note(
            Clue.CalibrationChanged,
            "its calibration is not what it was in its last flight",
            [.. calibrator.Changes()]
        );

        void Note(Clue clue, string lead, List<string> parts) =>
            maps.NoteOrWithdraw(clue, parts.Count == 0 ? null : $"{lead}: {string.Join("; ", parts)}");
    }

    private void Learn(Marker marker, PoseTrace trace, double stampS)
    {
        if (_swayedS == 0 || (_frames.Used == 0 && _direction.Turns == 0))
        {
            _offPadM = OffPadM(marker, trace);
        }

        if (calibrator.Learn(stampS, trace, [(CalibrationFilter.PadTrack, marker)]))
        {
            _frames.Used++;
        }
    }

    /// <summary>How far a marker is from the pad in the grid as stated, which places the fence during this check.</summary>
    private float OffPadM(Marker marker, PoseTrace trace)
    {
        Estimate estimate = calibrator.Estimate;
        Vector2 statedPadM = estimate.Alignment.ToReal(_robot.PadM);
        return estimate.Place(marker, trace, hasSize: false) is { } place
            ? Vector2.Distance(place.At(estimate.Values), statedPadM)
            : float.PositiveInfinity;
    }

    /// <summary>
    /// For a pad marker that cannot be read: how far from the pad the nearest marker-like square lies. Zero if the
    /// craft's own parts hide the pad, and null if there is no such square.
    /// </summary>
    private float? SeemsOffPadM(SeenFrame frame, PoseTrace trace)
    {
        var halfSidesM = new Vector2(calibrator.Estimate.Calibration.MarkerSizeM / 2);
        (Vector2 low, Vector2 high) = calibrator.Estimate.ViewOf(trace).SharesOf(_robot.PadM, halfSidesM, reliefM: 0);
        return frame.Cover.Has(Cover.OwnCraft, low, high)
            ? 0
            : frame.Squares.Min(square => (float?)OffPadM(square, trace));
    }

    private void NoteOtherPad(RobotSettings owner, float offPadM)
    {
        bool isBelow = offPadM < Vector2.Distance(owner.PadM, _robot.PadM) / 2;
        if (isBelow && ++_frames.OtherPad >= _fleet.Markers.ConfirmFrames)
        {
            Refuse(
                $"it stands on robot {owner.Id}'s pad, whose marker is {owner.PadMarkerId}. Its own pad_m is {Places.Text(_robot.PadM)}, with marker {_robot.PadMarkerId}"
            );
        }
    }

    private void Rule()
    {
        var check = new CalibrationCheck(config, calibrator, navigation);
        int halfSways = _farSdsM.Count;
        _farSdsM.Add(check.FarSdM);
        bool isLast = halfSways >= MostHalfSways + (2 * Math.Min(_direction.Turns, Directions - 1));
        if (halfSways % 2 == 0)
        {
            ChooseDirection(isFirst: halfSways == 0);
        }

        if (_frames.Used < LeastSightings)
        {
            if (isLast || (_frames.Used == 0 && halfSways >= (float.IsFinite(_seemsOffPadM) ? 2 * Directions : 2)))
            {
                Refuse(Unseen());
            }

            return;
        }

        bool hasStalled = halfSways >= 2 && check.FarSdM > StalledShare * _farSdsM[^3];
        bool isPlain = halfSways >= 2 && check.GridIsPlainlyElsewhere;
        if (!isLast && !check.IsEnough && !isPlain && !(hasStalled && check.IsMeasured && !check.IsCloseCall))
        {
            return;
        }

        if (check.Refusal() is { } refusal)
        {
            Refuse(refusal);
        }
        else
        {
            calibrator.Verify(check.Calibration);
            maps.Note(Clue.FrameVerified, text: null);
            NoteCorrections();
        }
    }

    private void ChooseDirection(bool isFirst)
    {
        if (!isFirst && _frames.Used - _direction.UsedBefore < LeastSightings)
        {
            _direction.Turns++;
            _offPadM = Math.Min(_offPadM, _seemsOffPadM);
        }

        _direction.UsedBefore = _frames.Used;
    }

    private string Unseen()
    {
        string marker = $"its pad's marker, {_robot.PadMarkerId},";
        if (_frames.Used > 0)
        {
            return $"{marker} was in view too briefly. Check that the craft stands on it, camera.fov_deg and markers.size_m";
        }

        if (_frames.BadlyLit > LeastSightings)
        {
            return $"{marker} was not seen, because the picture is too dark or washed out. Check the light";
        }

        if (_seemsOffPadM == 0)
        {
            return $"{marker} was not seen, because a part of the craft hides the middle of the picture. Move that part or the camera";
        }

        return _frames.Unread > LeastSightings
            ? $"{marker} was not read, though something like a marker lies below. Check markers.dictionary, the sheet and the light"
            : $"{marker} was not seen. Check that the craft stands on it, camera.fov_deg, markers.size_m and the light";
    }

    private void Refuse(string text)
    {
        Refusal = new(ReasonCode.PadCheckFailed, text);
        calibrator.Refuse();
        maps.Note(Clue.PadCheckFailed, text);
    }
}
