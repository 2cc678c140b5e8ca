using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>What the estimator believes at one time, and where that puts the things in a picture.</summary>
internal sealed class Estimate
{
    private readonly MissionConfig _config;
    private readonly SightingModel _model;

    /// <param name="ranked">The likeliest first.</param>
    public Estimate(MissionConfig config, Priors priors, Explanation[] ranked)
    {
        _config = config;
        Ranked = ranked;
        _model = new SightingModel(config.StatedCalibration, Values);
        Alignment = new(
            priors.PivotM,
            (float)Values[(int)Parameter.GridTurn],
            new((float)Values[(int)Parameter.GridX], (float)Values[(int)Parameter.GridY])
        );
    }

    public Explanation[] Ranked { get; }

    public Gaussian Belief => Ranked[0].Belief;

    public double[] Values => Belief.Mean;

    public CraftCalibration Calibration => _model.Calibration;

    public GridAlignment Alignment { get; }

    public float DelayS => _model.DelayS;

    /// <summary>The camera over the real grid.</summary>
    public CameraView ViewOf(PoseTrace trace)
    {
        CameraView view = _model.ViewOf(trace);
        return new(view.Model, Alignment.ToReal(view.PositionM), Alignment.StatedToReal * view.CameraToGrid);
    }

    /// <param name="hasSize">False for a thing of no known size, which is taken to lie at the pad's height.</param>
    public Placement? Place(in Marker marker, PoseTrace trace, bool hasSize)
    {
        if (_model.Place(marker, trace, hasSize) is not { } sighting)
        {
            return null;
        }

        Quaternion turn = Alignment.StatedToReal;
        Vector2 realM = Alignment.ToReal(sighting.Place.AsVector2());
        Vector2 leverM = realM - Alignment.PivotM;
        var slopes = new Vector2[Parameters.Count];
        for (int index = 0; index < Parameters.CameraCount; index++)
        {
            slopes[index] = Vector2.Transform(sighting.Slopes[index].AsVector2(), turn);
        }

        slopes[(int)Parameter.GridTurn] = new(leverM.Y, -leverM.X);
        slopes[(int)Parameter.GridX] = Vector2.Transform(-Vector2.UnitX, turn);
        slopes[(int)Parameter.GridY] = Vector2.Transform(-Vector2.UnitY, turn);
        return new(realM - new Placement(default, slopes).At(Values), slopes);
    }

    /// <summary>The ground that one pixel shows.</summary>
    public Placement? GroundAt(Vector2 pixel, PoseTrace trace) =>
        Place(new Marker(0, [pixel, pixel, pixel, pixel]), trace, hasSize: false);

    /// <summary>The outermost ground that the craft would judge as it surveys over a point.</summary>
    public Placement? SurveyedFrom(Vector2 pointM)
    {
        const float OuterShare = 0.6f;
        bool sweeps = _config.Fleet.Method.Sensing == SensingKind.Footprint;
        float yawRad = -(float)double.DegreesToRadians(Calibration.TurnDeg);
        var pose = new Pose(
            new(pointM, _config.Robot.AltitudeM),
            Vector3.UnitY * (sweeps ? (float)_config.Fleet.Safety.SpeedMS : MissionConfig.SettledMS),
            default(GridAnchor).NedToGrid * GridAnchor.BodyToNed(0, 0, yawRad),
            TurnRateRadS: 0
        );
        Vector2 pixel = new Vector2(_config.Camera.Width, _config.Camera.Height) / 2 * (sweeps ? 1 + OuterShare : 1);
        return GroundAt(pixel, new PoseTrace(pose, DelayS, _ => null));
    }
}
