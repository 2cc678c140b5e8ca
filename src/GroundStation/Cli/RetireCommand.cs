using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Ground.Live;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Cli;

internal static class RetireCommand
{
    // Long enough to hear a craft that is still there.
    private const double ListensForS = 3;

    public static Command Create()
    {
        var arguments = new OrderArguments(needsRobots: true);
        Command command = arguments.NewCommand(
            "retire",
            "Say that you have seen a silent craft down, or that it is gone. Its airspace and its work pass to the others."
        );
        command.SetAction(given => Run(arguments.Read(given)));
        return command;
    }

    private static int Run(OrderRequest request)
    {
        using var client = new FleetClient(request.Fleet, Console.Error.WriteLine);
        client.WaitUntil(crafts => crafts.All(craft => craft.IsLive(client.NowS)), ListensForS);
        Retirement retirement = client.Read(crafts => Retirement.Of(crafts, request.Robots, client.NowS));
        if (retirement.Refusal is { } refusal)
        {
            Console.Error.WriteLine($"Nothing was retired. {refusal}");
            return CommandLine.Failed;
        }

        // Each order replaces the last, so one is answered before the next is sent.
        OrderRequest toOthers = request with { Robots = retirement.Hearers };
        return request.Robots.Max(robot => toOthers.Send(client, CommandKind.Retire, robot));
    }
}
