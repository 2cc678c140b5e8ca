using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Sim.Flights;

internal enum FaultKind
{
    SerialUnplug,
    LineNoise,
    LostAcks,
    AutopilotReboot,
    EstimatorJump,
    PositionLoss,
    PilotTakeover,
    OperatorLand,
    LowBattery,
    FenceBreach,
    Wind,
    NodeUnreachable,
    CameraFrozen,
    CameraGone,
    AgentStall,
    AgentKill,
    AgentRestart,
    AgentSigterm,
    DiskFull,
    ClockJump,
    RadioDown,
    LateStart,
    EstimatorCorrection,
    EstimatorLeap,
    AccuracyLoss,
    KillSwitch,
    TransmitterLoss,
    LandHere,
    FlowDropout,
}

/// <summary>Something that goes wrong with one craft, so many seconds after the start command.</summary>
internal sealed partial record Fault(FaultKind Kind, double AtS, byte Robot, double LastsS)
{
    public Fault(FaultKind kind, double atS, byte robot)
        : this(kind, atS, robot, UsualLengthS(kind)) { }

    public static string NameOf(FaultKind kind) => Choices.NameOf(kind).Replace('_', '-');

    public static Fault Parse(string text)
    {
        Match match = Pattern().Match(text.Trim());
        if (!match.Success)
        {
            throw new FormatException($"'{text}' is not NAME@SECONDS:ROBOT, or NAME@SECONDS+LASTING:ROBOT.");
        }

        var fault = new Fault(
            Choices.Pick(match.Groups[1].Value.Replace('_', '-'), Enum.GetValues<FaultKind>(), NameOf),
            CommandLine.ParseNumber(match.Groups[2].Value, 0, 86_400),
            (byte)CommandLine.ParseWhole(match.Groups[4].Value, 1, Limits.MaxRobotId)
        );
        return match.Groups[3].Success
            ? fault with
            {
                LastsS = CommandLine.ParseNumber(match.Groups[3].Value, 0, 86_400),
            }
            : fault;
    }

    public override string ToString() =>
        $"{NameOf(Kind)}@{AtS:0.##}{(LastsS == UsualLengthS(Kind) ? "" : $"+{LastsS:0.##}")}:{Robot}";

    private static double UsualLengthS(FaultKind kind) =>
        kind switch
        {
            FaultKind.SerialUnplug or FaultKind.AgentStall => 3,
            FaultKind.FlowDropout => 1.5,
            FaultKind.AgentRestart => 5,
            FaultKind.LineNoise or FaultKind.Wind or FaultKind.NodeUnreachable => 20,
            _ => double.PositiveInfinity,
        };

    [GeneratedRegex(@"^([^@]+)@([^+:]+)(?:\+([^:]+))?:(.+)$")]
    private static partial Regex Pattern();
}
