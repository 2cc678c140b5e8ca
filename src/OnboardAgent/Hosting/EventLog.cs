using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Ports;
using Serilog;

namespace OnboardConsensus.Agent.Hosting;

/// <summary>The events that are worth a line in the journal, in words.</summary>
internal static class EventLog
{
    public static void Write(ILogger log, FlightEvent flightEvent)
    {
        if (flightEvent.Describe() is { } text)
        {
            log.Write(
                flightEvent.IsRealFault()
                    ? Serilog.Events.LogEventLevel.Warning
                    : Serilog.Events.LogEventLevel.Information,
                "{Event:l}",
                CommandLine.Printable(text)
            );
        }
    }
}
