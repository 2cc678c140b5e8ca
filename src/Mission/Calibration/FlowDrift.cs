using System.Numerics;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Calibration.States;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>How far PX4's position and heading have drifted at one time, in the grid as stated.</summary>
/// <param name="OffsetM">It follows the parameters, so what was seen then is placed anew as they are learned.</param>
/// <param name="HeadingRad">How much further clockwise PX4 then reported the nose.</param>
internal sealed record FlowError(Placement OffsetM, float HeadingRad);

/// <summary>What the estimator knew of the flow's drift at its latest frame. It tells the drift at any later reading.</summary>
/// <param name="belief">The filter's unknowns up to <see cref="StampError"/>.</param>
/// <param name="ambiguityM">What doubt about the references adds to the position's error.</param>
internal sealed class FlowDrift(Gaussian belief, FlowReading latest, Vector2 pivotM, float ambiguityM)
{
    /// <summary>The error of a place in the real grid that the craft reports at this lever from the pivot.</summary>
    public static Sum[] GridErrors(Vector2 leverM) =>
        [
            new(0, (PositionError, 1), ((int)Parameter.GridX, 1), ((int)Parameter.GridTurn, -leverM.Y)),
            new(0, (PositionError + 1, 1), ((int)Parameter.GridY, 1), ((int)Parameter.GridTurn, leverM.X)),
        ];

    public FlowError At(FlowReading reading)
    {
        Gaussian then = CarriedTo(reading);
        double[][] slopes = then.SlopesOnHead(Parameters.Count, PositionError, PositionError + 1);
        var offset = new Placement(default, [.. slopes[0].Zip(slopes[1], (x, y) => new Vector2((float)x, (float)y))]);
        return new(offset with { StatedM = OffsetIn(then) - offset.At(then.Mean) }, (float)then.Mean[HeadingWander]);
    }

    /// <param name="inRealGrid">False for the error from where the craft took off, wherever that was.</param>
    /// <returns>The drift, and the standard deviation of the corrected position along its worse axis.</returns>
    public (Vector2 OffsetM, float SdM) PositionAt(FlowReading reading, bool inRealGrid = true)
    {
        Gaussian then = CarriedTo(reading);
        double varianceM2 = inRealGrid
            ? GridErrors(reading.PositionM - pivotM).Max(error => then.Compare(error, 0).Variance)
            : Math.Max(then[PositionError, PositionError], then[PositionError + 1, PositionError + 1]);
        return (OffsetIn(then), float.Hypot((float)Math.Sqrt(varianceM2), ambiguityM));
    }

    private static Vector2 OffsetIn(Gaussian state) =>
        new((float)state.Mean[PositionError], (float)state.Mean[PositionError + 1]);

    private Gaussian CarriedTo(FlowReading reading)
    {
        Gaussian then = belief.Copy();
        FlowModel.Advance(then, latest, reading);
        return then;
    }
}
