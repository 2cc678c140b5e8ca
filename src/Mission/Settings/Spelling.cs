namespace OnboardConsensus.Mission.Settings;

internal static class Spelling
{
    /// <summary>The candidate that a word was most likely meant to be, or null if none is close.</summary>
    public static string? Nearest(string word, IEnumerable<string> candidates)
    {
        word = word.ToLowerInvariant();
        return candidates
            .Select(candidate => (candidate, distance: Distance(word, candidate.ToLowerInvariant())))
            .Where(match => match.distance <= Math.Max(2, word.Length / 3))
            .OrderBy(match => match.distance)
            .FirstOrDefault()
            .candidate;
    }

    private static int Distance(string typed, string candidate)
    {
        // A key without its unit, or with another one, is as good as a one-letter slip.
        int unit = candidate.LastIndexOf('_');
        if (
            typed != candidate
            && unit > 0
            && (typed + "_").StartsWith(candidate[..(unit + 1)], StringComparison.Ordinal)
        )
        {
            return Math.Min(2, EditDistance(typed, candidate));
        }

        return candidate.StartsWith(typed + "_", StringComparison.Ordinal) ? 1 : EditDistance(typed, candidate);
    }

    private static int EditDistance(string first, string second)
    {
        int[] row = [.. Enumerable.Range(0, second.Length + 1)];
        foreach (char letter in first)
        {
            int diagonal = row[0]++;
            for (int column = 1; column < row.Length; column++)
            {
                int cost = Math.Min(
                    Math.Min(row[column], row[column - 1]) + 1,
                    diagonal + (letter == second[column - 1] ? 0 : 1)
                );
                (diagonal, row[column]) = (row[column], cost);
            }
        }

        return row[^1];
    }
}
