using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Reports;

/// <summary>The fleet's markers with their measured places, in the forms that other tools read.</summary>
internal static class FoundExport
{
    public static void WriteAll(string folder, Fleet fleet, FoundMarker[] markers)
    {
        bool isGlobal = fleet.Placement.Frame == FrameKind.Global;
        JsonObject[] rows = [.. markers.Select(marker => ResultJson.Of(fleet, marker))];
        Csv.Write(
            Path.Combine(folder, "markers.csv"),
            $"id,x_m,y_m,sd_m,node,observers{(isGlobal ? ",latitude_deg,longitude_deg" : "")}{(fleet.Markers.AreObjects ? ",label" : "")}",
            markers.Zip(rows, (marker, row) =>
                $"{marker.Id},{marker.PositionM[0]},{marker.PositionM[1]},{marker.SdM},{row["node"]},{string.Join(' ', marker.Observers ?? [])}"
                + (isGlobal ? $",{row["latitude_deg"]},{row["longitude_deg"]}" : "")
                + (fleet.Markers.AreObjects ? $",{Csv.Text((string?)row["label"])}" : "")
            )
        );
        if (isGlobal)
        {
            var collection = new JsonObject
            {
                ["type"] = "FeatureCollection",
                ["features"] = rows.Select(Feature).ToJsonArray(),
            };
            File.WriteAllText(Path.Combine(folder, "markers.geojson"), collection.ToJsonString());
        }
    }

    private static JsonNode Feature(JsonObject marker) =>
        new JsonObject
        {
            ["type"] = "Feature",
            ["geometry"] = new JsonObject
            {
                ["type"] = "Point",
                ["coordinates"] = new[]
                {
                    (double)marker["longitude_deg"]!,
                    (double)marker["latitude_deg"]!,
                }.ToJsonArray(),
            },
            ["properties"] = marker,
        };
}
