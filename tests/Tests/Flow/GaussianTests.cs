using CsCheck;
using OnboardConsensus.Mission.Calibration;

namespace OnboardConsensus.Tests;

/// <summary>Each operation against its matrix form.</summary>
public class GaussianTests
{
    private const int Size = 5;
    private static readonly int[] All = [.. Enumerable.Range(0, Size)];
    private static readonly Gen<double[]> Numbers = Gen.Double[-2, 2].Array[Size];
    private static readonly Gen<Gaussian> Beliefs = Gen.Select(Numbers, Numbers.Array[Size], WithRoot);

    [Fact]
    public void Adding_a_sum_to_an_unknown_is_a_linear_map() =>
        Property.ForAll(Gen.Select(Beliefs, Numbers, Gen.Int[0, Size - 1]), given =>
        {
            (Gaussian before, double[] slopes, int moved) = given;
            double[] Row(int row) =>
                [.. All.Select(column => (row == column ? 1 : 0) + (row == moved ? slopes[column] : 0))];
            Gaussian after = before.Copy();

            after.Add(moved, SumOf(slopes));

            Assert.Equal(
                before.Mean[moved] + 1 + All.Sum(index => slopes[index] * before.Mean[index]),
                after.Mean[moved],
                1e-9
            );
            Assert.All(All, row =>
                Assert.All(All, column =>
                    Assert.Equal(Between(before, Row(row), Row(column)), after[row, column], 1e-9)
                )
            );
        });

    [Fact]
    public void Sums_that_are_appended_have_the_covariance_of_their_terms() =>
        Property.ForAll(Gen.Select(Beliefs, Numbers, Numbers), given =>
        {
            (Gaussian belief, double[] first, double[] second) = given;

            Gaussian joined = belief.HeadWith(1, [SumOf(first), SumOf(second)]);

            Assert.Equal(Between(belief, first, second), joined[1, 2], 1e-9);
            Assert.Equal(Between(belief, [1, 0, 0, 0, 0], second), joined[2, 0], 1e-9);
        });

    [Fact]
    public void What_the_slopes_on_the_head_leave_of_an_unknown_is_independent_of_the_head() =>
        Property.ForAll(Beliefs, belief =>
        {
            double[] slopes = Assert.Single(belief.SlopesOnHead(3, 4));
            double[] rest = [-slopes[0], -slopes[1], -slopes[2], 0, 1];

            Assert.All(All[..3], index => Assert.Equal(0, All.Sum(other => belief[index, other] * rest[other]), 1e-7));
        });

    private static Sum SumOf(double[] slopes) => new(1, [.. All.Select(index => (index, slopes[index]))]);

    private static double Between(Gaussian belief, double[] left, double[] right) =>
        All.Sum(row => All.Sum(column => left[row] * belief[row, column] * right[column]));

    private static Gaussian WithRoot(double[] mean, double[][] root)
    {
        var belief = new Gaussian(Size);
        mean.CopyTo(belief.Mean, 0);
        foreach (int row in All)
        {
            foreach (int column in All)
            {
                belief[row, column] =
                    All.Sum(index => root[row][index] * root[column][index]) + (row == column ? 0.01 : 0);
            }
        }

        return belief;
    }
}
