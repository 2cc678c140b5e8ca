using System.CommandLine;
using System.Net;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Ground;
using OnboardConsensus.Ground.Live;
using OnboardConsensus.Ground.Reports;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Gazebo;

namespace OnboardConsensus.Sim.Cli;

internal static class FlyCommand
{
    public static Command Create()
    {
        var arguments = new FlyArguments();
        Command command = arguments.NewCommand(
            "fly",
            "Fly a fleet file with real agents against simulated craft, and score the maps."
        );
        command.SetAction(given => Run(arguments.Read(given)));
        return command;
    }

    private static int Run(FlyRequest request)
    {
        if (request.NeedsNamespace && !NetworkNamespace.IsInside)
        {
            return NetworkNamespace.RunSelfInside(doorwayCount: request.Flight.Fleet.Robots.Count + 1);
        }

        foreach (string note in request.Notes)
        {
            Console.Error.WriteLine(CommandLine.Printable(note));
        }

        using var stop = new StopRequest();
        try
        {
            return Conclude(request, Fly(request, stop.Token));
        }
        catch (IOException) when (stop.Token.IsCancellationRequested)
        {
            // Ctrl+C reaches PX4 and Gazebo too.
            Console.Error.WriteLine("Interrupted.");
            return CommandLine.Failed;
        }
    }

    private static int Conclude(FlyRequest request, FlightResult result)
    {
        if (result.Problem is not null)
        {
            Console.Error.WriteLine(result.Problem);
        }

        foreach (Violation violation in result.Violations)
        {
            Console.Error.WriteLine($"Violation: {violation.Text}.");
        }

        Fleet fleet = request.Flight.Fleet;
        if (result.Problem is null && !result.Converged && fleet.Mission.DurationS > fleet.Safety.EnduranceS)
        {
            Console.Error.WriteLine(
                $"The simulated battery lasts endurance_s = {fleet.Safety.EnduranceS} s, which is less than the duration."
            );
        }

        if (request.Json)
        {
            CommandLine.PrintJson(result.ToJson(fleet));
        }
        else if (result.Problem is null)
        {
            PrintSummary(result, fleet);
        }

        if (request.Report && result.Problem is null)
        {
            Console.Error.WriteLine($"Report: {Report.Write(request.Flight.OutFolder!, null, null).Path}");
        }

        return result.Succeeded ? CommandLine.Success : CommandLine.Failed;
    }

    private static FlightResult Fly(FlyRequest request, CancellationToken stopping)
    {
        FlightOptions options = request.Flight;
        using var doorways = Doorways.Inherited();
        RigSetup? setup = request.Setup is null ? null : request.Setup with { NextPort = doorways.NextPort };
        if (request.Gazebo is { } gazebo)
        {
            Console.Error.WriteLine("Starting Gazebo and PX4.");
            setup = setup! with
            {
                NewSimulator = (flight, scratch) => new GazeboSimulator(flight, gazebo, scratch, stopping),
            };
        }

        using IFleetRig rig = setup is null ? new VirtualRig(options) : new ProcessRig(options, setup);
        using FleetWatch? watch =
            request.Watch && rig is ProcessRig live
                ? new FleetWatch(live.Fleet, live.Client, options.Features, options.Speed)
                : null;
        using WatchServer? server = watch is null
            ? null
            : new WatchServer(watch, new IPEndPoint(IPAddress.Loopback, doorways.NextPort()));
        Console.Error.Write(server is null ? "" : $"Watch it at {server.Url}\n");
        Console.Error.Write(
            options.WaitsForStart && !options.InNamespaces && rig is ProcessRig waiting
                ? $"To start: onboard-ground start --config {waiting.FleetPath}\n"
                : ""
        );

        if (rig is ProcessRig)
        {
            // This thread stands in for the autopilots, which have processors of their own.
            WorkerThread.RaiseOwnPriority();
        }

        var director = new FlightDirector(options, rig);
        FlightDisplay? display = request.Json ? null : new FlightDisplay(options, rig);
        FlightResult result = director.Fly(display is null ? null : display.Update, stopping);
        display?.DrawLast(director, result);
        return result;
    }

    private static void PrintSummary(FlightResult result, Fleet fleet)
    {
        Console.WriteLine(
            result.Converged
                ? $"\nThe maps were all true {result.ConsensusS:0.0} s after the start."
                : "\nThe maps did not all become true."
        );
        foreach (RobotResult robot in result.Robots)
        {
            const int MostNamed = 40;
            string found =
                robot.Occupied.Length == 0
                    ? "no markers"
                    : $"markers at nodes {string.Join(' ', robot.Occupied.Take(MostNamed))}{(robot.Occupied.Length > MostNamed ? " ..." : "")}";
            string end =
                robot.Lost && !robot.Phase.IsIdle() && robot.Phase != FlightPhase.HandedOver
                    ? $"its agent was lost while {Choices.NameOf(robot.Phase)}"
                    : robot.Remark;
            Console.WriteLine(
                CommandLine.Printable(
                    $"robot {robot.Id}: {found}; {(robot.Landed == false ? "NOT landed; " : "")}{end}"
                )
            );
        }

        Console.WriteLine(
            CommandLine.Printable(
                $"The fleet says: {ResultJson.InWords(result.Claim.Verdict, result.Claim.Cause, fleet)}"
            )
        );
        Console.Write(UnknownReasons.Lines(result.Claim.Unknown));
        foreach (Warning warning in result.Claim.Warnings.Where(warning => warning != result.Claim.Cause))
        {
            Console.WriteLine(CommandLine.Printable($"Warning: {warning}."));
        }

        if (result.Safety.WasBlind)
        {
            return;
        }

        if (result.Robots.Length > 1)
        {
            Console.WriteLine($"The craft were never closer than {result.Safety.MinSeparationM:0.00} m.");
        }

        if (result.Safety.TouchdownMS is { } touchdownMS)
        {
            Console.WriteLine($"The hardest touchdown was at {touchdownMS:0.0} m/s.");
        }
    }
}
