namespace OnboardConsensus.Mission.Settings;

/// <summary>Something a user typed or saved is wrong. The message says what and how to mend it; the program exits with 2.</summary>
internal sealed class InputException(string message) : Exception(message)
{
    private const int MostListed = 50;

    /// <summary>Throws one exception that lists the problems, a line each.</summary>
    public static void ThrowIfAny(IEnumerable<string> problems)
    {
        if (problems.ToArray() is [_, ..] all)
        {
            string more = all.Length > MostListed ? $"\nAnd {all.Length - MostListed} more." : "";
            throw new InputException(string.Join('\n', all.Take(MostListed)) + more);
        }
    }
}
