using System.Text.Json;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Peers;

/// <summary>The terms on which craft must agree to share the work. Only those that both name are compared, so releases can add more.</summary>
internal sealed class FleetPlan(Dictionary<string, string> terms)
{
    /// <summary>Raise this whenever craft could no longer share the work or the air with those of the release before.</summary>
    private const int Planner = 1;

    /// <summary>All that is known of a craft that sends no plan, as release 0.1.0 does not.</summary>
    public static FleetPlan Unstated { get; } = new(new() { ["planner"] = "1" });

    public byte[] Bytes => JsonSerializer.SerializeToUtf8Bytes(terms, MissionJson.Default.PlanTerms);

    /// <summary>Whether its craft reads a status with findings.</summary>
    public bool KnowsFindings => terms.ContainsKey("findings");

    /// <summary>Whether its craft reads what others are about to see.</summary>
    public bool KnowsRuns => terms.ContainsKey("runs");

    public Dictionary<string, string> Terms => terms;

    public static FleetPlan Of(Fleet fleet)
    {
        Method method = fleet.Method;
        var terms = new Dictionary<string, string>
        {
            ["planner"] = $"{Planner}",
            ["findings"] = "1",
            ["runs"] = "1",
            ["placement"] = Choices.NameOf(fleet.Markers.Placement),
            ["pad_markers"] = Digest(fleet.Markers.PadIds.Order().Select(id => $"{id}")),
            ["labels"] = Digest(fleet.Markers.Labels),
            ["walk"] = Choices.NameOf(method.Walk),
            ["range"] = $"{method.Range}",
            ["sensing"] = Choices.NameOf(method.Sensing),

            // With the lanes and pads, all that keeps craft apart. The grid is in every message's header.
            ["separation_m"] = $"{fleet.Safety.SeparationM}",
            ["fence_margin_m"] = $"{fleet.Safety.FenceMarginM}",
            ["ceiling_m"] = double.IsFinite(fleet.Safety.CeilingM) ? $"{fleet.Safety.CeilingM}" : "none",
            ["speed_m_s"] = $"{fleet.Safety.SpeedMS}",
            ["climb_m_s"] = $"{fleet.Safety.ClimbMS}",
            ["acceleration_m_s2"] = $"{fleet.Safety.AccelerationMS2}",

            // The informed walk ranks robots by their place in the file.
            ["robots"] = Digest(
                fleet
                    .Robots.OrderBy(robot => method.Walk == WalkKind.Uniform ? robot.Id : 0)
                    .Select(robot =>
                        $"{robot.Id} {robot.AltitudeM:0.00} {robot.PadM.X + 0f:0.00} {robot.PadM.Y + 0f:0.00}"
                    )
            ),
        };
        if (method.Walk == WalkKind.Informed && method.NeedsMeetings(fleet.Grid))
        {
            terms["footprints"] = Digest(
                Sight.NominalFootprints(fleet).Select(footprint => $"{footprint.Columns} {footprint.Rows}")
            );
        }

        if (fleet.Robots.Where(robot => fleet.MatesOf(robot).Any()).ToArray() is [_, ..] sharing)
        {
            var airspace = new Airspace(fleet);
            terms["plots"] = Digest(
                sharing.Select(airspace.PlotOf).Select(plot => $"{plot.LowM:0.00} {plot.HighM:0.00}")
            );
        }

        return new FleetPlan(terms);
    }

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
                return $"{name} is {theirs[..Math.Min(ShownLetters, theirs.Length)]} there and {own} here";
            }
        }

        return null;
    }

    private static string Digest(IEnumerable<string> parts) => $"{FleetIdentity.HashOf(string.Join('|', parts)):x8}";
}
