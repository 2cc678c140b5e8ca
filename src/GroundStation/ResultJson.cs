using System.Text.Json;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground;

/// <summary>A verdict and the markers found, in the same fields wherever they are given.</summary>
internal static class ResultJson
{
    public static JsonNode? Of(Warning? warning) =>
        warning is null
            ? null
            : new JsonObject
            {
                ["code"] = warning.Code,
                ["robot"] = warning.Robot,
                ["text"] = warning.Text,
            };

    public static JsonNode? Of(SavedCalibration? calibration) =>
        JsonSerializer.SerializeToNode(calibration, MissionJson.Default.SavedCalibration!);

    public static JsonObject Of(Fleet fleet, FoundMarker marker)
    {
        var json = new JsonObject
        {
            ["id"] = marker.Id,
            ["position_m"] = marker.PositionM.ToJsonArray(),
            ["sd_m"] = marker.SdM,
            ["node"] = fleet.Grid.CellOf(marker.CentreM()) + 1,
            ["observers"] = (marker.Observers ?? []).ToJsonArray(),
        };
        if (fleet.Markers.Labels.ElementAtOrDefault(marker.Id) is { } label)
        {
            json["label"] = label;
        }

        if (fleet.Placement.Frame == FrameKind.Global)
        {
            Geodesy place = Geodesy.Of(fleet.Placement, marker.CentreM());
            (json["latitude_deg"], json["longitude_deg"]) = (
                Math.Round(place.LatitudeDeg, 8),
                Math.Round(place.LongitudeDeg, 8)
            );
        }

        return json;
    }

    public static JsonObject AddTo(JsonObject json, Fleet fleet, FleetResult result)
    {
        json["verdict"] = Choices.NameOf(result.Verdict);
        json["cause"] = Of(result.Cause);
        json["covered_share"] = fleet.Cover?.Share;
        json["warnings"] = result.Warnings.Select(warning => Of(warning)!).ToJsonArray();
        json["found"] = result.Found.Select(JsonNode (marker) => Of(fleet, marker)).ToJsonArray();
        json["unknown"] = UnknownReasons.ByNode(result.Unknown);
        json["calibration"] = result
            .Calibrations.Select(each =>
            {
                JsonObject own = Of(each.Calibration)!.AsObject();
                own.Insert(0, "robot", each.Robot);
                return (JsonNode)own;
            })
            .ToJsonArray();
        return json;
    }

    public static string InWords(Verdict verdict, Warning? cause) =>
        $"The map is {Choices.NameOf(verdict)}{(cause is null ? "" : $": {cause}")}.";

    /// <summary>With the share of a drawn field that the verdict speaks for.</summary>
    public static string InWords(Verdict verdict, Warning? cause, Fleet fleet) =>
        InWords(verdict, cause)
        + (fleet.Cover is { } cover ? $" It speaks for {FieldCover.Percent(cover.Share)} of the field." : "");
}
