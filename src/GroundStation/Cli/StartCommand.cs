using System.CommandLine;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Ground.Live;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Cli;

internal static class StartCommand
{
    // How long a craft that may be out of reach is waited for, where a start does not depend on hearing it.
    private const double ReportsWithinS = 3;

    public static Command Create()
    {
        var arguments = new OrderArguments();
        Option<bool> continues = new("--continue")
        {
            Description = "Carry on with the fleet's survey, as after a change of battery or with a spare craft.",
        };
        Option<uint?> run = RunOption.Create(
            "Carry on with this survey, which may be one that a later start replaced. status lists them."
        );
        Option<bool> yes = new("--yes")
        {
            Description =
                "Do not ask to confirm. A script is never asked, but an answer other than yes on its input stops the start.",
        };
        Command command = arguments.NewCommand(
            "start",
            "Arm and take off on a new survey. Blocked unless each of the craft passes its preflight."
        );
        command.Add(continues);
        command.Add(run);
        command.Add(yes);
        command.SetAction(given =>
            Run(arguments.Read(given), given.GetValue(continues), given.GetValue(run), given.GetValue(yes))
        );
        return command;
    }

    private static int Run(OrderRequest request, bool continues, uint? namedRun, bool isConfirmed)
    {
        continues |= namedRun is not null;
        using var client = new FleetClient(request.Fleet, Console.Error.WriteLine);
        // Any craft may hold the survey, whether or not it is to fly.
        byte[] awaited = continues ? [.. request.Fleet.Robots.Select(robot => robot.Id)] : request.Robots;
        client.WaitUntil(crafts => new StartGate(crafts, awaited, client.NowS).AllHaveReported, ReportsWithinS);
        SurveyChoice Choose() =>
            continues ? client.Read(crafts => SurveyChoice.Of(crafts, namedRun, client.NowS)) : new(null);
        string? refusal = Refusal(client, request) ?? Choose().Refusal;
        if (refusal is null && !isConfirmed)
        {
            // The fleet may have changed while the user was deciding, so it is checked again.
            refusal = StartConsent.IsGiven(request.Robots)
                ? Refusal(client, request)
                : "The answer was not yes. To start without one, give --yes.";
        }

        SurveyChoice survey = Choose();
        if ((refusal ?? survey.Refusal) is { } cause)
        {
            Console.Error.WriteLine($"Nothing was started. {CommandLine.Printable(cause)}");
            return CommandLine.Failed;
        }

        uint? replaced = continues ? null : client.Read(crafts => UnfinishedSurvey(crafts, client.NowS));
        int exitCode = request.Send(client, continues ? CommandKind.Continue : CommandKind.Start, survey.RunId);
        if (exitCode == CommandLine.Success && replaced is { } runId)
        {
            Console.Error.WriteLine(
                $"This is a new survey. To go back to the unfinished one, land and use: start --run {runId:x8}"
            );
        }
        else if (exitCode == CommandLine.Success && continues && survey.RunId is null)
        {
            Console.Error.WriteLine("No craft that is heard had a survey to continue, so this may be a new one.");
        }

        return exitCode;
    }

    /// <summary>Prints the craft that block the start, and returns why it is refused, or null.</summary>
    private static string? Refusal(FleetClient client, OrderRequest request)
    {
        client.WaitUntil(
            crafts =>
                new StartGate(crafts, request.Robots, client.NowS) is var gate
                && (!gate.MustKnowMore || gate.Unfit.Any()),
            request.TimeoutS
        );
        return client.Read(crafts =>
        {
            var gate = new StartGate(crafts, request.Robots, client.NowS);
            foreach (CraftView craft in gate.Unfit)
            {
                request.Print(craft, OrderAnswer.Unfit(craft));
            }

            foreach (CraftView craft in gate.MustKnowMore ? gate.Unknown : [])
            {
                request.Print(craft, OrderAnswer.Of(CommandKind.Start, result: null, craft));
            }

            return gate.Unfit.Any() || gate.MustKnowMore
                ? $"{gate.Refusal} Mend that, or start the others with --robot."
                : gate.Refusal;
        });
    }

    /// <summary>
    /// The unfinished survey that a new start would replace, or null.
    /// A survey that is being flown is not replaced, since a start joins it.
    /// </summary>
    private static uint? UnfinishedSurvey(IReadOnlyList<CraftView> crafts, double nowS)
    {
        CraftView[] heard = [.. crafts.Where(craft => craft.IsLive(nowS))];
        uint? runId = SurveyChoice.Of(crafts, named: null, nowS).RunId;
        bool isUnfinished = heard.Any(craft =>
            craft.Status is { Map.Version: > 0 } status && status.RunId == runId && !status.Has(StatusBits.Complete)
        );
        return isUnfinished && heard.All(CraftSummary.IsIdle) ? runId : null;
    }
}
