using System.Collections.Concurrent;
using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Seeded virtual flights of the flow preset with one, two and four ordinary craft.</summary>
internal static class FlowCampaign
{
    public const double ScaleError = 0.06;
    public const double DriftMS = 0.02;

    private static readonly ConcurrentDictionary<int, Fleet> Presets = [];

    public static Fleet Preset(int robots) => Presets.GetOrAdd(robots, count => OrdinaryCraft.Preset("flow", count));

    public static FlightOptions Ordinary(ulong seed) => Ordinary(Preset(1 << (int)(seed % 3)), seed);

    /// <summary>Each craft has the whole error of scale, one way or the other, and is stood on its pad by eye.</summary>
    public static FlightOptions Ordinary(Fleet fleet, ulong seed)
    {
        var random = SeededRandom.ForStream(seed, 14_000);
        Vector2 Aside() => new Vector2((float)random.NextGaussian(), (float)random.NextGaussian()) * 0.03f;
        World world = OrdinaryCraft.Into(new World(), fleet, OrdinaryCraft.IndoorHeadingDeg, seed);
        int[] features = [.. fleet.Grid.OpenNodes.Select(node => node + 1).OrderBy(_ => random.NextBits()).Take(12)];
        return new(fleet, Features.On(fleet.Grid, features), seed)
        {
            World = world with
            {
                HeadingErrorDeg = random.NextBetween(-3, 3),
                OffPadM = fleet.Robots.ToDictionary(robot => robot.Id, _ => Aside()),
                ByRobot = world.ByRobot.ToDictionary(
                    each => each.Key,
                    each =>
                        each.Value with
                        {
                            Flow = new()
                            {
                                ScaleError = random.NextChance(0.5) ? ScaleError : -ScaleError,
                                DriftMS = DriftMS,
                            },
                        }
                ),
            },
            RendersPixels = false,
            LandsAtConsensus = false,
        };
    }

    /// <summary>The same with random faults, dropouts of flow, and in most flights a reference or two that are wrong.</summary>
    public static FlightOptions Troubled(ulong seed)
    {
        const double FlightS = 40;
        FlightOptions flight = Ordinary(seed);
        var random = SeededRandom.ForStream(seed, 14_001);
        int robots = flight.Fleet.Robots.Count;
        Fault Dropout() =>
            new(
                FaultKind.FlowDropout,
                Math.Round(random.NextBetween(3, FlightS), 2),
                (byte)(1 + random.NextBelow(robots)),
                random.NextChance(0.8) ? Math.Round(random.NextBetween(0.3, 3), 1) : double.PositiveInfinity
            );
        Fault[] others =
            random.NextChance(0.4) ? []
            : robots == 1 ? [Campaign.AnyFault(robots, earliestS: 3, FlightS, random)]
            : Campaign.AimedFaults(robots, FlightS, random);
        return flight with
        {
            World = flight.World with { ReferencesAtM = WrongReferences(flight, random) },
            Faults = [.. others, .. Enumerable.Range(0, random.NextBelow(3)).Select(_ => Dropout())],
            Radio = new(Loss: random.NextChance(0.3) ? 0.3 : 0),
        };
    }

    /// <summary>The control: each agent takes PX4's position for motion capture, and nothing tells it otherwise.</summary>
    public static FlightResult FlyUncorrected(FlightOptions flight)
    {
        Fleet trusting = FleetFile.Edit(flight.Fleet, settings =>
        {
            settings["grid"]["position_source"] = "motion_capture";
            foreach (var robot in settings["robot"].AsArray())
            {
                robot["pad_heading_deg"] = 0;
            }
        });
        flight = flight with { OtherFleets = flight.Fleet.Robots.ToDictionary(robot => robot.Id, _ => trusting) };
        using var rig = new VirtualRig(flight);
        foreach (Craft craft in rig.Crafts)
        {
            var writer = new MavlinkWriter(craft.Robot.Id, Mav.AutopilotComponent);
            Action<ReadOnlySpan<byte>> deliver = craft.ToAgent;
            craft.ToAgent = frame =>
                deliver(
                    !frame.IsEmpty && new MavlinkFrame(frame).TryRead(out EstimatorStatus status)
                        ? writer.Write(status with { PosHorizAccuracy = 0.03f, PosHorizRatio = 0 })
                        : frame
                );
        }

        return new FlightDirector(flight, rig).Fly();
    }

    /// <summary>Each is laid a little or far off, printed twice, missing, or swapped with another. None covers a node's marker.</summary>
    private static Dictionary<int, Vector2[]> WrongReferences(FlightOptions flight, SeededRandom random)
    {
        Fleet fleet = flight.Fleet;
        Reference[] shuffled = [.. fleet.Markers.References.OrderBy(_ => random.NextBits())];
        List<Vector2> takenM = [.. flight.Features.ToNumbers().Select(number => fleet.Grid.PositionM(number - 1))];
        Vector2 Off(Reference reference, double leastM, double mostM)
        {
            Vector2 Draw() =>
                reference.PositionM
                + Vector2.Transform(
                    new Vector2((float)random.NextBetween(leastM, mostM), 0),
                    Matrix3x2.CreateRotation((float)random.NextBetween(0, Math.Tau))
                );
            IEnumerable<Vector2> othersM = takenM.Concat(
                fleet.KnownMarkers.Except([reference]).Select(each => each.PositionM)
            );
            takenM.Add(
                Enumerable
                    .Range(0, 1000)
                    .Select(_ => Draw())
                    .First(atM => othersM.All(other => Vector2.Distance(other, atM) > 2 * fleet.Markers.SizeM))
            );
            return takenM[^1];
        }

        if (random.NextChance(0.1))
        {
            return new() { [shuffled[0].Id] = [shuffled[1].PositionM], [shuffled[1].Id] = [shuffled[0].PositionM] };
        }

        return shuffled
            .Take(
                random.NextChance(0.2) ? 0
                : random.NextChance(0.8) ? 1
                : 2
            )
            .ToDictionary(
                each => each.Id,
                Vector2[] (each) =>
                    random.NextBelow(5) switch
                    {
                        0 or 1 => [Off(each, 0.08, 0.4)],
                        2 => [Off(each, 0.4, 1.5)],
                        3 => [each.PositionM, Off(each, 0.4, 3)],
                        _ => [],
                    }
            );
    }
}
