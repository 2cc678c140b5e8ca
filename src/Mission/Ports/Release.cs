using System.Reflection;

namespace OnboardConsensus.Mission.Ports;

internal static class Release
{
    /// <summary>The only release whose records and reports do not name it.</summary>
    public const string First = "0.1.0";

    /// <summary>The version, and after a plus sign the commit that it was built from.</summary>
    public static string Current { get; } =
        Shorten(
            typeof(Release).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion
        );

    private static string Shorten(string version) =>
        version.Split('+') is [var number, { Length: > 7 } commit] ? $"{number}+{commit[..7]}" : version;
}
