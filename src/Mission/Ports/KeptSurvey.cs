using System.Text.Json;

namespace OnboardConsensus.Mission.Ports;

/// <summary>A survey whose map another has replaced, and which can be resumed.</summary>
internal sealed record KeptSurvey(uint RunId, int DecidedNodes, int Markers)
{
    /// <summary>How many a craft offers. Older ones stay on its disk.</summary>
    public const int MostListed = 32;

    public static KeptSurvey Of(SavedMap map) =>
        new(map.RunId, map.Occupied.Length + map.Empty.Length, map.Occupied.Length);
}

/// <param name="Map">Null if it could not be read.</param>
internal sealed record RecalledMap(uint RunId, SavedMap? Map = null)
{
    public byte[] ToJson() => JsonSerializer.SerializeToUtf8Bytes(this, MissionJson.Default.RecalledMap);
}
