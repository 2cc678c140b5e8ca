using System.Globalization;

namespace OnboardConsensus.Adapters.Records;

/// <summary>What a crop's file shows, as its name says.</summary>
/// <param name="Node">Numbered from 1.</param>
/// <param name="MarkerId">Null for a doubt.</param>
internal sealed record CropName(uint RunId, int Node, int? MarkerId)
{
    public string FileName => $"{RunId:x8}-node-{Node}-{(MarkerId is { } id ? $"marker-{id}" : "doubt")}.png";

    /// <returns>Null for any other file.</returns>
    public static CropName? Parse(string fileName)
    {
        if (
            fileName.Split('-', '.') is not [var run, "node", var node, .. var subject, "png"]
            || !uint.TryParse(run, NumberStyles.HexNumber, null, out uint runId)
            || !int.TryParse(node, out int number)
        )
        {
            return null;
        }

        return subject switch
        {
            ["doubt"] => new(runId, number, null),
            ["marker", var text] when int.TryParse(text, out int id) => new(runId, number, id),
            _ => null,
        };
    }
}
