using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

internal static class Fleets
{
    /// <summary>Lanes a metre apart, with the pads in a row beside the grid.</summary>
    public static string Text(
        int side = 4,
        int robots = 2,
        string grid = "",
        string mission = "",
        string robot = "",
        string more = "",
        double durationS = 600
    ) =>
        $"""
            format = 1
            [grid]
            columns = {side}
            rows = {side}
            spacing_m = 0.7
            {grid}
            [mission]
            duration_s = {durationS}
            {mission}
            {more}

            """
        + string.Concat(
            Enumerable
                .Range(1, robots)
                .Select(id =>
                    $"[[robot]]\nid = {id}\naltitude_m = {id}\npad_m = [-1.5, {1.4 * (id - 1):0.0}]\n{robot}\n"
                )
        );

    /// <summary>One altitude for all, with the pads in a row below the grid.</summary>
    public static string Level(int side, int robots, double altitudeM = 2) =>
        $"format = 1\n[grid]\ncolumns = {side}\nrows = {side}\nspacing_m = 0.7\n[mission]\nduration_s = 300\n{Campaign.FieldKeys}\n"
        + string.Concat(
            Enumerable
                .Range(1, robots)
                .Select(id =>
                    $"[[robot]]\nid = {id}\naltitude_m = {altitudeM}\npad_m = [{(2.1 * id) - 1.4:0.0}, -1.5]\n"
                )
        );

    public static Fleet Parse(string text) => FleetFile.Parse(text, "fleet.toml");

    public static FlightOptions Flight(string text, ulong seed = 1, int[] features = null, params string[] faults)
    {
        Fleet fleet = Parse(text);
        return new FlightOptions(fleet, Features.On(fleet.Grid, features), seed)
        {
            Faults = [.. faults.Select(Fault.Parse)],
            RendersPixels = false,
        };
    }
}
