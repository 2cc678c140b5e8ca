using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Calibration;

/// <param name="Rays">The corners' directions in the camera's own frame, at unit depth, by the stated lens.</param>
internal sealed record PadSighting(Pose Pose, Vector2[] Rays);

/// <summary>A measured value and its standard deviation.</summary>
internal readonly record struct Measured(double Value, double Sd)
{
    public bool DiffersFrom(double expected, double slack = 0) => Math.Abs(Value - expected) > (3 * Sd) + slack;
}

/// <summary>
/// The camera, and the place and turn of the pad's marker, that best explain how the marker moved through the picture as the craft
/// climbed and swayed. Its size gives the focal length, its sliding the camera's turn, and its edges then give the grid's.
/// </summary>
internal sealed class PadFit
{
    private const int X = 0,
        Y = 1,
        Turn = 2,
        Yaw = 3,
        Tilt = 4,
        Roll = 5,
        LogFocal = 6,
        LogSize = 7,
        Ground = 8;
    private const int ResidualsPerSighting = 4;

    // An error of the craft's position lasts for about this many sightings, so each counts for that much less.
    private const double SightingsPerError = 5;

    // How far a frame's time may be off, which matters while the craft turns.
    private const double TimingSdS = 0.02;
    private const double CornerSdPx = 0.5;
    private const double AttitudeSdRad = 0.003;

    private readonly Problem _problem;
    private readonly LeastSquares _solution;

    private PadFit(Problem problem, double[] start)
    {
        _problem = problem;
        _solution = LeastSquares.Solve(problem.Residuals, start);
    }

    /// <summary>In the grid as the craft believed it to lie.</summary>
    public Vector2 MarkerM => new((float)_solution.Values[X], (float)_solution.Values[Y]);

    public double MarkerSdM => Math.Max(this[X].Sd, this[Y].Sd);

    /// <summary>Anticlockwise from the believed grid.</summary>
    public Measured TurnRad => this[Turn] with { Value = Math.IEEERemainder(this[Turn].Value, Math.Tau) };

    /// <summary>Beyond the stated mount; likewise the next two.</summary>
    public Measured YawRad => this[Yaw] with { Value = Math.IEEERemainder(this[Yaw].Value, Math.Tau) };

    public Measured TiltRad => this[Tilt];

    public Measured RollRad => this[Roll];

    /// <summary>The logarithm of the true size over the stated one.</summary>
    public Measured LogSizeRatio => this[LogSize];

    /// <summary>About one if the sightings fit as well as expected.</summary>
    public double Misfit =>
        Math.Sqrt(_solution.Cost * SightingsPerError / (ResidualsPerSighting * _problem.MarkerTracker.Count));

    public double NearestQuarterTurnRad => Math.Round(YawRad.Value / (Math.PI / 2)) * Math.PI / 2;

    public CameraExtrinsics Extrinsics => _problem.ExtrinsicsOf(_solution.Values);

    private Measured this[int index] => new(_solution.Values[index], _solution.Sds[index] * Math.Max(1, Misfit));

    /// <summary>The error of a craft's position over a second or two, which is far less than over minutes.</summary>
    public static double JitterM(double accuracyM) => 0.012 + (0.1 * accuracyM);

    /// <summary>
    /// The logarithm of the focal length that gives the measured scale from this height, over the stated one. It takes in any
    /// error in the lens's height above the floor, which a short climb tells poorly from it.
    /// </summary>
    public Measured LogFocalRatioAt(float heightM) =>
        this[LogFocal] with
        {
            Value = this[LogFocal].Value + Math.Log(heightM / (heightM - this[Ground].Value)),
        };

    /// <summary>Takes nothing of the camera for granted.</summary>
    public static PadFit Free(
        IReadOnlyList<PadSighting> sightings,
        CraftCalibration stated,
        Vector2 padM,
        double accuracyM
    )
    {
        // In the order of the constants above: what each may be before any sighting.
        Measured[] priors =
        [
            new(padM.X, 100),
            new(padM.Y, 100),
            new(0, 100),
            new(0, 100),
            new(0, 0.3),
            new(0, 0.3),
            new(0, 1),
            new(0, 1),
            new(0, 0.1 + accuracyM),
        ];
        var problem = new Problem(sightings, stated, JitterM(accuracyM), priors);
        return Enumerable
            .Range(0, 4)
            .Select(quarter => new PadFit(problem, problem.StartAt(quarter * Math.PI / 2)))
            .MinBy(fit => double.IsNaN(fit._solution.Cost) ? double.MaxValue : fit._solution.Cost)!;
    }

    /// <summary>
    /// The fit again, now trusting each setting that this one has confirmed, and that the camera is mounted square. A bracket and
    /// a printer are more exact than a few seconds of flight, so everything else is then measured better.
    /// </summary>
    public PadFit Trusting()
    {
        const double ExtrinsicsSdRad = 0.008,
            TiltSdRad = 0.015,
            PrintSd = 0.015;
        Measured[] priors = [.. _problem.Priors];
        priors[Yaw] = new(_solution.Values[Yaw] - YawRad.Value + NearestQuarterTurnRad, ExtrinsicsSdRad);
        // PX4's attitude errs in step with the sway, which in SITL moved the measured size by up to a tenth.
        const double SizeSlack = 0.1;
        foreach (
            (int index, double sd, double slack) in new[]
            {
                (Tilt, TiltSdRad, 0),
                (Roll, TiltSdRad, 0),
                (LogSize, PrintSd, SizeSlack),
            }
        )
        {
            priors[index] = this[index].DiffersFrom(0, slack) ? priors[index] : new(0, sd);
        }

        return new PadFit(_problem with { Priors = priors }, _solution.Values);
    }

    private sealed record Problem(
        IReadOnlyList<PadSighting> MarkerTracker,
        CraftCalibration Stated,
        double JitterM,
        Measured[] Priors
    )
    {
        public CameraExtrinsics ExtrinsicsOf(double[] values) =>
            Stated.Extrinsics with
            {
                YawDeg = Stated.Extrinsics.YawDeg + double.RadiansToDegrees(values[Yaw]),
                TiltDeg = Stated.Extrinsics.TiltDeg + double.RadiansToDegrees(values[Tilt]),
                RollDeg = double.RadiansToDegrees(values[Roll]),
            };

        /// <summary>A first guess for a given turn of the camera: the marker lies as the middle sighting shows it.</summary>
        public double[] StartAt(double yawRad)
        {
            double[] values = [.. Priors.Select(prior => prior.Value)];
            values[Yaw] = yawRad;
            PadSighting middle = MarkerTracker[MarkerTracker.Count / 2];
            Complex ratio =
                Shape(middle.Rays).TopEdge / Predict(values, ExtrinsicsOf(values).CameraToBody, middle.Pose).TopEdge;

            // The picture's y axis points down, so its angles run the other way.
            (values[Turn], values[LogFocal]) = (-ratio.Phase, Math.Log(ratio.Magnitude));
            return values;
        }

        public double[] Residuals(double[] values)
        {
            var residuals = new double[(ResidualsPerSighting * MarkerTracker.Count) + values.Length];
            Quaternion cameraToBody = ExtrinsicsOf(values).CameraToBody;
            int at = 0;
            foreach (PadSighting sighting in MarkerTracker)
            {
                (Vector2 centre, Complex topEdge) = Shape(sighting.Rays);
                (Vector2 expectedCentre, Complex expectedEdge) = Predict(values, cameraToBody, sighting.Pose);
                double positionSd = JitterM / sighting.Pose.PositionM.Z,
                    timingSd = TimingSdS * sighting.Pose.TurnRateRadS;
                double edgeSd = CornerSdPx / (topEdge.Magnitude * Stated.Camera.Fx),
                    weight = 1 / Math.Sqrt(SightingsPerError);
                Vector2 off = (centre - expectedCentre) / (float)Math.Exp(values[LogFocal]);
                Complex ratio = topEdge / expectedEdge;
                residuals[at++] = weight * off.X / (positionSd + timingSd + AttitudeSdRad);
                residuals[at++] = weight * off.Y / (positionSd + timingSd + AttitudeSdRad);
                residuals[at++] =
                    weight
                    * Math.Log(ratio.Magnitude)
                    / (
                        edgeSd
                        + positionSd
                        + (TimingSdS * Math.Abs(sighting.Pose.VelocityMS.Z) / sighting.Pose.PositionM.Z)
                    );
                residuals[at++] = weight * ratio.Phase / (edgeSd + timingSd + AttitudeSdRad);
            }

            for (int index = 0; index < values.Length; index++)
            {
                residuals[at++] = (values[index] - Priors[index].Value) / Priors[index].Sd;
            }

            return residuals;
        }

        /// <summary>A square's middle, and its top edge from left to right as the mean of all four.</summary>
        private static (Vector2 Centre, Complex TopEdge) Shape(ReadOnlySpan<Vector2> corners)
        {
            Vector2 across = corners[1] - corners[0] + corners[2] - corners[3],
                down = corners[3] - corners[0] + corners[2] - corners[1];
            return (
                (corners[0] + corners[1] + corners[2] + corners[3]) / 4,
                new Complex(across.X + down.Y, across.Y - down.X) / 4
            );
        }

        private (Vector2 Centre, Complex TopEdge) Predict(double[] values, Quaternion cameraToBody, Pose pose)
        {
            const float NearestDepthM = 0.05f;
            Quaternion gridToCamera = Quaternion.Conjugate(pose.BodyToGrid * cameraToBody);
            Vector3 toMarkerM =
                new Vector3((float)values[X], (float)values[Y], (float)values[Ground])
                - pose.PositionM
                - Vector3.Transform(Stated.Extrinsics.OffsetM, pose.BodyToGrid);
            (float sin, float cos) = MathF.SinCos((float)values[Turn]);
            float halfM = Stated.MarkerSizeM / 2 * (float)Math.Exp(values[LogSize]),
                focal = (float)Math.Exp(values[LogFocal]);
            Span<Vector2> corners = [new(-1, 1), new(1, 1), new(1, -1), new(-1, -1)];
            foreach (ref Vector2 corner in corners)
            {
                var cornerM =
                    new Vector3((corner.X * cos) - (corner.Y * sin), (corner.X * sin) + (corner.Y * cos), 0) * halfM;
                Vector3 ray = Vector3.Transform(toMarkerM + cornerM, gridToCamera);
                corner = ray.AsVector2() * focal / Math.Max(ray.Z, NearestDepthM);
            }

            return Shape(corners);
        }
    }
}
