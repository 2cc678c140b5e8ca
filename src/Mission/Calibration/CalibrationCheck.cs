using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>
/// Judges whether the present estimate is good enough to survey with. A wrong setting is no fault if the craft can
/// correct for it.
/// </summary>
internal sealed class CalibrationCheck
{
    // Where markers lie anywhere, the view's error widens the ground that must be seen. Below this many spacings it costs little.
    private const float CheapViewSd = 0.03f;

    // The pad check aims for this share of the error that the verdict allows. A survey that meets no marker to learn
    // from then still ends within the limit.
    private const float EnoughShare = 0.97f;

    // On optical flow, the pad check aims for a position error below this share of the error allowed in flight.
    private const float FlowStartShare = 0.5f;

    private readonly MissionConfig _config;
    private readonly Calibrator _calibrator;
    private readonly Estimate _estimate;
    private readonly Gaussian _spread;
    private readonly Placement? _nearest;
    private readonly Placement? _furthest;
    private readonly float _positionSdM;
    private readonly float _accuracyM;
    private readonly float _limitM;
    private readonly bool _usesFlow;

    public CalibrationCheck(MissionConfig config, Calibrator calibrator, Navigation navigation)
    {
        _config = config;
        _calibrator = calibrator;
        _estimate = calibrator.Estimate;
        _spread = Explanation.Spread(_estimate.Ranked);
        _nearest = _estimate.SurveyedFrom(config.Robot.PadM);
        _furthest = _estimate.SurveyedFrom(config.FurthestCornerM);
        _positionSdM = navigation.PositionSdM;
        _accuracyM = navigation.AccuracyM;
        _usesFlow = navigation.Flow is not null;
        _limitM = PlacementLimits.SdM(config.Fleet);
    }

    /// <summary>What the calibration adds to the error of a place at the far corner, whichever explanation is the true one.</summary>
    /// <remarks>On optical flow, references correct the error on the way, so only the error at the pad counts.</remarks>
    public float FarSdM =>
        _usesFlow ? float.Hypot(ViewSdM, _positionSdM) : _furthest?.SdM(_spread) ?? float.PositiveInfinity;

    /// <summary>What the camera alone adds.</summary>
    public float ViewSdM => _nearest?.SdM(_spread, known: Setting.Grid) ?? float.PositiveInfinity;

    /// <summary>The estimate, with how a survey must allow for it.</summary>
    public CraftCalibration Calibration
    {
        get
        {
            CraftCalibration needed = ForSurvey(_estimate.Values);
            CraftCalibration aimed = needed with { IsAimed = _config.Fleet.Sweeps };
            return WidestSwath(aimed) > WidestSwath(needed) ? aimed : needed;
        }
    }

    /// <summary>Whether more swaying could change nothing that matters.</summary>
    public bool IsEnough =>
        IsMeasured
        && float.Hypot(FarSdM, _positionSdM) <= EnoughShare * PlacementLimits.InFlightSlack * _limitM
        && (!_usesFlow || _positionSdM <= FlowStartShare * _accuracyM)
        && (
            _config.Fleet.Markers.Placement == MarkerPlacement.Nodes
            || ViewSdM <= Math.Max(CheapViewSd * _config.Fleet.Grid.SpacingM, _positionSdM / 2)
        )
        && !IsCloseCall
        && Refusal() is null;

    /// <summary>
    /// Whether the craft can place markers near its pad well enough. Markers seen in the survey may refine the rest.
    /// </summary>
    public bool IsMeasured =>
        _calibrator is { IsSettled: true, Fits: true }
        && float.Hypot(_usesFlow ? ViewSdM : _nearest?.SdM(_spread) ?? float.PositiveInfinity, _positionSdM)
            <= PlacementLimits.InFlightSlack * _limitM;

    /// <summary>Whether the fence may or may not have room for the grid's correction.</summary>
    public bool IsCloseCall => Math.Abs(_calibrator.GridMovedM - _calibrator.RoomM) < 2 * FarSdM;

    public bool GridIsPlainlyElsewhere => IsMeasured && !IsCloseCall && _calibrator.GridMovedM > _calibrator.RoomM;

    /// <returns>Why the craft must land, or null.</returns>
    public string? Refusal()
    {
        if (!IsMeasured && _positionSdM > _limitM)
        {
            return $"its position is known only to {(_usesFlow ? _positionSdM : _accuracyM):0.00} m, which is too vague for the grid";
        }

        if (!IsMeasured)
        {
            Setting suspected = _calibrator.Suspected;
            suspected = suspected == Setting.None ? _nearest?.Vaguest(_spread) ?? Setting.Tilt : suspected;
            string names = string.Join(", ", Parameters.Each(suspected).Select(Readings.NameOf));
            return $"the pad's marker was not seen well enough to measure by. Check {names}, the light, and that the craft stands on the marker";
        }

        if (_calibrator.GridMovedM > _calibrator.RoomM)
        {
            Setting cause =
                ShiftM(Setting.GridHeading) > ShiftM(Setting.PadPlace) ? Setting.GridHeading : Setting.PadPlace;
            return $"{InWords(cause)}. Correct that, or check the place and direction of the marker on its pad";
        }

        if (Sight(_estimate.Values) < 1)
        {
            // Of the settings that would help most if they were as stated, the one that is furthest from ordinary.
            Setting cause = Parameters
                .Each(~(Setting.Grid | Setting.Turn | Setting.Latency | Setting.FlowScale))
                .MaxBy(each => (Sight(AsStatedIn(each)), Oddness(each)));
            return $"{InWords(cause)}, with which it cannot survey from {_config.Robot.AltitudeM} m";
        }

        return null;
    }

    private string InWords(Setting setting) => _calibrator.Readings.InWords(setting, _estimate.Values);

    private float ShiftM(Setting setting) => _furthest!.ShiftM(setting, new double[Parameters.Count], _estimate.Values);

    private double Oddness(Setting setting) =>
        Parameters.Of(setting).Max(index => Math.Abs(_estimate.Values[index]) / Parameters.Tunings[index].OrdinarySd);

    private double[] AsStatedIn(Setting setting) =>
        [.. _estimate.Values.Select((value, index) => Parameters.Tunings[index].Setting == setting ? 0 : value)];

    private CameraFootprint FootprintOf(CraftCalibration calibration) => new(_config.Fleet, _config.Robot, calibration);

    private int WidestSwath(CraftCalibration calibration) =>
        Swath
            .Along(1, _config.Fleet, FootprintOf(calibration), _accuracyM, 1 / _config.Robot.CameraSettings.RateHz)
            .Thirds;

    private CraftCalibration ForSurvey(double[] values)
    {
        // A receiver's accuracy wavers.
        float accuracyM = PlacementLimits.InFlightSlack * _accuracyM;
        CraftCalibration plain = new SightingModel(_config.StatedCalibration, values).Calibration with
        {
            ViewSdM = ViewSdM,
        };
        return plain with { IsAimed = _config.Fleet.Sweeps && FootprintOf(plain).Shortfall(accuracyM) is not null };
    }

    /// <summary>One if a camera with these values can survey from the craft's lane. Otherwise less, by how far it falls short.</summary>
    private double Sight(double[] values)
    {
        // Preflight leaves room for a marker to be this much smaller than it should be.
        const double SizeSlack = 1.1;
        CameraFootprint footprint = FootprintOf(ForSurvey(values));
        bool isNarrow =
            !footprint.SeesNodeBelow
            || (!footprint.SeesInPassing() && FootprintOf(_config.StatedCalibration).Shortfall() is null);
        return isNarrow ? 0 : Math.Min(1, SizeSlack * footprint.MarkerPx / footprint.NeededMarkerPx);
    }
}
