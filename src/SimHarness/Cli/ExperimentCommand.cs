using System.CommandLine;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Experiments;

namespace OnboardConsensus.Sim.Cli;

internal sealed class ExperimentCommand
{
    private static readonly int[] PaperFleetSizes = [4, 8, 12, 16];
    private readonly Option<int[]> _robots = CommandLine.Wholes(
        "--robots",
        "Fleet sizes, with commas between. [default: 4,8,12,16]",
        1,
        Limits.MaxRobots
    );
    private readonly Option<WalkKind> _walk = CommandLine.Choice(
        "--walk",
        "How robots choose their moves.",
        WalkKind.Uniform
    );
    private readonly Option<string[]?> _walkProgram = CommandLine.Parsed<string[]?>(
        "--walk-program",
        "The command of an external walk, like \"python3 levy_walk.py\". It implies --walk external.",
        text => ProgramCommand.Anchored(Words.Of(text), Environment.CurrentDirectory),
        null
    );
    private readonly Option<FusionKind> _fusion = CommandLine.Choice(
        "--fusion",
        "How robots merge their maps.",
        FusionKind.Chernoff
    );
    private readonly Option<ExchangeRange> _range = CommandLine.Parsed(
        "--range",
        "node, mesh, or metres (nodes are 0.7 m apart).",
        Choices.ParseRange,
        ExchangeRange.Node
    );
    private readonly Option<int> _trials = CommandLine.Whole(
        "--trials",
        "Trials for each fleet size.",
        1000,
        1,
        10_000_000
    );
    private readonly Option<ulong> _seed = SharedOptions.Seed();
    private readonly Option<int> _side = CommandLine.Whole(
        "--side",
        "Nodes along each side of the grid.",
        8,
        1,
        Limits.MaxGridSide
    );
    private readonly Option<int[]> _features = SharedOptions.Features();
    private readonly Option<double> _miss = CommandLine.Number(
        "--miss",
        "The chance of missing a marker on a visit.",
        0,
        0,
        0.9
    );
    private readonly Option<double> _falseAlarm = CommandLine.Number(
        "--false-alarm",
        "The chance of a false detection on a visit.",
        0,
        0,
        0.9
    );
    private readonly Option<int> _threads = SharedOptions.Threads();
    private readonly Option<int[]> _pmfSteps = CommandLine.Wholes(
        "--pmf-steps",
        "The steps at which --out plots each robot's PMF.",
        0,
        int.MaxValue
    );
    private readonly Option<string?> _out = CommandLine.Folder(
        "--out",
        "A folder for CSV files and the paper's plots."
    );
    private readonly Option<bool> _json = CommandLine.JsonOption();

    public static Command Create()
    {
        var self = new ExperimentCommand();
        var command = new Command("experiment", "Run point-mass trials, and print a line for each fleet size.")
        {
            self._robots,
            self._walk,
            self._walkProgram,
            self._fusion,
            self._range,
            self._trials,
            self._seed,
            self._side,
            self._features,
            self._miss,
            self._falseAlarm,
            self._threads,
            self._pmfSteps,
            self._out,
            self._json,
        };
        command.SetAction(self.Run);
        return command;
    }

    private void Run(ParseResult given)
    {
        var grid = new Grid(given.GetValue(_side), given.GetValue(_side), Scenario.PublishedSpacingM);
        string[] program = given.GetValue(_walkProgram) ?? [];
        WalkKind walk =
            program.Length > 0 && given.GetResult(_walk) is not { Implicit: false }
                ? WalkKind.External
                : given.GetValue(_walk);
        if ((walk == WalkKind.External) != (program.Length > 0))
        {
            throw new InputException("--walk external and --walk-program go together. Give both, or neither.");
        }

        var method = new Method
        {
            Walk = walk,
            Fusion = given.GetValue(_fusion),
            Range = given.GetValue(_range),
        };
        var scenario = new Scenario(
            grid,
            Features.On(grid, given.IfGiven(_features)),
            method,
            1,
            given.GetValue(_miss),
            given.GetValue(_falseAlarm)
        )
        {
            WalkProgram = program,
        };
        int[] sizes = given.IfGiven(_robots) ?? PaperFleetSizes;
        string? folder = given.GetValue(_out) is { } path ? SharedOptions.MakeFolder(path) : null;
        if (scenario.Miss + scenario.FalseAlarm >= 1)
        {
            throw new InputException(
                "--miss and --false-alarm add up to 1 or more, so a look would tell nothing. Lower them."
            );
        }

        if (sizes.Length == 0)
        {
            throw new InputException("--robots: give at least one fleet size, like 4,8.");
        }

        Dictionary<int, ExactMeans> exact = ExactMeans.Of(scenario, sizes);
        if (!given.GetValue(_json))
        {
            string more = exact.Count == 0 ? "" : "  exact, no fusion  exact, instant sharing";
            Console.WriteLine($"robots   trials converged mean steps  sd steps p95 steps mean complete{more}");
        }

        Dictionary<(int, FusionKind), Experiment> done = [];
        List<Experiment> asked =
        [
            .. sizes.Select(robots =>
                Print(RunOnce(robots, method.Fusion), exact.GetValueOrDefault(robots), given.GetValue(_json))
            ),
        ];
        if (folder is not null)
        {
            FusionKind fusion = method.Fusion == FusionKind.None ? FusionKind.Chernoff : method.Fusion;
            ExperimentFiles.WriteResults(folder, asked);
            ExperimentFiles.WriteFirstTrial(folder, asked[0].Scenario, given.GetValue(_seed), given.IfGiven(_pmfSteps));
            ExperimentFiles.WriteComparison(
                folder,
                [.. PaperFleetSizes.Select(robots => RunOnce(robots, FusionKind.None))],
                [.. PaperFleetSizes.Select(robots => RunOnce(robots, fusion))]
            );
            Console.Error.WriteLine($"CSV files and plots are in {folder}");
        }

        Experiment RunOnce(int robots, FusionKind fusion) =>
            done.GetValueOrDefault((robots, fusion))
            ?? (
                done[(robots, fusion)] = ProgressBar.Show(
                    $"{robots} robots, fusion {Choices.NameOf(fusion)}",
                    given.GetValue(_trials),
                    progress =>
                        Experiment.Run(
                            scenario with
                            {
                                Robots = robots,
                                Method = method with { Fusion = fusion },
                            },
                            given.GetValue(_trials),
                            given.GetValue(_seed),
                            given.GetValue(_threads),
                            progress
                        )
                )
            );
    }

    private static Experiment Print(Experiment result, ExactMeans? exact, bool json)
    {
        if (json)
        {
            CommandLine.PrintJson(
                new JsonObject
                {
                    ["robots"] = result.Scenario.Robots,
                    ["trials"] = result.Trials.Length,
                    ["converged"] = result.Converged,
                    ["mean_steps"] = CommandLine.Rounded(result.MeanSteps),
                    ["sd_steps"] = CommandLine.Rounded(result.SdSteps),
                    ["p95_steps"] = result.StepsAtQuantile(0.95),
                    ["mean_complete_steps"] = CommandLine.Rounded(result.MeanCompleteSteps),
                    ["exact_no_fusion_steps"] = CommandLine.Rounded(exact?.WithoutFusion),
                    ["exact_instant_sharing_steps"] = CommandLine.Rounded(exact?.WithInstantSharing),
                }
            );
        }
        else
        {
            Console.WriteLine(
                $"{result.Scenario.Robots.ToString().PadLeft(6)} {result.Trials.Length.ToString().PadLeft(8)} {result.Converged.ToString().PadLeft(9)} {Cell(result.MeanSteps).PadLeft(10)} "
                    + $"{Cell(result.SdSteps).PadLeft(9)} {Cell(result.StepsAtQuantile(0.95)).PadLeft(9)} {Cell(result.MeanCompleteSteps).PadLeft(13)}"
                    + (
                        exact is null
                            ? ""
                            : $" {Cell(exact.WithoutFusion).PadLeft(17)} {Cell(exact.WithInstantSharing).PadLeft(23)}"
                    )
            );
        }

        return result;

        static string Cell(double? value) => value is null ? "-" : $"{value:0.#}";
    }
}
