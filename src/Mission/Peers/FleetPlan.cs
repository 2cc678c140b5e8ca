using System.Text.Json;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Peers;

/// <summary>The terms on which craft must agree to share the work. Only those that both name are compared, so releases can add more.</summary>
internal sealed class FleetPlan(Dictionary<string, string> terms)
{
    // The values of these terms are hashes, which would tell a person nothing.
    private static readonly Dictionary<string, string> DigestedTerms = new()
    {
        ["robots"] = "the robots' ids, altitudes or pads",
        ["pad_markers"] = "the pads' marker ids",
        ["references"] = "the references",
        ["labels"] = "the markers' labels",
        ["fence"] = "the fence polygons",
        ["footprints"] = "the cameras' views",
        ["plots"] = "the craft's sectors",
    };

    /// <summary>The plan assumed for a craft that sends none, such as one on release 0.1.0.</summary>
    public static FleetPlan Unstated { get; } = new(new() { ["planner"] = "1" });

    public byte[] Bytes => JsonSerializer.SerializeToUtf8Bytes(terms, MissionJson.Default.PlanTerms);

    /// <summary>Whether its craft reads a status with findings.</summary>
    public bool KnowsFindings => terms.ContainsKey("findings");

    /// <summary>Whether its craft reads what others are about to see.</summary>
    public bool KnowsTransects => terms.ContainsKey("runs");

    /// <summary>Whether its craft reads who rests and who is retired.</summary>
    public bool KnowsStanding => terms.ContainsKey("standing");

    public Dictionary<string, string> Terms => terms;

    public static FleetPlan? Read(ReadOnlySpan<byte> body)
    {
        try
        {
            return JsonSerializer.Deserialize(body, MissionJson.Default.PlanTerms) is { } terms
                ? new FleetPlan(terms)
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <returns>The first term that differs, in words, or null.</returns>
    public string? DifferenceFrom(FleetPlan other)
    {
        const int ShownLetters = 40;
        foreach ((string name, string? own) in terms)
        {
            if (other.Terms.GetValueOrDefault(name) is { } theirs && theirs != own)
            {
                return DigestedTerms.TryGetValue(name, out string? what)
                    ? $"{what} are not the same"
                    : $"{name} is {theirs[..Math.Min(ShownLetters, theirs.Length)]} there and {own} here";
            }
        }

        return null;
    }
}
