using System.Numerics;
using System.Runtime.CompilerServices;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>Where one frame puts a marker, in the grid as stated.</summary>
/// <param name="Place">Its centre's x, y and z, and the angle of its top edge, anticlockwise from the x axis.</param>
/// <param name="Slopes">How those change with each of the camera's parameters.</param>
/// <param name="Slant">How far aside it lies for each metre below the lens.</param>
/// <param name="Lean">The level part of the craft's downward axis.</param>
internal sealed record Sighting(
    Vector4 Place,
    Vector4[] Slopes,
    Vector2 Slant,
    float DepthM,
    float SidePx,
    Vector2 Lean
);

/// <summary>The function y(c) of <see cref="CalibrationFilter"/>, at one set of values c.</summary>
internal sealed class SightingModel
{
    // A position's own noise would swamp a slope that was taken over less time.
    private const float LatencyNudgeS = 0.04f;
    private const double NudgeShare = 0.2;
    private readonly Rig _rig;
    private readonly Rig _earlier;
    private readonly (Rig Rig, float Nudge)[] _nudged = new (Rig, float)[Parameters.CameraCount];

    public SightingModel(CraftCalibration stated, double[] values)
    {
        Values = values;
        _rig = new Rig(stated, values);
        _earlier = Nudged((int)Parameter.Latency, -LatencyNudgeS);
        for (int index = 0; index < _nudged.Length; index++)
        {
            double nudge = NudgeShare * Parameters.Tunings[index].LinearRange;
            nudge = index == (int)Parameter.Latency ? LatencyNudgeS : nudge;
            _nudged[index] = (Nudged(index, nudge), (float)nudge);
        }

        Rig Nudged(int index, double nudge)
        {
            double[] nudged = [.. values];
            nudged[index] += nudge;
            return new Rig(stated, nudged);
        }
    }

    public double[] Values { get; }

    public CraftCalibration Calibration => _rig.Calibration;

    /// <summary>From the exposure of the picture's middle row to the frame's stamp.</summary>
    public float DelayS => _rig.DelayS;

    /// <summary>The camera as the picture's middle row was exposed, in the grid as stated.</summary>
    public CameraView ViewOf(PoseTrace trace)
    {
        (Vector3 offsetM, Quaternion bodyToGrid) = trace.At(DelayS);
        return CameraView.Of(
            Calibration.Extrinsics,
            Calibration.Camera,
            trace.Pose.PositionM + offsetM,
            _rig.ReportedToTrue * bodyToGrid
        );
    }

    /// <param name="hasSize">False for a thing of no known size, which is taken to lie at the pad's height.</param>
    /// <returns>Null if it is not on the ground below.</returns>
    public Sighting? Place(in Marker marker, PoseTrace trace, bool hasSize)
    {
        if (
            !_rig.TryUnproject(marker, out InlineArray4<Vector3> rays)
            || _rig.Place(marker, rays, trace, hasSize) is not var (place, slant, depthM)
        )
        {
            return null;
        }

        var slopes = new Vector4[Parameters.CameraCount];
        for (int index = 0; index < slopes.Length; index++)
        {
            (Rig rig, float nudge) = _nudged[index];
            InlineArray4<Vector3> nudgedRays = rays;
            bool changesLens = Parameters.Tunings[index].Setting == Setting.View;
            bool isLatency = index == (int)Parameter.Latency;
            if (
                (changesLens && !rig.TryUnproject(marker, out nudgedRays))
                || rig.Place(marker, nudgedRays, trace, hasSize)?.Place is not { } after
                || (isLatency ? _earlier.Place(marker, rays, trace, hasSize)?.Place : place) is not { } before
            )
            {
                return null;
            }

            Vector4 change = after - before;
            slopes[index] =
                change with { W = MathF.IEEERemainder(change.W, MathF.Tau) } / (isLatency ? 2 * nudge : nudge);
        }

        Vector2 lean = Vector3.Transform(Vector3.UnitZ, trace.At(DelayS).BodyToGrid).AsVector2();
        place += new Vector4(trace.Pose.PositionM, 0);
        return float.IsFinite(place.LengthSquared()) ? new(place, slopes, slant, depthM, marker.SidePx, lean) : null;
    }

    /// <summary>The camera and the clock that one set of values describes.</summary>
    private sealed class Rig
    {
        // A ray that falls less steeply than this meets no ground that matters.
        private const float LeastDip = 0.05f;
        private readonly Quaternion _cameraToBody;
        private readonly float _readoutS;

        public Rig(CraftCalibration stated, double[] values)
        {
            double Value(Parameter parameter) => values[(int)parameter];
            double Degrees(Parameter parameter) => double.RadiansToDegrees(Value(parameter));
            double focalRatio = Math.Exp(Value(Parameter.LogFocalLength));
            double k1 = stated.Camera.Distortion.FirstOrDefault() + Value(Parameter.K1);
            var lensM = new Vector3(
                (float)Value(Parameter.LensForward),
                (float)Value(Parameter.LensRight),
                (float)Value(Parameter.LensDown)
            );
            Calibration = new(
                stated.Camera with
                {
                    Fx = stated.Camera.Fx * focalRatio,
                    Fy = stated.Camera.Fy * focalRatio,
                    Distortion = [k1, .. stated.Camera.Distortion.Skip(1)],
                },
                new(
                    stated.Extrinsics.YawDeg + Degrees(Parameter.Turn) + Degrees(Parameter.HeadingError),
                    stated.Extrinsics.TiltDeg + Degrees(Parameter.Tilt),
                    stated.Extrinsics.OffsetM + lensM
                )
                {
                    RollDeg = Degrees(Parameter.Roll),
                },
                stated.MarkerSizeM * (float)Math.Exp(Value(Parameter.LogMarkerSize))
            )
            {
                HeadingErrorDeg = Degrees(Parameter.HeadingError),
            };
            _cameraToBody = Calibration.Extrinsics.CameraToBody;
            _readoutS = (float)Value(Parameter.Readout);
            DelayS = (float)Value(Parameter.Latency);
            ReportedToTrue = Quaternion.CreateFromAxisAngle(Vector3.UnitZ, (float)Value(Parameter.HeadingError));
        }

        public CraftCalibration Calibration { get; }

        public float DelayS { get; }

        public Quaternion ReportedToTrue { get; }

        public bool TryUnproject(in Marker marker, out InlineArray4<Vector3> rays)
        {
            rays = default;
            for (int corner = 0; corner < 4; corner++)
            {
                if (!Calibration.Camera.TryUnproject(marker.Corners[corner], out rays[corner]))
                {
                    return false;
                }
            }

            return true;
        }

        /// <returns>The marker's place, relative to the position in <see cref="PoseTrace.Pose"/>.</returns>
        public (Vector4 Place, Vector2 Slant, float DepthM)? Place(
            in Marker marker,
            in InlineArray4<Vector3> rays,
            PoseTrace trace,
            bool hasSize
        )
        {
            Span<Vector2> slants = stackalloc Vector2[4];
            Span<Vector3> lensesM = stackalloc Vector3[4];
            for (int corner = 0; corner < 4; corner++)
            {
                float rowShare = (marker.Corners[corner].Y / Calibration.Camera.Height) - 0.5f;
                (Vector3 offsetM, Quaternion bodyToGrid) = trace.At(DelayS - (_readoutS * rowShare));
                bodyToGrid = ReportedToTrue * bodyToGrid;
                Vector3 ray = Vector3.Transform(rays[corner], bodyToGrid * _cameraToBody);
                if (!(ray.Z < -LeastDip))
                {
                    return null;
                }

                slants[corner] = ray.AsVector2() / -ray.Z;
                lensesM[corner] = offsetM + Vector3.Transform(Calibration.Extrinsics.OffsetM, bodyToGrid);
            }

            Vector2 slant = (slants[0] + slants[1] + slants[2] + slants[3]) / 4;
            Vector3 lensM = (lensesM[0] + lensesM[1] + lensesM[2] + lensesM[3]) / 4;
            Vector2 edge = TopEdge(slants);
            float depthM = trace.Pose.PositionM.Z + lensM.Z;
            if (hasSize)
            {
                // Each corner was seen from its own place, which matters once the depth is roughly known.
                depthM = Calibration.MarkerSizeM / edge.Length();
                for (int corner = 0; corner < 4; corner++)
                {
                    Vector3 movedM = lensesM[corner] - lensM;
                    slants[corner] += (movedM.AsVector2() + (slant * movedM.Z)) / depthM;
                }

                edge = TopEdge(slants);
                depthM = Calibration.MarkerSizeM / edge.Length();
            }

            Vector3 centreM = lensM + (new Vector3(slant, -1) * depthM);
            return depthM > 0 ? (new Vector4(centreM, hasSize ? MathF.Atan2(edge.Y, edge.X) : 0), slant, depthM) : null;
        }

        /// <summary>A square's top edge from left to right, as the mean of all four.</summary>
        private static Vector2 TopEdge(ReadOnlySpan<Vector2> corners)
        {
            Vector2 across = corners[1] - corners[0] + corners[2] - corners[3];
            Vector2 up = corners[0] - corners[3] + corners[1] - corners[2];
            return new Vector2(across.X + up.Y, across.Y - up.X) / 4;
        }
    }
}
