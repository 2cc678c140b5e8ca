using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Ground.Cli;

/// <summary>The options that every order takes.</summary>
/// <param name="needsRobots">Whether the order must name its craft.</param>
/// <param name="waitsFor">What the timeout is for.</param>
internal sealed class OrderArguments(bool needsRobots = false, string waitsFor = "the answers")
{
    private readonly FleetArgument _file = new();
    private readonly Option<int[]> _robots = CommandLine.Wholes(
        "--robot",
        $"Ids, with commas between.{(needsRobots ? "" : " [default: every craft]")}",
        1,
        Limits.MaxRobotId
    );
    private readonly Option<double> _timeout = CommandLine.Number(
        "--timeout",
        $"Seconds to wait for {waitsFor}.",
        FleetClient.DefaultTimeoutS,
        0.5,
        600
    );
    private readonly Option<bool> _json = CommandLine.JsonOption();

    public Command NewCommand(string name, string description)
    {
        var command = new Command(name, description) { _robots, _timeout, _json };
        _file.AddTo(command);
        return command;
    }

    public string FolderIn(ParseResult given) => Path.GetDirectoryName(Path.GetFullPath(_file.PathIn(given)))!;

    public OrderRequest Read(ParseResult given)
    {
        Fleet fleet = _file.Load(given);
        IEnumerable<RobotSettings> robots = given.IfGiven(_robots)?.Select(fleet.Robot)
            ?? (needsRobots ? [] : fleet.Robots);
        byte[] ids = [.. robots.Select(robot => robot.Id).Distinct()];
        return ids.Length > 0
            ? new OrderRequest(fleet, ids, given.GetValue(_timeout), given.GetValue(_json))
            : throw new InputException(
                $"--robot: name at least one id{(needsRobots ? "" : ", or leave the option out for every craft")}."
            );
    }
}
