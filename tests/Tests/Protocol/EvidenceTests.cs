using CsCheck;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;

namespace OnboardConsensus.Tests;

public class EvidenceTests
{
    private static readonly Method Noisy = new() { Fusion = FusionKind.Evidence, MissRate = 0.2, FalseAlarmRate = 0.02 };

    private static readonly Gen<FeatureMap> AnyMap = Gen.Select(Gen.UShort[0, 5], Gen.Byte[1, 3], Gen.Byte[0, 8], Gen.Byte[0, 8], Gen.UShort[0, 3])
        .Array[0, 20]
        .Select(rows => Of(rows.Select(row => new MapEntry(row.Item1, row.Item2, row.Item3, row.Item4, row.Item3 > 0 ? row.Item5 : MapEntry.NoMarker))));

    [Fact]
    public void The_merge_is_commutative_associative_and_idempotent() => Property.ForAll(Gen.Select(AnyMap, AnyMap, AnyMap), maps =>
    {
        (FeatureMap a, FeatureMap b, FeatureMap c) = maps;
        Assert.Equal(Content(Join(a, b)), Content(Join(b, a)));
        Assert.Equal(Content(Join(Join(a, b), c)), Content(Join(a, Join(b, c))));
        Assert.Equal(Content(a), Content(Join(a, a)));
        Assert.Equal(Content(a), Content(Of(a.Changes.ToArray().Reverse())));
    });

    [Fact]
    public void Through_lost_messages_and_restarts_from_old_saves_maps_agree_and_no_look_counts_twice() => Property.ForAll(Gen.ULong, seed =>
    {
        var random = new SeededRandom(seed);
        FeatureMap[] maps = [Of([]), Of([]), Of([])], saved = [Of([]), Of([]), Of([])];
        (int looks, bool restarted) = (0, false);
        for (int turn = 0; turn < 60; turn++)
        {
            int robot = random.NextBelow(3), choice = random.NextBelow(seed % 2 == 0 ? 9 : 10);
            if (choice < 5)
            {
                maps[robot].Observe(random.NextBelow(6), (byte)(robot + 1), random.NextChance(0.5) ? 4 : null);
                looks++;
            }

            maps[robot] = choice is 5 or 6 or 7 ? Of(maps[robot].Entries().Concat(maps[random.NextBelow(3)].Changes.ToArray().Where(_ => random.NextChance(0.7))))
                : choice == 9 ? Of(saved[robot].Entries())
                : maps[robot];
            (saved[robot], restarted) = (choice == 8 ? Of(maps[robot].Entries()) : saved[robot], restarted || choice == 9);
        }

        FeatureMap all = Join(Join(maps[0], maps[1]), maps[2]);
        Assert.Equal(Content(all), Content(Join(maps[2], Join(maps[1], maps[0]))));
        Assert.InRange(all.Entries().Sum(entry => entry.Hits + entry.Misses), restarted ? 0 : looks, looks);
    });

    [Fact]
    public void A_false_detection_leaves_a_node_in_doubt_until_it_is_outvoted()
    {
        FeatureMap map = Of([]);
        map.Observe(2, observer: 1, markerId: 9);
        Assert.Equal((NodeState.Unknown, 0.8 / 0.82), (map.StateOf(2), map.Describe(2).Confidence.Value), (a, b) => a.Item1 == b.Item1 && Math.Abs(a.Item2 - b.Item2) < 1e-9);

        Enumerable.Range(0, 7).ToList().ForEach(look => map.Observe(2, observer: 3, markerId: null));

        NodeSummary node = map.Describe(2);
        Assert.Equal("Empty 9 1,3", $"{node.State} {string.Join(',', node.MarkerIds)} {string.Join(',', node.Observers)}");
        Assert.Equal((NodeState.Unknown, null), (map.Describe(0).State, map.Describe(0).Confidence));
    }

    private static FeatureMap Of(IEnumerable<MapEntry> entries)
    {
        FeatureMap map = Noisy.NewMap(6);
        entries.ToList().ForEach(map.Merge);
        return map;
    }

    private static FeatureMap Join(FeatureMap first, FeatureMap second) => Of(first.Entries().Concat(second.Entries()));

    private static string Content(FeatureMap map) => $"{map.Digest} {string.Join(' ', map.Entries())} {string.Join(' ', Enumerable.Range(0, 6).Select(map.StateOf))}";
}
