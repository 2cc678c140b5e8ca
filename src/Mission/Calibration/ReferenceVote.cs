using System.Numerics;

namespace OnboardConsensus.Mission.Calibration;

/// <summary>Where a marker is said to lie in the real grid, and how well.</summary>
/// <param name="IsStated">True if the fleet file says so, and false if the fleet has found it there.</param>
internal sealed record KnownPlace(int Track, Vector2 AtM, float SdM, bool IsStated)
{
    /// <summary>How far the marker in a slot lies from here, along x and y of the grid as stated.</summary>
    /// <param name="turnRad">The grid's turn as it is now believed. The sums hold near that.</param>
    public Sum[] Offsets(int slotAt, Vector2 pivotM, double turnRad)
    {
        const int Turn = (int)Parameter.GridTurn;
        Vector2 leverM = Vector2.Transform(AtM - pivotM, Matrix3x2.CreateRotation((float)turnRad));
        return
        [
            new(-pivotM.X - leverM.X - (leverM.Y * turnRad), (slotAt, 1), ((int)Parameter.GridX, -1), (Turn, leverM.Y)),
            new(
                -pivotM.Y - leverM.Y + (leverM.X * turnRad),
                (slotAt + 1, 1),
                ((int)Parameter.GridY, -1),
                (Turn, -leverM.X)
            ),
        ];
    }
}

/// <param name="OffsetM">Where it lies, less where it is said to.</param>
internal readonly record struct ReferenceVerdict(int Track, bool Agrees, Vector2 OffsetM);

/// <summary>
/// Decides which of the latest references lie where they are said to. It weighs every mix of trusted and misplaced
/// references, so one that misled the craft is outvoted by those seen after it.
/// </summary>
/// <param name="AmbiguityM">How far the other plausible mixes would move the craft.</param>
internal sealed record ReferenceVote(ReferenceVerdict[] Verdicts, float AmbiguityM)
{
    // One sheet in thirty is misplaced, by about this much. A sheet then disagrees from about four standard deviations.
    private const double MisplacedOdds = 0.03;
    private const double MisplacedSdM = 0.7;

    // The losing mixes count for more than their odds, which are only a guess.
    private const double Caution = 0.5;

    /// <param name="belief">Two offsets for each reference, and then two for the error of the craft's position.</param>
    public static ReferenceVote Among(KnownPlace[] references, Gaussian belief)
    {
        List<Mix> mixes = [new(belief, 0, 0)];
        for (int index = 0; index < references.Length; index++)
        {
            mixes = [.. mixes.SelectMany(mix => new[] { Trusting(mix, index, references[index].SdM), Doubting(mix) })];
        }

        Mix best = mixes.MaxBy(mix => mix.LogWeight)!;
        double WeightOf(Mix mix) => Math.Exp(Caution * (mix.LogWeight - best.LogWeight));
        double apartM2 = mixes.Sum(mix =>
            WeightOf(mix) * Vector2.DistanceSquared(mix.PairAt(references.Length), best.PairAt(references.Length))
        );
        return new(
            [
                .. references.Select(
                    (each, index) =>
                        new ReferenceVerdict(each.Track, (best.Trusted & (1 << index)) != 0, best.PairAt(index))
                ),
            ],
            (float)Math.Sqrt(apartM2 / mixes.Sum(WeightOf))
        );
    }

    /// <summary>Takes the pair of offsets that begins at this unknown to be zero.</summary>
    /// <returns>How likely that was, as a log density.</returns>
    public static double Tie(Gaussian belief, int first, float sdM)
    {
        double logDensity = 0;
        for (int axis = 0; axis < 2; axis++)
        {
            Innovation innovation = belief.Compare(new Sum(0, (first + axis, 1)), sdM);
            belief.Fuse(innovation);
            logDensity += innovation.LogDensity;
        }

        return logDensity;
    }

    private static Mix Trusting(Mix mix, int index, float sdM)
    {
        Gaussian tied = mix.Belief.Copy();
        double logDensity = Tie(tied, 2 * index, sdM);
        return new(tied, mix.Trusted | (1 << index), mix.LogWeight + logDensity);
    }

    private static Mix Doubting(Mix mix) =>
        mix with
        {
            LogWeight = mix.LogWeight + Math.Log(MisplacedOdds / (MisplacedSdM * MisplacedSdM)),
        };

    /// <param name="Trusted">A bit for each reference.</param>
    private sealed record Mix(Gaussian Belief, int Trusted, double LogWeight)
    {
        public Vector2 PairAt(int index) => new((float)Belief.Mean[2 * index], (float)Belief.Mean[(2 * index) + 1]);
    }
}
