using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Ground.Records;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Tests;

internal static class StoredJson
{
    public static void AssertEventsAndSettingsAreWhole(FlightRecord record)
    {
        string[] lines = File.ReadAllLines(Path.Combine(record.Folder, RecordFolder.EventsName));
        Assert.Equal(lines.Length, record.Events.Length);
        Assert.All(record.Events, each => Assert.Null(each.Unread));
        Assert.All(lines.Zip(record.Events), pair =>
            AssertHolds(pair.First, pair.Second, MissionJson.Default.FlightEvent)
        );
        Assert.Empty(
            File.ReadAllLines(Path.Combine(record.Folder, RecordFolder.FleetName))
                .Except(TomlText.Of(record.Fleet.InForce).Split('\n'))
        );
    }

    public static SavedMap ReadWholeMap(string path, FlightRecord record)
    {
        SavedMap map = RecordFolder.ReadMap(path);
        AssertHolds(File.ReadAllText(path), map, MissionJson.Default.SavedMap);
        Assert.Equal((record.Fleet.Identity.MissionId, record.Fleet.Identity.GridId), (map.MissionId, map.GridId));
        return map;
    }

    /// <summary>Later releases may add fields, but each stored one must come out as it went in.</summary>
    public static void AssertHolds<T>(string stored, T decoded, JsonTypeInfo<T> type) =>
        AssertHolds(JsonNode.Parse(stored), JsonSerializer.SerializeToNode(decoded, type));

    public static void AssertHolds(JsonNode stored, JsonNode decoded)
    {
        switch (stored)
        {
            case JsonObject fields:
                Assert.All(fields, field => AssertHolds(field.Value, decoded[field.Key]));
                break;
            case JsonArray items:
                Assert.Equal(items.Count, decoded.AsArray().Count);
                Assert.All(items.Zip(decoded.AsArray()), pair => AssertHolds(pair.First, pair.Second));
                break;
            default:
                Assert.Equal(stored.ToJsonString(), decoded?.ToJsonString());
                break;
        }
    }
}
