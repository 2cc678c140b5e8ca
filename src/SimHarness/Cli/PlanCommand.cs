using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Experiments;

namespace OnboardConsensus.Sim.Cli;

internal static class PlanCommand
{
    private static readonly int[] Percents = [50, 95, 99];

    public static Command Create()
    {
        FleetArgument file = new();
        Option<int[]> features = SharedOptions.Features();
        Option<int?> trials = CommandLine.Parsed<int?>(
            "--trials",
            "How many trials. [default: by the size of the mission]",
            text => CommandLine.ParseWhole(text, 1, 10_000_000),
            null
        );
        Option<ulong> seed = SharedOptions.Seed();
        Option<int> threads = SharedOptions.Threads();
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("plan", "Work out the mission time to allow for 50, 95 and 99% success.")
        {
            features,
            trials,
            seed,
            threads,
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = file.Load(given);
            InputException.ThrowIfAny(
                Flyability
                    .Problems(fleet, FleetFile.CameraModelOf)
                    .Select(problem => $"{file.PathIn(given)}: {problem}")
            );
            NodeSet laid = Features.For(fleet, given.IfGiven(features));
            var forecast = Forecast.Of(fleet);
            if (forecast is not null && !given.GetValue(json))
            {
                Console.WriteLine(forecast.Text);
            }

            int count = given.GetValue(trials) ?? MissionPlan.DefaultTrials(fleet, forecast);
            MissionPlan plan =
                count == 0 && forecast is not null
                    ? MissionPlan.Reckon(fleet, laid, forecast, given.GetValue(seed))
                    : ProgressBar.Show("planning", count, progress =>
                        MissionPlan.Make(fleet, laid, count, given.GetValue(seed), given.GetValue(threads), progress)
                    );
            Print(fleet, plan, forecast, given.GetValue(json));
        });
        return command;
    }

    private static void Print(Fleet fleet, MissionPlan plan, Forecast? forecast, bool json)
    {
        double batteryS = fleet.Safety.EnduranceS * (1 - (fleet.Safety.BatteryReservePercent / 100));
        static double ShareWithin(double[] timesS, double limitS) =>
            timesS.Count(timeS => timeS <= limitS) / (double)timesS.Length;
        (string What, double[] SortedS, double LimitS)[] limits =
        [
            ("duration_s", plan.SortedS, fleet.Mission.DurationS),
            ("the battery, for the survey and the way home,", plan.SortedChargeS, batteryS),
        ];
        string[] warnings =
        [
            .. limits
                .Where(limit => MissionPlan.Quantile(limit.SortedS, 0.99) > limit.LimitS)
                .Select(limit =>
                    $"{limit.What} allows {limit.LimitS:0} s, in which {Math.Floor(100 * ShareWithin(limit.SortedS, limit.LimitS))}% of missions succeed."
                ),
            .. fleet
                .Robots.Select(robot =>
                    new CameraFootprint(
                        fleet,
                        robot,
                        CraftCalibration.AsStated(fleet, robot, robot.CameraModelOf())
                    ).Shortfall()
                )
                .OfType<(string Problem, string Remedy)>()
                .Select(each => $"{each.Problem}. {each.Remedy}"),
            .. new[] { FlowReach.Shortfall(fleet) }.OfType<string>(),
        ];
        if (json)
        {
            var line = new JsonObject
            {
                ["trials"] = plan.WasFlown ? plan.SortedS.Length : 0,
                ["sorties"] = forecast?.Sorties,
                ["out_of_reach"] = forecast?.OutOfReach,
                ["step_s"] = CommandLine.Rounded(plan.StepS),
                ["home_s"] = Math.Round(plan.HomeS),
            };
            foreach (int percent in Percents)
            {
                line[$"p{percent}_s"] = CommandLine.Rounded(
                    Math.Ceiling(MissionPlan.Quantile(plan.SortedS, percent / 100.0))
                );
                line[$"p{percent}_steps"] = CommandLine.Rounded(
                    plan.SortedSteps is { } steps ? MissionPlan.Quantile(steps, percent / 100.0) : null
                );
            }

            line["success_in_duration"] = CommandLine.Rounded(ShareWithin(plan.SortedS, fleet.Mission.DurationS));
            line["warnings"] = warnings.Select(text => (JsonNode)text).ToJsonArray();
            CommandLine.PrintJson(line);
            return;
        }

        Console.WriteLine(
            plan.WasFlown
                ? $"From {plan.SortedS.Length} simulated {(plan.StepS is { } stepS ? $"trials at {stepS:0.00} s a step" : "flights")}, with no limit on the battery:"
                : "Reckoned from the transects, with no limit on the battery. To simulate whole flights, which takes longer, give --trials."
        );
        foreach (int percent in Percents)
        {
            double timeS = MissionPlan.Quantile(plan.SortedS, percent / 100.0);
            Console.WriteLine(
                $"  {percent}% success: {(double.IsFinite(timeS) ? $"{Math.Ceiling(timeS)} s" : "not reached in any time")}"
            );
        }

        Console.WriteLine($"Flying home and landing takes up to {plan.HomeS:0} s more.");
        Array.ForEach(warnings, warning => Console.WriteLine($"Warning: {warning}"));
    }
}
