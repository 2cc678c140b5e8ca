using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Ground.Live;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Cli;

/// <summary>Sends an order that was typed, and prints the answers.</summary>
internal sealed record OrderRequest(Fleet Fleet, byte[] Robots, double TimeoutS, bool Json)
{
    private const double ExplainsWithinS = 2;

    /// <returns>The exit code.</returns>
    public int Send(FleetClient client, CommandKind kind, uint? runId = null)
    {
        Order order = client.Command(kind, Robots, TimeoutS, runId);
        client.WaitUntil(
            crafts =>
                client.NowS > order.GiveUpAtS
                || Asked(crafts)
                    .All(craft =>
                        order.Answers[craft.Settings.Id] is not null || OrderAnswer.CannotBeSent(kind, craft)
                    ),
            double.PositiveInfinity
        );
        client.WaitUntil(
            crafts =>
                order.Unchecked.Count == 0
                && Asked(crafts).All(craft => order.Answers[craft.Settings.Id] is null || craft.Report is not null),
            ExplainsWithinS
        );
        return client.Read(crafts =>
        {
            foreach (CraftView craft in Asked(crafts))
            {
                Print(craft, OrderAnswer.Of(kind, order.Answers[craft.Settings.Id], craft));
            }

            // A craft that is already on the ground has nothing to stop, which is no failure of a hold or a landing.
            return order.Answers.Values.All(answer =>
                answer == CommandResult.Accepted || (answer == CommandResult.NotFlying && kind != CommandKind.Resume)
            )
                ? CommandLine.Success
                : CommandLine.Failed;
        });
    }

    public void Print(CraftView craft, OrderAnswer answer)
    {
        if (Json)
        {
            CommandLine.PrintJson(answer.ToJson(craft));
            return;
        }

        Console.WriteLine($"robot {craft.Settings.Id}: {answer.Result.Replace('_', ' ')}");
        Array.ForEach(answer.Failures, failure => Console.WriteLine($"  {CommandLine.Printable(failure)}"));
    }

    private IEnumerable<CraftView> Asked(IReadOnlyList<CraftView> crafts) =>
        Robots.Select(id => crafts.First(craft => craft.Settings.Id == id));
}
