using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>The parameters in the fleet file's own units: to be saved, read back, and put into words.</summary>
internal sealed class Readings
{
    private const double DegreesPerRad = 180 / Math.PI;
    private readonly MissionConfig _config;
    private readonly CameraSettings _camera;
    private readonly Scale[] _scales;
    private readonly uint _cameraId;

    public Readings(MissionConfig config)
    {
        _config = config;
        _camera = config.Robot.CameraSettings;
        CameraModel lens = config.Camera;
        CameraExtrinsics mount = _camera.Extrinsics;
        double halfWidth = lens.Width / 2.0 / lens.Fx;
        double sizeM = config.Fleet.Markers.SizeM;

        // In the order of Parameter. The names are stored and sent, so none may change.
        _scales =
        [
            Linear("latency_s", _camera.LatencyS),
            Linear("readout_s", 0),
            Linear("yaw_deg", mount.YawDeg, DegreesPerRad),
            Linear("heading_error_deg", 0, DegreesPerRad),
            Linear("tilt_deg", mount.TiltDeg, DegreesPerRad),
            Linear("roll_deg", 0, DegreesPerRad),
            Linear("offset_forward_m", mount.OffsetM.X),
            Linear("offset_right_m", mount.OffsetM.Y),
            Linear("offset_down_m", mount.OffsetM.Z),
            new(
                "fov_deg",
                value => 2 * DegreesPerRad * Math.Atan(halfWidth / Math.Exp(value)),
                shown => Math.Log(halfWidth / Math.Tan(shown / DegreesPerRad / 2))
            ),
            Linear("k1", lens.Distortion.FirstOrDefault()),
            new("marker_size_m", value => sizeM * Math.Exp(value), shown => Math.Log(shown / sizeM)),
            Linear("grid_heading_deg", config.Fleet.Placement.HeadingDeg, -DegreesPerRad),
            Linear("pad_x_m", config.Robot.PadM.X, -1),
            Linear("pad_y_m", config.Robot.PadM.Y, -1),
            new("flow_scale_error", value => value / (1 - value), shown => shown / (1 + shown)),
        ];
        _cameraId = FleetIdentity.HashOf(
            $"{lens.Width} {lens.Height} {_camera.Mirrored} {config.Robot.Camera.Kind} "
                + string.Join(
                    ' ',
                    _scales.Take((int)Parameter.LogMarkerSize).Select(scale => $"{scale.Shown(0):0.000}")
                )
        );
    }

    public SavedCalibration Save(Gaussian belief, CalibrationStatus status) =>
        new(
            SavedCalibration.CurrentFormat,
            status,
            _cameraId,
            _config.Fleet.Identity.GridId,
            _scales
                .Index()
                .Where(each => _config.Fleet.UsesFlow || each.Index != (int)Parameter.FlowScale)
                .ToDictionary(
                    each => each.Item.Name,
                    each => Convert(new(belief.Mean[each.Index], belief.Sd(each.Index)), each.Item.Shown, digits: 4)
                )
        );

    /// <summary>Gives the priors whatever an earlier flight measured that still applies.</summary>
    public void Recall(SavedCalibration? saved, Priors priors)
    {
        // A heading that is taken from the nose is new at each take-off.
        bool isSameGrid = saved?.GridId == _config.Fleet.Identity.GridId && _config.Robot.PadHeadingDeg is null;
        foreach (int index in Parameters.Of(isSameGrid ? ~Setting.None : ~Setting.Grid))
        {
            if (saved?.CameraId == _cameraId && saved.Estimates.GetValueOrDefault(_scales[index].Name) is { } shown)
            {
                Measured value = Convert(shown, _scales[index].Value, digits: 8);
                priors.Remember(index, value.Value, value.Sd);
            }
        }
    }

    /// <summary>What was measured of a setting, beside what the fleet file says.</summary>
    public string InWords(Setting setting, double[] values)
    {
        double Measured(Parameter parameter) => _scales[(int)parameter].Shown(values[(int)parameter]);
        double Stated(Parameter parameter) => _scales[(int)parameter].Shown(0);
        double Tenths(Parameter parameter) => Places.Rounded(Measured(parameter), 1);
        string view = _camera.CalibrationPath is null ? "camera.fov_deg is" : "its calibration gives";
        var stoodM = new Vector2((float)Measured(Parameter.GridX), (float)Measured(Parameter.GridY));
        return setting switch
        {
            Setting.Latency =>
                $"its frames are {Measured(Parameter.Latency):0.00} s late, and camera.latency_s is {_camera.LatencyS}",
            Setting.Turn =>
                $"the camera's turn measures {Tenths(Parameter.Turn)} degrees, including any error of the compass, but camera.yaw_deg is {Stated(Parameter.Turn):0.#}",
            Setting.Tilt =>
                $"the camera's tilt measures {Tenths(Parameter.Tilt)} degrees and its roll {Tenths(Parameter.Roll)}, and camera.tilt_deg is {Stated(Parameter.Tilt):0.#}",
            Setting.LensPlace =>
                $"the lens is {Measured(Parameter.LensForward):0.00} m forward, {Measured(Parameter.LensRight):0.00} m right and {Measured(Parameter.LensDown):0.00} m down, which is not camera.offset_m",
            Setting.View =>
                $"the camera's view measures {Measured(Parameter.LogFocalLength):0} degrees, and {view} {Stated(Parameter.LogFocalLength):0}",
            Setting.MarkerSize =>
                $"a marker measures {Measured(Parameter.LogMarkerSize):0.00} m, and markers.size_m is {Stated(Parameter.LogMarkerSize):0.00}",
            Setting.GridHeading =>
                $"the grid's heading measures {Tenths(Parameter.GridTurn)} degrees by the pad's sheet, and grid.heading_deg is {Stated(Parameter.GridTurn):0.#}",
            Setting.FlowScale =>
                $"its optical flow reads {1 + Measured(Parameter.FlowScale):0.00} times the true speed, which SENS_FLOW_SCALE can correct",
            _ => $"it stood at {Places.Text(stoodM)}, and its pad_m is {Places.Text(_config.Robot.PadM)}",
        };
    }

    /// <summary>What to look at when a setting cannot be measured well enough.</summary>
    public static string NameOf(Setting setting) =>
        setting switch
        {
            Setting.Latency => "camera.latency_s",
            Setting.Turn => "camera.yaw_deg and the compass",
            Setting.Tilt => "camera.tilt_deg",
            Setting.LensPlace => "camera.offset_m",
            Setting.View => "camera.fov_deg",
            Setting.MarkerSize => "markers.size_m",
            Setting.GridHeading => "grid.heading_deg",
            Setting.FlowScale => "the flow sensor and the rangefinder",
            _ => "pad_m",
        };

    private static Scale Linear(string name, double stated, double factor = 1) =>
        new(name, value => stated + (factor * value), shown => (shown - stated) / factor);

    private static Measured Convert(Measured from, Func<double, double> map, int digits)
    {
        const double Nudge = 1e-5;
        double slope = (map(from.Value + Nudge) - map(from.Value)) / Nudge;
        return new(Places.Rounded(map(from.Value), digits), Math.Round(Math.Abs(slope) * from.Sd, digits));
    }

    private sealed record Scale(string Name, Func<double, double> Shown, Func<double, double> Value);
}
