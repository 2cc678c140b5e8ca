using System.Text.Json;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Settings;

/// <summary>Named values as users write them, in the fleet file and on the command line.</summary>
internal static class Choices
{
    public static string NameOf<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    public static T Parse<T>(string text)
        where T : struct, Enum => Pick(text, Enum.GetValues<T>(), NameOf);

    public static T Pick<T>(string text, IReadOnlyList<T> options, Func<T, string> nameOf)
    {
        foreach (
            T option in options.Where(option => nameOf(option).Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
        )
        {
            return option;
        }

        string[] names = [.. options.Select(nameOf)];
        string hint = Spelling.Nearest(text, names) is { } nearest ? $" Did you mean '{nearest}'?" : "";
        throw new FormatException($"'{text}' is not one of: {string.Join(", ", names)}.{hint}");
    }

    public static ExchangeRange ParseRange(string text) =>
        ExchangeRange.TryParse(text, out ExchangeRange range)
            ? range
            : throw new FormatException(
                $"'{text}' is not a range. Use node, mesh, or a distance in metres above zero."
            );
}
