using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;

namespace OnboardConsensus.Tests;

internal static class StoredJson
{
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
