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
    public Estimate(MissionConfig config, Priors priors, Explanation[] ranked, FilterBelief filter)
    {
        _config = config;
        Ranked = ranked;
        _model = new SightingModel(config.StatedCalibration, Values);
        Alignment = new(
            priors.PivotM,
            (float)Values[(int)Parameter.GridTurn],
            new((float)Values[(int)Parameter.GridX], (float)Values[(int)Parameter.GridY])
        );
        References = filter.Vote.Verdicts;
        Drift = filter.Flow is { } latest
            ? new(
                Explanation.Narrow(filter.Wide, ranked[0].Wrong, priors),
                latest,
                priors.PivotM,
                filter.Vote.AmbiguityM
            )
            : null;
    }

    public Explanation[] Ranked { get; }

    /// <summary>Null without optical flow.</summary>
    public FlowDrift? Drift { get; }

    /// <summary>Whether each of the latest references lies where the fleet file says.</summary>
    public ReferenceVerdict[] References { get; }

    public Gaussian Belief => Ranked[0].Belief;

    public double[] Values => Belief.Mean;

    public CraftCalibration Calibration => _model.Calibration;

    public GridAlignment Alignment { get; }

    public float DelayS => _model.DelayS;

    /// <summary>The craft over the real grid.</summary>
    public Vector2 PositionOf(PoseTrace trace) =>
        Alignment.ToReal(trace.Pose.PositionM.AsVector2() - (trace.Drift?.OffsetM.At(Values) ?? default));

    /// <summary>The camera over the real grid.</summary>
    public CameraView ViewOf(PoseTrace trace)
    {
        CameraView view = _model.ViewOf(trace);
        if (trace.Drift is { } drift)
        {
            view = new(
                view.Model,
                view.PositionM - new Vector3(drift.OffsetM.At(Values), 0),
                Quaternion.CreateFromAxisAngle(Vector3.UnitZ, drift.HeadingRad) * view.CameraToGrid
            );
        }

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
        Vector2 statedM = sighting.Place.AsVector2();
        if (trace.Drift is { } drift)
        {
            Vector4 perRad = sighting.Slopes[(int)Parameter.HeadingError] - sighting.Slopes[(int)Parameter.Turn];
            statedM += (perRad.AsVector2() * drift.HeadingRad) - drift.OffsetM.At(Values);
        }

        Vector2 realM = Alignment.ToReal(statedM);
        Vector2 leverM = realM - Alignment.PivotM;
        var slopes = new Vector2[Parameters.Count];
        for (int index = 0; index < Parameters.CameraCount; index++)
        {
            slopes[index] = Vector2.Transform(sighting.Slopes[index].AsVector2(), turn);
        }

        slopes[(int)Parameter.GridTurn] = new(leverM.Y, -leverM.X);
        slopes[(int)Parameter.GridX] = Vector2.Transform(-Vector2.UnitX, turn);
        slopes[(int)Parameter.GridY] = Vector2.Transform(-Vector2.UnitY, turn);
        for (int index = 0; index < trace.Drift?.OffsetM.Slopes.Length; index++)
        {
            slopes[index] -= Vector2.Transform(trace.Drift.OffsetM.Slopes[index], turn);
        }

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
