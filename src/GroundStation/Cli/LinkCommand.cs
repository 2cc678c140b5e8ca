using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Ground.Link;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Cli;

internal static class LinkCommand
{
    private const string QGroundControl = "127.0.0.1:14550";
    private const int LookEveryMs = 250;

    public static Command Create()
    {
        var arguments = new OrderArguments(waitsFor: "a craft, before it is named as silent");
        Option<string[]> udp = new("--udp")
        {
            Description =
                $"Where a program such as QGroundControl listens. Give it once for each. [default: {QGroundControl}]",
            HelpName = "HOST:PORT",
        };
        Option<string[]> listen = new("--listen")
        {
            Description =
                "A UDP port for programs that connect to this one, such as a motion capture bridge. Off loopback, anyone on that network can command the craft.",
            HelpName = "[HOST:]PORT",
        };
        Command command = arguments.NewCommand(
            "link",
            "Put every craft's MAVLink on this computer, both ways, for QGroundControl, RTK corrections and motion capture."
        );
        command.Add(udp);
        command.Add(listen);
        command.SetAction(given =>
        {
            OrderRequest request = arguments.Read(given);
            IPEndPoint[] targets = Parse(udp.Name, given.GetValue(udp) is [_, ..] named ? named : [QGroundControl]);
            IPEndPoint[] ports = Parse(listen.Name, given.GetValue(listen) ?? []);
            UdpOutlet[] outlets =
            [
                .. ports.Select(port => new UdpOutlet(port, listens: true)),
                .. targets.Select(target => new UdpOutlet(target, listens: false)),
            ];
            using var stop = new StopRequest();
            using (var pump = new LinkPump(request.Fleet, request.Robots, outlets, Console.Error.WriteLine))
            {
                Introduce(targets, ports, request.Json);
                Follow(pump.Tunnel, request, stop.Token);
            }

            Array.ForEach(outlets, outlet => outlet.Dispose());
        });
        return command;
    }

    private static IPEndPoint[] Parse(string option, string[] texts) =>
        [.. texts.Select(text => Parse(option, text)).Distinct()];

    private static IPEndPoint Parse(string option, string text)
    {
        int colon = text.LastIndexOf(':');
        try
        {
            int port = CommandLine.ParseWhole(text[(colon + 1)..], 1, ushort.MaxValue);
            IPAddress[] hosts =
                colon <= 0 ? [IPAddress.Loopback]
                : IPAddress.TryParse(text[..colon], out IPAddress? literal) ? [literal]
                : Dns.GetHostAddresses(text[..colon], AddressFamily.InterNetwork);
            return new(hosts.FirstOrDefault() ?? throw new SocketException((int)SocketError.HostNotFound), port);
        }
        catch (Exception error) when (error is FormatException or SocketException or ArgumentException)
        {
            throw new InputException($"{option} {text}: {error.Message.TrimEnd('.')}. Write it like {QGroundControl}.");
        }
    }

    private static void Introduce(IPEndPoint[] targets, IPEndPoint[] ports, bool json)
    {
        foreach (IPEndPoint open in targets.Concat(ports).Where(each => !IPAddress.IsLoopback(each.Address)))
        {
            Console.Error.WriteLine(
                $"{open} is not on loopback. Whoever can reach it can command the craft, with no key."
            );
        }

        if (json)
        {
            CommandLine.PrintJson(
                new JsonObject
                {
                    ["udp"] = targets.Select(each => $"{each}").ToJsonArray(),
                    ["listen"] = ports.Select(each => $"{each}").ToJsonArray(),
                }
            );
            return;
        }

        Console.WriteLine($"MAVLink goes to UDP {string.Join(" and ", targets.AsEnumerable())}.");
        Array.ForEach(ports, port => Console.WriteLine($"Programs may connect to UDP {port}."));
        Console.WriteLine(
            "Ctrl+C closes the link. Land first any craft that takes its position or its RTK corrections from it."
        );
    }

    /// <summary>Says when each craft is reached or lost. One that has never answered is named once the timeout is up.</summary>
    private static void Follow(TunnelClient tunnel, OrderRequest request, CancellationToken stopping)
    {
        var clock = new MonotonicClock();
        Dictionary<byte, bool> isLinked = [];
        while (!stopping.WaitHandle.WaitOne(LookEveryMs))
        {
            foreach (byte robot in request.Robots)
            {
                string? problem = tunnel.ProblemWith(robot);
                bool isNews = isLinked.TryGetValue(robot, out bool was)
                    ? was != (problem is null)
                    : problem is null || clock.NowS > request.TimeoutS;
                if (isNews)
                {
                    isLinked[robot] = problem is null;
                    Console.WriteLine(
                        request.Json
                            ? new JsonObject
                            {
                                ["robot"] = robot,
                                ["linked"] = problem is null,
                                ["problem"] = problem,
                            }.ToJsonString()
                            : $"robot {robot}: {problem ?? "linked"}"
                    );
                }
            }
        }
    }
}
