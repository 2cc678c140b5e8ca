namespace OnboardConsensus.Ground.Cli;

/// <summary>Whether whoever typed `start` means it. A person is asked. A script starts unless it answers with something other than yes.</summary>
internal static class StartConsent
{
    // A script may leave its input open and never write to it.
    private static readonly TimeSpan ScriptAnswersWithin = TimeSpan.FromSeconds(2);

    public static bool IsGiven(byte[] robots)
    {
        if (Console.IsInputRedirected)
        {
            return ReadScriptsAnswer() is not { Length: > 0 } answer || IsYes(answer);
        }

        if (Console.IsErrorRedirected)
        {
            return true;
        }

        Console.Error.Write(
            $"Robot {string.Join(", ", robots)} will arm and take off. Type yes if everybody is outside the fence: "
        );
        return IsYes(Console.ReadLine()?.Trim());
    }

    private static bool IsYes(string? answer) => answer?.ToLowerInvariant() is "yes" or "y";

    /// <summary>The first word, even if no line ends after it.</summary>
    private static string? ReadScriptsAnswer()
    {
        string? word = null;
        var reader = new Thread(() =>
        {
            using var input = new StreamReader(Console.OpenStandardInput());
            while (word is not { Length: > 3 } && input.Read() is >= 0 and var letter)
            {
                if (!char.IsWhiteSpace((char)letter))
                {
                    word += (char)letter;
                }
                else if (word is not null)
                {
                    return;
                }
            }
        })
        {
            IsBackground = true,
        };
        reader.Start();
        reader.Join(ScriptAnswersWithin);
        return word;
    }
}
