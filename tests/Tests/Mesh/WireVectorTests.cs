using System.Numerics;
using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

public class WireVectorTests
{
    [Fact]
    public void The_documented_vector_opens_to_what_the_text_says()
    {
        string text = File.ReadAllText(Path.Combine(Paths.Root, "docs/wire-format.md")).Split("## Test vector")[1];
        byte[] message = Convert.FromHexString(
            string.Concat(Regex.Matches(text, @"(?m)^\w+ +([0-9a-f]+)$").Select(line => line.Groups[1].Value))
        );
        Fleet fleet = FleetFile.Load(Paths.Example("field.toml"));
        var codec = new PeerCodec(fleet.Identity, [.. Enumerable.Range(0, 32).Select(value => (byte)value)]);
        FeatureMap map = fleet.Method.NewMap(fleet.Grid.NodeCount);

        Assert.Equal(Rejection.None, codec.Open(message, out PeerHeader header, out ReadOnlySpan<byte> body));
        Assert.True(PeerStatus.TryRead(body, fleet.Grid, out PeerStatus status, out ReadOnlySpan<MapEntry> entries));
        map.Merge(entries[0]);

        Assert.Equal(
            (1, new Vector3(1.5f, 2, 1.75f), new MapEntry(18, 1, 2, 0, 19)),
            (header.Sender, status.PositionM, entries[0])
        );
        Assert.Equal(map.Digest, status.Digest);
        Assert.All(new[] { fleet.Identity.MissionId, fleet.Identity.GridId, map.Digest }, number =>
            Assert.Contains($"{number}", text)
        );
    }
}
