using OnboardConsensus.Agent.Cli;
using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Recording;
using Serilog;

namespace OnboardConsensus.Agent.Hosting;

/// <summary>The events that are worth a line in the journal, in words.</summary>
internal static class EventLog
{
    public static void Write(ILogger log, FlightEvent flightEvent)
    {
        if (Describe(flightEvent) is { } text)
        {
            log.Write(flightEvent.Kind == EventKind.Fault ? Serilog.Events.LogEventLevel.Warning : Serilog.Events.LogEventLevel.Information, "{Event:l}", CommandLine.Printable(text));
        }
    }

    public static string? Describe(FlightEvent flightEvent) => flightEvent switch
    {
        { Kind: EventKind.Phase, Phase: { } phase } => $"{Choices.NameOf(phase)}: {flightEvent.Text}",
        { Kind: EventKind.Fault } => flightEvent.Text,
        { Kind: EventKind.Preflight } => $"preflight: {flightEvent.Text}",
        { Kind: EventKind.Command } => $"command {flightEvent.Text}",
        { Kind: EventKind.Px4Text } => $"PX4: {flightEvent.Text}",
        { Kind: EventKind.Peer } => $"robot {flightEvent.Peer} {flightEvent.Text}",
        { Kind: EventKind.Meeting } => $"meeting robot {flightEvent.Peer}",
        { Kind: EventKind.Map, Occupied: { } nodes } => $"marker at node {string.Join(", ", nodes.Take(20))}{(nodes.Length > 20 ? " and more" : "")}",
        _ => null,
    };
}
