namespace OnboardConsensus.Mission.Calibration;

/// <summary>
/// One account of the sightings: these settings are simply wrong, and the rest are as near to the truth as they usually are.
/// Its weight is the odds of those mistakes, times the likelihood of the sightings under them.
/// </summary>
internal sealed record Explanation(Setting Wrong, Gaussian Belief, double LogWeight)
{
    /// <summary>The likeliest first, and then its rivals, which differ from it by a setting or by a swap of two.</summary>
    /// <param name="wide">What the sightings say on top of priors as wide as gross mistakes, about the given centres.</param>
    public static Explanation[] Rank(Gaussian wide, double[] centres, Priors priors)
    {
        Dictionary<Setting, Explanation> tried = [];
        Explanation Try(Setting wrong) =>
            tried.GetValueOrDefault(wrong) ?? (tried[wrong] = Of(wrong, wide, centres, priors));
        Explanation best = Try(Setting.None);
        while (
            Neighbours(best.Wrong, priors).Select(Try).MaxBy(each => each.LogWeight) is { } next
            && next.LogWeight > best.LogWeight
        )
        {
            best = next;
        }

        return [.. tried.Values.OrderByDescending(each => each.LogWeight)];
    }

    /// <summary>The first one's values, with a covariance that also spans its rivals, each by its weight.</summary>
    public static Gaussian Spread(Explanation[] ranked)
    {
        double[] best = ranked[0].Belief.Mean;
        double total = ranked.Sum(each => Math.Exp(each.LogWeight - ranked[0].LogWeight));
        var spread = new Gaussian(best.Length);
        best.CopyTo(spread.Mean, 0);
        foreach ((_, Gaussian rival, double logWeight) in ranked)
        {
            double share = Math.Exp(logWeight - ranked[0].LogWeight) / total;
            for (int cell = 0; cell < best.Length * best.Length; cell++)
            {
                (int row, int column) = Math.DivRem(cell, best.Length);
                double apart = (rival.Mean[row] - best[row]) * (rival.Mean[column] - best[column]);
                spread[row, column] += share * (rival[row, column] + apart);
            }
        }

        return spread;
    }

    /// <summary>
    /// Narrows a belief by the ordinary prior of every setting not in <paramref name="wrong"/>. The belief's first
    /// unknowns must be the parameters.
    /// </summary>
    public static Gaussian Narrow(Gaussian wide, Setting wrong, Priors priors) =>
        Of(wrong, wide, priors.Means, priors).Belief;

    private static IEnumerable<Setting> Neighbours(Setting wrong, Priors priors) =>
        from dropped in Parameters.Each(wrong).Prepend(Setting.None)
        from added in Parameters.Each(priors.Settings).Prepend(Setting.None)
        select (wrong & ~dropped) | added;

    private static Explanation Of(Setting wrong, Gaussian wide, double[] centres, Priors priors)
    {
        Gaussian narrowed = wide.Copy();
        double logWeight = Parameters.Each(wrong).Sum(each => Math.Log(priors.OddsOf(each)));
        var slopes = new double[wide.Mean.Length];
        foreach (int index in Parameters.Of(~wrong))
        {
            // The narrow prior enters as a measurement. Only how much the sightings favour it counts, and not the wide prior.
            double sd = priors.Sds[index];
            double grossSd = Parameters.Tunings[index].GrossSd;
            Array.Clear(slopes);
            slopes[index] = 1;
            Innovation innovation = narrowed.Compare(slopes, priors.Means[index], sd);
            narrowed.Fuse(innovation);
            var unseen = new Innovation(priors.Means[index] - centres[index], (grossSd * grossSd) + (sd * sd));
            logWeight += innovation.LogDensity - unseen.LogDensity;
        }

        return new(wrong, narrowed, logWeight);
    }
}
