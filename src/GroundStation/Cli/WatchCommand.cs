using System.CommandLine;
using System.Net;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Ground.Live;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Ground.Cli;

internal static class WatchCommand
{
    public static Option<int[]> TruthOption() =>
        CommandLine.Wholes(
            "--features",
            "The nodes that truly hold a marker, to measure the maps against.",
            1,
            Limits.MaxGridSide * Limits.MaxGridSide
        );

    public static Command Create()
    {
        FleetArgument file = new();
        Option<int[]> features = TruthOption();
        Option<int> port = CommandLine.Whole(
            "--port",
            "The page's port. Zero takes any free one.",
            0,
            0,
            ushort.MaxValue
        );
        Option<IPAddress> host = CommandLine.Parsed(
            "--listen",
            "The address to serve on. Off loopback, as for a tablet, the token crosses that network in the clear.",
            text =>
                IPAddress.TryParse(text, out IPAddress? address)
                    ? address
                    : throw new FormatException($"'{text}' is not an IP address."),
            IPAddress.Loopback
        );
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("watch", "Serve a live page to watch and command the fleet from.")
        {
            features,
            port,
            host,
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = file.Load(given);
            using var stop = new StopRequest();
            using var client = new FleetClient(fleet, Console.Error.WriteLine);
            using var watch = new FleetWatch(fleet, client, FleetJson.Truth(fleet, given.IfGiven(features)));
            using var server = new WatchServer(watch, new IPEndPoint(given.GetValue(host)!, given.GetValue(port)));
            Console.WriteLine(
                given.GetValue(json)
                    ? new JsonObject { ["url"] = server.Url }.ToJsonString()
                    : $"Open {server.Url}\nCtrl+C closes the ground station. The fleet flies on without it."
            );
            stop.Token.WaitHandle.WaitOne();
        });
        return command;
    }
}
