using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>What a fit over the pad allows: to fly on with a corrected calibration, or to land because of a setting.</summary>
internal sealed class CalibrationCheck(MissionConfig config, PadFit free, float accuracyM)
{
    private const double WorstMisfit = 3;
    private const double WorstYawSdDeg = 3;
    private const double WorstSizeRatio = 1.25;

    private const double ClearSkewDeg = 1.5,
        WorstSkewDeg = 2.2;
    private const double SmallTurnDeg = 2.8;

    // With ordinary GPS the heading comes from a compass, whose error the fit takes for a turned camera and grid.
    private const double CompassSlackDeg = 5;

    private readonly Fleet _fleet = config.Fleet;
    private readonly CraftCalibration _stated = config.StatedCalibration;
    private readonly PadFit _fit = free.Trusting();
    private readonly bool _isCoarse = accuracyM > PadCheck.FineAccuracyM;

    /// <summary>Whether the sightings so far are enough to rule on.</summary>
    public bool IsSure =>
        free.Misfit < WorstMisfit
        && free.YawRad.Sd < double.DegreesToRadians(WorstYawSdDeg + (_isCoarse ? CompassSlackDeg : 0));

    /// <summary>
    /// Whether more swaying could tell no more. A camera that is a few degrees off square passes for a turned grid, and one sway
    /// measures it only to a degree or two. So a large correction, like a doubtful camera or size, gets every sway there is.
    /// </summary>
    public bool IsClear =>
        IsSure
        && (
            _isCoarse
            || IsSkewed
            || (
                SkewRad < double.DegreesToRadians(ClearSkewDeg)
                && Math.Abs(TurnRad) < double.DegreesToRadians(SmallTurnDeg)
                && !free.LogSizeRatio.DiffersFrom(0)
            )
        );

    /// <summary>Where the real pad is in the believed grid. A grid that GPS places is left where it is.</summary>
    public Vector2 PadM => _isCoarse && _fleet.Placement.Frame != FrameKind.Pad ? config.Robot.PadM : _fit.MarkerM;

    public float TurnRad => _isCoarse ? 0 : (float)_fit.TurnRad.Value;

    public CraftCalibration Calibration =>
        new(
            Camera,
            _fit.Extrinsics,
            MarkerSizeM,
            IsVerified: true,
            HeadingSdRad: (float)(_isCoarse ? Math.Abs(_fit.TurnRad.Value) : _fit.TurnRad.Sd),
            PadSdM: _isCoarse ? 0 : (float)_fit.MarkerSdM
        );

    private Measured LogFocalRatio => _fit.LogFocalRatioAt(config.Robot.AltitudeM);

    private double SkewRad => Math.Abs(free.YawRad.Value - free.NearestQuarterTurnRad);

    private double SlackRad => double.DegreesToRadians(_isCoarse ? CompassSlackDeg : 0.5);

    private bool IsSkewed => free.YawRad.DiffersFrom(free.NearestQuarterTurnRad, SlackRad);

    private CameraModel Camera =>
        Math.Exp(LogFocalRatio.Value) is var ratio
            ? _stated.Camera with
            {
                Fx = _stated.Camera.Fx * ratio,
                Fy = _stated.Camera.Fy * ratio,
            }
            : _stated.Camera;

    private float MarkerSizeM => _stated.MarkerSizeM * (float)Math.Exp(_fit.LogSizeRatio.Value);

    private float OffPadM => Vector2.Distance(_fit.MarkerM, config.Robot.PadM);

    private string Heading =>
        $"the grid's heading measures {Degrees(_fleet.Placement.HeadingDeg, -_fit.TurnRad.Value)} degrees, and grid.heading_deg is {_fleet.Placement.HeadingDeg:0.#}";

    private string Place =>
        $"it stood at {Places.Text((2 * config.Robot.PadM) - _fit.MarkerM)}, and its pad_m is {Places.Text(config.Robot.PadM)}";

    private string FieldOfView =>
        $"the camera's view measures {Camera.FieldOfViewDeg():0} degrees, and {(_stated.Camera.Distortion.Length > 0 ? "its calibration gives" : "camera.fov_deg is")} {_stated.Camera.FieldOfViewDeg():0}";

    private string Size =>
        $"the pad's marker measures {MarkerSizeM:0.00} m, and markers.size_m is {_stated.MarkerSizeM:0.00}";

    /// <returns>Why the craft must land, or null.</returns>
    public string? Refusal()
    {
        if (!IsSure)
        {
            bool viewIsOff = Math.Abs(LogFocalRatio.Value) > Math.Log(WorstSizeRatio);
            return viewIsOff
                ? $"{FieldOfView}, too narrow to check the rest"
                : "the pad's marker was not seen well enough to measure by. Check camera.latency_s, the light, and that the craft stands on the marker";
        }

        // Only a quarter turn is known exactly, and any error in the camera's turn would become one in the grid's.
        if (IsSkewed || (!_isCoarse && SkewRad > double.DegreesToRadians(WorstSkewDeg)))
        {
            return Yaw(free);
        }

        if (Math.Abs(_fit.LogSizeRatio.Value) > Math.Log(WorstSizeRatio))
        {
            return Size;
        }

        // The sheet may be what was laid wrongly. So the grid is moved only as far as the fence has room for, either way.
        double swingM = Math.Abs(_fit.TurnRad.Value) * config.FurthestNodeM,
            roomM = _fleet.Safety.FenceMarginM - PositionErrorBound.LeastM;
        if (
            _isCoarse
                ? Math.Abs(_fit.TurnRad.Value) > SlackRad
                : swingM > roomM || (swingM + OffPadM > roomM && swingM > OffPadM)
        )
        {
            return $"{Heading}. Correct that, or the way the pad's sheet lies";
        }

        if (_isCoarse ? OffPadM > 5 * accuracyM : swingM + OffPadM > roomM)
        {
            return Place;
        }

        var footprint = new CameraFootprint(_fleet, config.Robot, Calibration);
        bool seesEnough = footprint.SeesNodeBelow && 1.1 * footprint.MarkerPx >= footprint.NeededMarkerPx;
        return
            seesEnough
            && (
                footprint.Shortfall() is null
                || new CameraFootprint(_fleet, config.Robot, _stated).Shortfall() is not null
            )
            ? null
            : $"{(_fit.TiltRad.DiffersFrom(0, 0.05) ? Tilt() : FieldOfView)}, with which it cannot survey from {config.Robot.AltitudeM} m";
    }

    /// <summary>What was found to differ enough that the fleet file, or the field, should be put right.</summary>
    public IEnumerable<string> Corrections()
    {
        (bool Matters, string Words)[] all =
        [
            (Math.Abs(TurnRad) > float.DegreesToRadians(1.5f), Heading),
            (Vector2.Distance(PadM, config.Robot.PadM) > PositionErrorBound.LeastM, Place),
            (free.NearestQuarterTurnRad != 0, Yaw(_fit)),
            (_fit.TiltRad.DiffersFrom(0, 0.03), Tilt()),
            (LogFocalRatio.DiffersFrom(0, 0.03), FieldOfView),
            (_fit.LogSizeRatio.DiffersFrom(0, 0.03), Size),
        ];
        return all.Where(each => each.Matters).Select(each => each.Words);
    }

    private static string Degrees(double statedDeg, double moreRad) =>
        $"{Places.Rounded(statedDeg + double.RadiansToDegrees(moreRad), 1)}";

    private string Yaw(PadFit fit) =>
        $"the camera's turn measures {Degrees(_stated.Extrinsics.YawDeg, fit.YawRad.Value)} degrees, and camera.yaw_deg is {_stated.Extrinsics.YawDeg:0.#}";

    private string Tilt() =>
        $"the camera's tilt measures {Degrees(_stated.Extrinsics.TiltDeg, _fit.TiltRad.Value)} degrees, and camera.tilt_deg is {_stated.Extrinsics.TiltDeg:0.#}";
}
