using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Ports;

internal static class CommandAnswers
{
    public const string NotObeyed = "not_obeyed";

    public static bool IsStart(this CommandKind kind) => kind is CommandKind.Start or CommandKind.Continue;

    /// <summary>As records and the ground station spell it.</summary>
    public static string NameOf(CommandKind kind, CommandResult result) =>
        result == CommandResult.AlreadyFlying && !kind.IsStart() ? NotObeyed : Choices.NameOf(result);
}
