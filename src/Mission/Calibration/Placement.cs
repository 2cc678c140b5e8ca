using System.Numerics;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>A place in the real grid as a linear function of the parameters, so that it moves as they are learned.</summary>
/// <param name="StatedM">Where it would be if they were all zero.</param>
internal sealed record Placement(Vector2 StatedM, Vector2[] Slopes)
{
    public Vector2 At(double[] values)
    {
        Vector2 placeM = StatedM;
        for (int index = 0; index < Slopes.Length; index++)
        {
            placeM += Slopes[index] * (float)values[index];
        }

        return placeM;
    }

    /// <summary>The standard deviation along the worse axis.</summary>
    /// <param name="known">Settings whose own error is left out.</param>
    public float SdM(Gaussian belief, Setting known = Setting.None)
    {
        Span<Vector2> slopes = stackalloc Vector2[Slopes.Length];
        for (int index = 0; index < slopes.Length; index++)
        {
            slopes[index] = (Parameters.Tunings[index].Setting & known) == 0 ? Slopes[index] : default;
        }

        double xM2 = 0;
        double yM2 = 0;
        for (int row = 0; row < slopes.Length; row++)
        {
            for (int column = 0; column < slopes.Length; column++)
            {
                xM2 += belief[row, column] * slopes[row].X * slopes[column].X;
                yM2 += belief[row, column] * slopes[row].Y * slopes[column].Y;
            }
        }

        return (float)Math.Sqrt(Math.Max(0, Math.Max(xM2, yM2)));
    }

    /// <summary>The setting that would make this place surest if it were known.</summary>
    public Setting Vaguest(Gaussian belief)
    {
        double GainM2(int known)
        {
            Vector2 shared = default;
            for (int index = 0; index < Slopes.Length; index++)
            {
                shared += Slopes[index] * (float)belief[index, known];
            }

            return shared.LengthSquared() / belief[known, known];
        }

        return Parameters.Tunings[Enumerable.Range(0, Slopes.Length).MaxBy(GainM2)].Setting;
    }

    /// <summary>How far the place moves when some settings alone go from one set of values to another.</summary>
    public float ShiftM(Setting settings, double[] from, double[] to) =>
        Parameters
            .Of(settings)
            .Aggregate(Vector2.Zero, (sumM, index) => sumM + (Slopes[index] * (float)(to[index] - from[index])))
            .Length();

    public Placement Toward(Placement other, float share)
    {
        var slopes = new Vector2[Slopes.Length];
        for (int index = 0; index < slopes.Length; index++)
        {
            slopes[index] = Vector2.Lerp(Slopes[index], other.Slopes[index], share);
        }

        return new(Vector2.Lerp(StatedM, other.StatedM, share), slopes);
    }
}
