using System.Text.Json;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Ground.Live;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

public class StartGateTests
{
    private static readonly Fleet Fleet = Fleets.Parse(Fleets.Text());

    [Theory]
    [InlineData("ready", null)]
    [InlineData("flying", null)]
    [InlineData("heard to be ready by its peer", null)]
    [InlineData("not ready", "Preflight fails on robot 2")]
    [InlineData("throttle down", "Preflight fails on robot 2")]
    [InlineData("silent", "Robot 2 has not said")]
    [InlineData("stale", "Robot 2 has not said")]
    [InlineData("no report", "Robot 2 has not said")]
    public void Craft_start_together_only_on_good_news_of_each(string second, string refusal)
    {
        CraftView[] crafts = [.. Fleet.Robots.Select(robot => new CraftView(Fleet, robot))];
        Hear(crafts[0], StatusBits.Ready, Report() with { Links = [new(2, 1, 0, Ready: second.Contains("peer"))] });
        if (second != "silent" && !second.Contains("peer"))
        {
            Hear(
                crafts[1],
                second is "not ready" or "flying" ? StatusBits.None : StatusBits.Ready,
                second == "no report" ? null : Report() with { MayStart = second is "ready" or "stale" },
                second == "flying" ? FlightPhase.Surveying : FlightPhase.Waiting,
                atS: second == "stale" ? -5 : 0
            );
        }

        Assert.Equal(refusal, new StartGate(crafts, [1, 2], nowS: 0).Refusal?[..(refusal?.Length ?? 1)]);
        Assert.Null(new StartGate(crafts, [1], nowS: 0).Refusal);
    }

    [Theory]
    [InlineData(3, null)]
    [InlineData(2, "Robot 2 is back, and robot 1 still counts it as retired.")]
    public void Nobody_is_retired_while_a_craft_that_is_back_still_counts_as_retired(int retired, string refusal)
    {
        Fleet three = Fleets.Parse(Fleets.Level(side: 10, robots: 3));
        CraftView[] crafts = [.. three.Robots.Select(robot => new CraftView(three, robot))];
        Hear(crafts[0], StatusBits.None, Report() with { Retired = [retired] });
        Hear(crafts[1], StatusBits.None, Report());

        Assert.Equal(refusal, Retirement.Of(crafts, [3], nowS: 0).Refusal?[..(refusal?.Length ?? 1)]);
    }

    private static CraftReport Report() => new("", "", null, 0, [], [], []);

    private static void Hear(
        CraftView craft,
        StatusBits bits,
        CraftReport report,
        FlightPhase phase = FlightPhase.Waiting,
        double atS = 0
    )
    {
        craft.OnStatus(new PeerStatus { Phase = phase, Bits = bits }.Write([], new byte[100]), atS);
        craft.OnReport(JsonSerializer.SerializeToUtf8Bytes(report, MissionJson.Default.CraftReport));
    }
}
