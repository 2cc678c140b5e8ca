using System.Numerics;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>The craft's poses around a frame's stamp, in the grid as stated. With them the frame can be placed for any latency.</summary>
internal sealed class PoseTrace
{
    private const float StepS = 0.04f;
    private const float LeastDelayS = -0.12f;
    private const int Steps = 17;

    // From Pose, so that a large field costs no precision.
    private readonly Vector3[] _offsetsM = new Vector3[Steps];
    private readonly Quaternion[] _attitudes = new Quaternion[Steps];

    /// <param name="pose">At the likeliest time of exposure, which is <paramref name="delayS"/> before the stamp.</param>
    /// <param name="poseBefore">The pose so many seconds before the stamp, or null if it is not known.</param>
    public PoseTrace(Pose pose, float delayS, Func<float, Pose?> poseBefore)
    {
        Pose = pose;
        for (int step = 0; step < Steps; step++)
        {
            float beforeS = LeastDelayS + (step * StepS);
            Pose? known = poseBefore(beforeS);
            IsWhole &= known is not null;
            _offsetsM[step] = known?.PositionM - pose.PositionM ?? (pose.VelocityMS * (delayS - beforeS));
            _attitudes[step] = known?.BodyToGrid ?? pose.BodyToGrid;
        }
    }

    public Pose Pose { get; }

    /// <summary>False if a part of it is guessed from the velocity.</summary>
    public bool IsWhole { get; } = true;

    /// <summary>Null without optical flow, as is <see cref="Drift"/>.</summary>
    public FlowReading? Flow { get; init; }

    /// <summary>As it was known when the frame came.</summary>
    public FlowError? Drift { get; init; }

    public (Vector3 OffsetM, Quaternion BodyToGrid) At(float delayS)
    {
        float steps = (delayS - LeastDelayS) / StepS;
        int first = Math.Clamp((int)steps, 0, Steps - 2);
        return (
            Vector3.Lerp(_offsetsM[first], _offsetsM[first + 1], steps - first),
            Quaternion.Lerp(_attitudes[first], _attitudes[first + 1], steps - first)
        );
    }
}
