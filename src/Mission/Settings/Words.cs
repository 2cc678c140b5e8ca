using System.Text;

namespace OnboardConsensus.Mission.Settings;

internal static class Words
{
    /// <summary>Splits at spaces, with quotes keeping words together. No shell is involved, so nothing else is special.</summary>
    public static List<string> Of(string text)
    {
        List<string> words = [];
        StringBuilder? word = null;
        char? quote = null;
        foreach (char letter in text + " ")
        {
            if (quote is null && char.IsWhiteSpace(letter))
            {
                words.AddRange(word is null ? [] : [word.ToString()]);
                word = null;
                continue;
            }

            word ??= new StringBuilder();
            if (letter == quote || (quote is null && letter is '"' or '\''))
            {
                quote = quote is null ? letter : null;
            }
            else
            {
                word.Append(letter);
            }
        }

        return quote is null ? words : throw new FormatException($"a {quote} is never closed. Add the other one.");
    }
}
