using CsCheck;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Tests;

public class EvidenceTests
{
    private static readonly Method Noisy = new()
    {
        Fusion = FusionKind.Evidence,
        MissRate = 0.2,
        FalseAlarmRate = 0.02,
    };

    private static readonly Gen<FeatureMap> AnyMap = Gen.Select(
            Gen.UShort[0, 5],
            Gen.Byte[1, 3],
            Gen.Byte[0, 8],
            Gen.Byte[0, 8],
            Gen.UShort[0, 3]
        )
        .Array[0, 20]
        .Select(rows =>
            Of(
                rows.Select(row => new MapEntry(
                    row.Item1,
                    row.Item2,
                    row.Item3,
                    row.Item4,
                    row.Item3 > 0 ? row.Item5 : MapEntry.NoMarker
                ))
            )
        );

    [Fact]
    public void The_merge_is_commutative_associative_and_idempotent() =>
        Property.ForAll(Gen.Select(AnyMap, AnyMap, AnyMap), maps =>
        {
            (FeatureMap a, FeatureMap b, FeatureMap c) = maps;
            Assert.Equal(Content(Join(a, b)), Content(Join(b, a)));
            Assert.Equal(Content(Join(Join(a, b), c)), Content(Join(a, Join(b, c))));
            Assert.Equal(Content(a), Content(Join(a, a)));
            Assert.Equal(Content(a), Content(Of(a.Changes.ToArray().Reverse())));
        });

    [Fact]
    public void Through_lost_messages_and_restarts_from_old_saves_maps_agree_on_exactly_the_looks_that_survive() =>
        Property.ForAll(Gen.ULong, seed =>
        {
            var random = new SeededRandom(seed);
            Robot[] robots = [new(1), new(2), new(3)];
            (int looks, bool restarted) = (0, false);
            for (int turn = 0; turn < 60; turn++)
            {
                Robot robot = robots[random.NextBelow(3)];
                switch (random.NextBelow(seed % 2 == 0 ? 9 : 10))
                {
                    case < 5:
                        robot.Look(random.NextBelow(6), hit: random.NextChance(0.5));
                        looks++;
                        break;
                    case < 8:
                        robot.Hear(robots[random.NextBelow(3)], arrives: () => random.NextChance(0.7));
                        break;
                    case 8:
                        robot.Save();
                        break;
                    default:
                        robot.Restart();
                        restarted = true;
                        break;
                }
            }

            FeatureMap all = Join(Join(robots[0].Map, robots[1].Map), robots[2].Map);
            Assert.Equal(Content(all), Content(Join(robots[2].Map, Join(robots[1].Map, robots[0].Map))));
            int surviving = robots.SelectMany(robot => robot.Known).Distinct().Count();
            Assert.Equal(surviving, all.Entries().Sum(entry => entry.Hits + entry.Misses));
            Assert.InRange(surviving, restarted ? 1 : looks, looks);
        });

    [Fact]
    public void A_false_detection_leaves_a_node_in_doubt_until_it_is_outvoted()
    {
        FeatureMap map = Of([]);
        map.Observe(2, observer: 1, markerId: 9);
        Assert.Equal((NodeState.Unknown, 0.8 / 0.82), (map.StateOf(2), map.Describe(2).Confidence.Value), (a, b) =>
            a.Item1 == b.Item1 && Math.Abs(a.Item2 - b.Item2) < 1e-9
        );

        Enumerable.Range(0, 7).ToList().ForEach(look => map.Observe(2, observer: 3, markerId: null));

        NodeSummary node = map.Describe(2);
        Assert.Equal(
            "Empty 9 1,3",
            $"{node.State} {string.Join(',', node.MarkerIds)} {string.Join(',', node.Observers)}"
        );
        Assert.Equal((NodeState.Unknown, null), (map.Describe(0).State, map.Describe(0).Confidence));
    }

    private static FeatureMap Of(IEnumerable<MapEntry> entries)
    {
        FeatureMap map = Noisy.NewMap(6);
        entries.ToList().ForEach(map.Merge);
        return map;
    }

    private static FeatureMap Join(FeatureMap first, FeatureMap second) => Of(first.Entries().Concat(second.Entries()));

    private static string Content(FeatureMap map) =>
        $"{map.Digest} {string.Join(' ', map.Entries())} {string.Join(' ', Enumerable.Range(0, 6).Select(map.StateOf))}";

    /// <summary>A map beside a plain set of the looks that it should hold. Each is named by its place in its observer's count.</summary>
    private sealed class Robot(byte id)
    {
        private (MapEntry[] Entries, (int, byte, bool, int)[] Known) _saved = ([], []);

        public FeatureMap Map { get; private set; } = Of([]);

        public HashSet<(int Node, byte Observer, bool Hit, int Ordinal)> Known { get; private set; } = [];

        public void Look(int node, bool hit)
        {
            Map.Observe(node, id, hit ? 4 : null);
            Known.Add((node, id, hit, Known.Count(look => (look.Node, look.Observer, look.Hit) == (node, id, hit))));
        }

        public void Hear(Robot other, Func<bool> arrives)
        {
            foreach (MapEntry entry in other.Map.Entries().Where(_ => arrives()).ToList())
            {
                Map.Merge(entry);
                Known.UnionWith([
                    .. other.Known.Where(look => (look.Node, look.Observer) == (entry.Node, entry.Observer)),
                ]);
            }
        }

        public void Save() => _saved = ([.. Map.Entries()], [.. Known]);

        public void Restart() => (Map, Known) = (Of(_saved.Entries), [.. _saved.Known]);
    }
}
