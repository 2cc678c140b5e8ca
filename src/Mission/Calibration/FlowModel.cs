// On optical flow, the level error e of PX4's position adds up as the craft flies. Over a reported step dp that takes dt:
//
//   de = a dp - h J dp + R b dt + noise
//
//   a  the flow's error of scale, which is a parameter
//   h  the wander of the heading, which has no compass to hold it. J is a quarter turn anticlockwise.
//   b  the flow's slow error in velocity, in the craft's own axes. R turns those into the grid's.
//
// The noise grows with the time, with the way, and with any time in which PX4 had no flow.

using System.Numerics;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Calibration.States;

namespace OnboardConsensus.Mission.Calibration;

internal static class FlowModel
{
    private const double BiasSdMS = 0.025;
    private const double BiasLastsS = 60;
    private const double HeadingSdRad = 3 * Parameters.DegreeRad;
    private const double HeadingLastsS = 300;
    private const double NoiseM2PerS = 0.014 * 0.014;
    private const double NoiseM2PerM = 0.008 * 0.008;

    // The craft may slide before its sensor can focus.
    private const double TakeOffSdM = 0.03;

    private const double StepS = 1;
    private const int MostSteps = 8;

    public static void Begin(Gaussian state)
    {
        for (int axis = 0; axis < 2; axis++)
        {
            state.Reset(PositionError + axis, 0, TakeOffSdM);
            state.Reset(FlowBias + axis, 0, BiasSdMS);
        }

        state.Reset(HeadingWander, 0, 0);
    }

    /// <summary>Carries the errors along a straight way between two readings.</summary>
    public static void Advance(Gaussian state, FlowReading from, FlowReading to)
    {
        int steps = (int)Math.Clamp(Math.Ceiling((to.AloftS - from.AloftS) / StepS), 1, MostSteps);
        double stepS = Math.Max(0, to.AloftS - from.AloftS) / steps;
        Vector2 stepM = (to.TravelM - from.TravelM) / steps;
        double noiseM2 = Math.Max(0, (NoiseM2PerM * (to.PathM - from.PathM)) + to.BlindM2 - from.BlindM2) / steps;
        (double sin, double cos) = Math.SinCos(to.HeadingRad);
        const int Scale = (int)Parameter.FlowScale;
        var alongX = new Sum(
            0,
            (Scale, stepM.X),
            (HeadingWander, stepM.Y),
            (FlowBias, cos * stepS),
            (FlowBias + 1, sin * stepS)
        );
        var alongY = new Sum(
            0,
            (Scale, stepM.Y),
            (HeadingWander, -stepM.X),
            (FlowBias, -sin * stepS),
            (FlowBias + 1, cos * stepS)
        );
        for (int step = 0; step < steps; step++)
        {
            Wander(state, stepS / 2);
            state.Add(PositionError, alongX);
            state.Add(PositionError + 1, alongY);
            Wander(state, stepS / 2);
            state[PositionError, PositionError] += noiseM2 + (NoiseM2PerS * stepS);
            state[PositionError + 1, PositionError + 1] += noiseM2 + (NoiseM2PerS * stepS);
        }
    }

    /// <summary>How long a craft that has just passed a reference can fly straight on before its error is this large.</summary>
    public static float LastsS(float sdM, float speedMS)
    {
        const float SampleS = 0.1f;
        var state = new Gaussian(StampError);

        // What a reference usually leaves of each error.
        state.Reset(PositionError, 0, 0.035);
        state.Reset(FlowBias, 0, 0.009);
        state.Reset(HeadingWander, 0, 0.5 * Parameters.DegreeRad);
        FlowReading step = new(default, Vector2.UnitY * speedMS * SampleS, 0, SampleS, speedMS * SampleS, 0);
        int samples = 0;
        for (; state.Sd(PositionError) < sdM; samples++)
        {
            Advance(state, default, step);
        }

        return samples * SampleS;
    }

    private static void Wander(Gaussian state, double elapsedS)
    {
        state.Fade(FlowBias, Math.Exp(-elapsedS / BiasLastsS), BiasSdMS);
        state.Fade(FlowBias + 1, Math.Exp(-elapsedS / BiasLastsS), BiasSdMS);
        state.Fade(HeadingWander, Math.Exp(-elapsedS / HeadingLastsS), HeadingSdRad);
    }
}
