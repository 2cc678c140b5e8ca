using System.Numerics;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>Several unknowns with their mean and covariance. Measurements come one at a time, so nothing is ever inverted.</summary>
internal sealed class Gaussian(int size)
{
    private readonly double[] _covariance = new double[size * size];
    private readonly double[] _gain = new double[size];

    public double[] Mean { get; } = new double[size];

    public ref double this[int row, int column] => ref _covariance[(row * size) + column];

    public double Sd(int index) => Math.Sqrt(Math.Max(0, this[index, index]));

    /// <summary>The first so many unknowns alone.</summary>
    public Gaussian Head(int count, double varianceScale = 1)
    {
        var head = new Gaussian(count);
        Mean.AsSpan(0, count).CopyTo(head.Mean);
        for (int row = 0; row < count; row++)
        {
            AddScaled(head.Row(row), Row(row)[..count], varianceScale);
        }

        return head;
    }

    public Gaussian Copy() => Head(size);

    /// <summary>The first so many unknowns, followed by these sums of any.</summary>
    public Gaussian HeadWith(int count, Sum[] sums, double varianceScale = 1)
    {
        Sum[] all = [.. Enumerable.Range(0, count).Select(index => new Sum(0, (index, 1))), .. sums];
        var result = new Gaussian(all.Length);
        for (int row = 0; row < all.Length; row++)
        {
            result.Mean[row] = -Compare(all[row], 0).Value;
            for (int column = 0; column <= row; column++)
            {
                double covariance = 0;
                foreach ((int index, double slope) in all[column].Terms)
                {
                    covariance += slope * _gain[index];
                }

                result[row, column] = result[column, row] = varianceScale * covariance;
            }
        }

        return result;
    }

    /// <summary>How much each of some later unknowns changes with each of the first so many.</summary>
    public double[][] SlopesOnHead(int count, params int[] later)
    {
        // Gauss-Jordan elimination. A covariance needs no pivoting.
        double[][] rows =
        [
            .. Enumerable
                .Range(0, count)
                .Select(row => (double[])[.. Row(row)[..count], .. later.Select(column => this[row, column])]),
        ];
        for (int pivot = 0; pivot < count; pivot++)
        {
            for (int row = 0; row < count; row++)
            {
                if (row != pivot)
                {
                    AddScaled(rows[row], rows[pivot], -rows[row][pivot] / rows[pivot][pivot]);
                }
            }
        }

        return
        [
            .. later.Select((_, column) => rows.Select((row, index) => row[count + column] / row[index]).ToArray()),
        ];
    }

    /// <summary>Moves one unknown by a sum of others.</summary>
    public void Add(int index, Sum step)
    {
        Innovation moved = Compare(step, 0);
        Mean[index] -= moved.Value;
        for (int other = 0; other < size; other++)
        {
            this[index, other] += _gain[other];
            this[other, index] += _gain[other];
        }

        this[index, index] += moved.Variance;
    }

    /// <summary>Makes one unknown independent of the rest.</summary>
    public void Reset(int index, double mean, double sd)
    {
        Fade(index, keptShare: 0, sd);
        Mean[index] = mean;
    }

    /// <summary>One step of an error that wanders about zero with this standard deviation.</summary>
    public void Fade(int index, double keptShare, double sd)
    {
        Mean[index] *= keptShare;
        for (int other = 0; other < size; other++)
        {
            this[index, other] *= keptShare;
            this[other, index] *= keptShare;
        }

        this[index, index] += sd * sd * (1 - (keptShare * keptShare));
    }

    /// <summary>Compares a measurement of the sum of slope times unknown with what is expected of it.</summary>
    public Innovation Compare(ReadOnlySpan<double> slopes, double measured, double sd)
    {
        Array.Clear(_gain);
        double expected = 0;
        for (int index = 0; index < size; index++)
        {
            if (slopes[index] != 0)
            {
                expected += slopes[index] * Mean[index];
                AddScaled(_gain, Row(index), slopes[index]);
            }
        }

        double variance = 0;
        for (int index = 0; index < size; index++)
        {
            variance += slopes[index] * _gain[index];
        }

        return new(measured - expected, Math.Max(0, variance) + (sd * sd));
    }

    /// <summary>The same for a sum that is measured to be zero.</summary>
    public Innovation Compare(Sum sum, double sd)
    {
        Span<double> slopes = stackalloc double[size];
        foreach ((int index, double slope) in sum.Terms)
        {
            slopes[index] += slope;
        }

        return Compare(slopes, -sum.Constant, sd);
    }

    /// <summary>Takes in the measurement that was last compared.</summary>
    public void Fuse(Innovation innovation)
    {
        AddScaled(Mean, _gain, innovation.Value / innovation.Variance);

        // Scaling both factors alike keeps the matrix exactly symmetric.
        double scale = 1 / Math.Sqrt(innovation.Variance);
        for (int index = 0; index < size; index++)
        {
            _gain[index] *= scale;
        }

        for (int row = 0; row < size; row++)
        {
            if (_gain[row] != 0)
            {
                AddScaled(Row(row), _gain, -_gain[row]);
            }
        }
    }

    private Span<double> Row(int row) => _covariance.AsSpan(row * size, size);

    private static void AddScaled(Span<double> sums, ReadOnlySpan<double> terms, double scale)
    {
        int at = 0;
        for (; at + Vector<double>.Count <= sums.Length; at += Vector<double>.Count)
        {
            (new Vector<double>(sums[at..]) + (new Vector<double>(terms[at..]) * scale)).CopyTo(sums[at..]);
        }

        for (; at < sums.Length; at++)
        {
            sums[at] += terms[at] * scale;
        }
    }
}

/// <summary>A constant, plus some unknowns that each have a slope.</summary>
internal sealed record Sum(double Constant, params (int Index, double Slope)[] Terms);

/// <summary>A measurement less what was expected of it.</summary>
internal readonly record struct Innovation(double Value, double Variance)
{
    /// <summary>Its size in standard deviations.</summary>
    public double TestRatio => Math.Abs(Value) / Math.Sqrt(Variance);

    public double LogDensity => -((TestRatio * TestRatio) + Math.Log(Variance)) / 2;
}
