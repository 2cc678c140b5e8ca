using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Sim.Cli;

/// <summary>One craft's autopilot and camera with no agent, for a real computer on a desk to fly.</summary>
internal static class BenchCommand
{
    public static Command Create()
    {
        FleetArgument file = new();
        Option<int?> robot = CommandLine.Parsed<int?>(
            "--robot",
            "The craft to play. [default: the first]",
            text => CommandLine.ParseWhole(text, 1, Limits.MaxRobotId),
            null
        );
        Option<AutopilotAddress> autopilot = CommandLine.Parsed(
            "--autopilot",
            "This end of the link: serial:///dev/NAME:BAUD, or udpin, udpout or tcpout://HOST:PORT.",
            AutopilotAddress.Parse,
            new AutopilotAddress(LinkKind.UdpOut, "127.0.0.1", 14540)
        );
        Option<EndPoint> camera = CommandLine.Parsed<EndPoint>(
            "--camera",
            "Where to serve raw grey frames: ADDRESS:PORT of this computer, or the path of a Unix socket.",
            ParseEndPoint,
            new IPEndPoint(IPAddress.Loopback, 5700)
        );
        (Option<ulong> seed, Option<int[]> features, Option<string?> world) = (
            SharedOptions.Seed(),
            SharedOptions.Features(),
            SharedOptions.World()
        );
        (Option<double?> speed, Option<bool> json) = (SharedOptions.Speed(), CommandLine.JsonOption());
        var command = new Command(
            "bench",
            "Serve one simulated autopilot and camera, for an agent on another computer to fly. Runs until Ctrl+C."
        )
        {
            robot,
            autopilot,
            camera,
            features,
            world,
            seed,
            speed,
            json,
        };
        file.AddTo(command);
        command.SetAction(given =>
        {
            Fleet fleet = SharedOptions.LoadFlyable(file.PathIn(given));
            World real = given.GetValue(world) is { } path ? WorldFile.Load(path, fleet) : World.UsualFor(fleet);
            var options = new FlightOptions(
                fleet,
                SharedOptions.FeaturesIn(real, fleet, given.IfGiven(features)),
                given.GetValue(seed)
            )
            {
                World = real,
                Speed = given.GetValue(speed) ?? 1,
            };
            Serve(
                options,
                fleet.Robot(given.GetValue(robot) ?? fleet.Robots[0].Id),
                given.GetValue(autopilot)!,
                given.GetValue(camera)!,
                given.GetValue(json)
            );
        });
        return command;
    }

    private static EndPoint ParseEndPoint(string text) =>
        text.StartsWith('/') && text.Length < 100 ? new UnixDomainSocketEndPoint(text)
        : IPEndPoint.TryParse(text, out IPEndPoint? endPoint) && text.Contains(':') ? endPoint
        : throw new FormatException(
            $"'{text}' is not ADDRESS:PORT, like 192.168.1.10:5700, or a socket's full path of under 100 letters."
        );

    private static void Serve(
        FlightOptions options,
        RobotSettings robot,
        AutopilotAddress link,
        EndPoint cameraAt,
        bool json
    )
    {
        if (
            CraftCamera.FormatFor(options.Fleet) is var format
            && (robot.CameraSettings.PixelFormat != format || robot.CameraSettings.StrideBytes is not null)
        )
        {
            throw new InputException(
                $"The bench serves plain frames. Set camera.pixel_format = \"{Choices.NameOf(format)}\", and leave out camera.stride_bytes."
            );
        }

        using var stop = new StopRequest();
        using var craft = new SimulatedCraft(options, robot);
        craft.Px4.SendsOnlyWhatTheAgentReads = true;
        // PX4 fills half of a serial line, at ten bits a byte.
        craft.Px4.LinkBytesPerS = link.Kind == LinkKind.Serial ? link.Number / 20.0 : double.PositiveInfinity;
        using var cable = new AgentCable(craft, () => ByteLinks.Open(link), link);
        var world = new PacedWorld([craft], [cable], options.Speed);
        using CraftCamera camera = ServeCamera(
            options,
            craft,
            new(cameraAt, () => world.NowS, options.Speed, IsStamped: false)
        );
        world.Add(camera);
        int[] truth = options.Features.ToNumbers();
        Say(
            json,
            new JsonObject
            {
                ["robot"] = robot.Id,
                ["autopilot"] = $"{link}",
                ["camera"] = $"raw:{camera.EndPoint}",
                ["features"] = truth.ToJsonArray(),
            },
            $"Robot {robot.Id}'s autopilot is on {link}. Give its agent the other end of that link, and camera = \"raw:{camera.EndPoint}\".\nThe markers are on nodes {string.Join(", ", truth)}."
        );

        for (string? said = null; !stop.Token.IsCancellationRequested; world.Advance())
        {
            CraftTruth now = craft.Truth;
            string state =
                cable.Error is not null ? "unplugged"
                : !now.Armed ? "disarmed"
                : craft.Px4.Commander.Landed ? "armed"
                : "flying";
            string text = cable.Error is { } error ? $"cannot open {link}: {error}" : $"{state} in {now.Mode} mode";
            if (text != said)
            {
                said = text;
                Say(
                    json,
                    new JsonObject
                    {
                        ["time_s"] = Math.Round(world.NowS, 1),
                        ["state"] = state,
                        ["mode"] = $"{now.Mode}",
                        ["position_m"] = FlightEvent.Rounded(now.PositionM).ToJsonArray(),
                        ["error"] = cable.Error,
                    },
                    $"{world.NowS:0.0} s: {text}"
                );
            }
        }
    }

    private static CraftCamera ServeCamera(FlightOptions options, Craft craft, CameraOutlet outlet)
    {
        try
        {
            var floor = new Floor(options.Fleet, options.Features, options.Seed, options.World);
            return new CraftCamera(options, floor, craft, [craft], outlet);
        }
        catch (SocketException error)
        {
            throw new InputException($"--camera: cannot serve on {outlet.EndPoint}: {error.Message}.");
        }
    }

    private static void Say(bool json, JsonObject line, string text) =>
        Console.WriteLine(json ? line.ToJsonString() : text);
}
