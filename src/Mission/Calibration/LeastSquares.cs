namespace OnboardConsensus.Mission.Calibration;

/// <summary>The few parameters that make a function's residuals smallest, by Gauss-Newton steps.</summary>
/// <param name="Sds">Each value's standard deviation, if every residual was divided by its own.</param>
/// <param name="Cost">The sum of the squared residuals.</param>
internal sealed record LeastSquares(double[] Values, double[] Sds, double Cost)
{
    private const int MostSteps = 12;
    private const int MostHalvings = 5;

    // Wide enough for residuals that are worked out in single precision.
    private const double Nudge = 1e-3;

    public static LeastSquares Solve(Func<double[], double[]> residualsOf, double[] start)
    {
        (double[] values, double[] residuals) = (start, residualsOf(start));
        double[,] covariance = new double[start.Length, start.Length];
        for (int step = 0; step < MostSteps; step++)
        {
            double[][] slopes = [.. values.Select((_, index) => Slope(residualsOf, values, residuals, index))];
            covariance = InverseOfProducts(slopes);
            double[] pull = [.. slopes.Select(slope => Dot(slope, residuals))];
            double[] change =
            [
                .. pull.Select((_, row) => -pull.Select((each, column) => covariance[row, column] * each).Sum()),
            ];
            double before = Dot(residuals, residuals);
            (values, residuals) = Downhill(residualsOf, values, residuals, change);
            if (!(Dot(residuals, residuals) < before * 0.999))
            {
                break;
            }
        }

        return new(
            values,
            [.. values.Select((_, index) => Math.Sqrt(covariance[index, index]))],
            Dot(residuals, residuals)
        );
    }

    private static (double[] Values, double[] Residuals) Downhill(
        Func<double[], double[]> residualsOf,
        double[] values,
        double[] residuals,
        double[] change
    )
    {
        for (int halving = 0; halving < MostHalvings; halving++)
        {
            double share = 1.0 / (1 << halving);
            double[] tried = [.. values.Zip(change, (value, by) => value + (share * by))];
            if (residualsOf(tried) is var better && Dot(better, better) < Dot(residuals, residuals))
            {
                return (tried, better);
            }
        }

        return (values, residuals);
    }

    private static double[] Slope(Func<double[], double[]> residualsOf, double[] values, double[] residuals, int index)
    {
        double[] nudged = [.. values];
        nudged[index] += Nudge;
        return [.. residualsOf(nudged).Zip(residuals, (after, before) => (after - before) / Nudge)];
    }

    private static double Dot(double[] first, double[] second)
    {
        double sum = 0;
        for (int index = 0; index < first.Length; index++)
        {
            sum += first[index] * second[index];
        }

        return sum;
    }

    /// <summary>Inverts in place by sweeping, which needs no pivoting because the matrix is positive definite.</summary>
    private static double[,] InverseOfProducts(double[][] slopes)
    {
        int count = slopes.Length;
        var matrix = new double[count, count];
        for (int cell = 0; cell < count * count; cell++)
        {
            matrix[cell / count, cell % count] = Dot(slopes[cell / count], slopes[cell % count]);
        }

        for (int pivot = 0; pivot < count; pivot++)
        {
            double scale = 1 / matrix[pivot, pivot];
            matrix[pivot, pivot] = 1;
            for (int column = 0; column < count; column++)
            {
                matrix[pivot, column] *= scale;
            }

            for (int row = 0; row < count; row++)
            {
                double factor = row == pivot ? 0 : matrix[row, pivot];
                matrix[row, pivot] = row == pivot ? matrix[row, pivot] : 0;
                for (int column = 0; column < count; column++)
                {
                    matrix[row, column] -= factor * matrix[pivot, column];
                }
            }
        }

        return matrix;
    }
}
