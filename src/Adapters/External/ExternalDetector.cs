using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.External;

/// <summary>
/// Lets a user's program say what is in each frame. The built-in detector still reads the pads. It also stands in for a
/// failed program, unless the features are things that it cannot see; then the frame proves nothing.
/// </summary>
internal sealed class ExternalDetector(Fleet fleet, RobotSettings robot, bool isOffTheClock)
    : ISecondOpinion,
        IDisposable
{
    // A thing this near to the picture's edge may be cut by it, which would shift its centre.
    private const float EdgeShare = 0.015f;
    private readonly MarkerSettings _markers = fleet.Markers;
    private readonly List<Marker> _sightings = [];
    private readonly ExternalProgram _program = new(
        fleet.Markers.DetectorProgram,
        new JsonObject
        {
            ["role"] = "detector",
            ["robot"] = robot.Id,
            ["labels"] = fleet.Markers.Labels.ToJsonArray(),
            ["dictionary"] = fleet.Markers.Dictionary.Name,
            ["size_m"] = fleet.Markers.SizeM,
        }
    )
    {
        IsOffTheClock = isOffTheClock,
    };

    public string? Trouble => _program.Trouble;

    /// <returns>Null unless the fleet file names one.</returns>
    public static ExternalDetector? For(Fleet fleet, RobotSettings robot, bool isOffTheClock) =>
        fleet.Markers.Detector == DetectorKind.External ? new(fleet, robot, isOffTheClock) : null;

    public bool TryRevise(GrayImage image, double capturedAtS, SeenFrame frame)
    {
        var question = new JsonObject
        {
            ["type"] = "frame",
            ["width_px"] = image.Width,
            ["height_px"] = image.Height,
            ["bytes"] = image.Rgb!.Length,
        };
        _sightings.Clear();
        var sizePx = new Vector2(image.Width, image.Height);
        bool isAnswered = _program.TryAsk(question, image.Rgb, capturedAtS, answer => Take(answer, sizePx));
        if (!isAnswered && !_markers.AreObjects)
        {
            return true;
        }

        frame.Markers.RemoveAll(marker => !_markers.IsPadOrReference(marker.Id));
        frame.Squares.RemoveAll(square => _markers.AreObjects && !_markers.IsPadOrReference(square.Id));
        foreach (Marker sighting in _sightings.Where(each => isAnswered && !_markers.IsPadOrReference(each.Id)))
        {
            bool isCut = _markers.AreObjects && IsAtEdge(sighting, sizePx);
            (isCut ? frame.Squares : frame.Markers).Add(sighting with { Id = isCut ? SeenFrame.Unread : sighting.Id });
        }

        return isAnswered;
    }

    public void Dispose() => _program.Dispose();

    private static bool IsAtEdge(Marker sighting, Vector2 sizePx) =>
        Enumerable
            .Range(0, 4)
            .Select(corner => sighting.Corners[corner])
            .Any(px => Vector2.Clamp(px, sizePx * EdgeShare, sizePx * (1 - EdgeShare)) != px);

    private static float[] Numbers(JsonElement list) =>
        list.ValueKind switch
        {
            JsonValueKind.Array => [.. list.EnumerateArray().SelectMany(Numbers)],
            JsonValueKind.Number => [(float)list.GetDouble()],
            _ => [float.NaN],
        };

    private static Vector2[] CornersOf(JsonElement sighting) =>
        (Numbers(ExternalProgram.Member(sighting, "corners")), Numbers(ExternalProgram.Member(sighting, "box"))) switch
        {
            ({ Length: 8 } corners, _) => [.. corners.Chunk(2).Select(pair => new Vector2(pair))],
            (_, [var left, var top, var right, var bottom]) =>
            [
                new(left, top),
                new(right, top),
                new(right, bottom),
                new(left, bottom),
            ],
            _ => [],
        };

    private void Take(JsonElement answer, Vector2 sizePx)
    {
        JsonElement sightings = ExternalProgram.Member(answer, "sightings");
        if (sightings.ValueKind != JsonValueKind.Array || sightings.GetArrayLength() > FramePayload.MaxSquares * 3)
        {
            throw new FormatException(
                $"must answer with \"sightings\", a list of at most {FramePayload.MaxSquares * 3}"
            );
        }

        foreach (JsonElement sighting in sightings.EnumerateArray())
        {
            FormatException Wrong(string lack) =>
                new($"gave the sighting {ExternalProgram.Shown(sighting.GetRawText())}, which needs {lack}");
            int id = IdOf(sighting)
                ?? throw Wrong(
                    _markers.AreObjects
                        ? "a \"label\" from markers.labels"
                        : $"an \"id\" of {_markers.Dictionary.Name}, or else set markers.labels"
                );
            Vector2[] corners = CornersOf(sighting);
            bool isInPicture = corners.Length > 0 && corners.All(px => Vector2.Clamp(px, -sizePx, 2 * sizePx) == px);
            _sightings.Add(
                isInPicture && new Marker(id, corners) is { SidePx: > 0 } marker
                    ? marker
                    : throw Wrong("a \"box\" or four \"corners\" in the picture")
            );
        }
    }

    private int? IdOf(JsonElement sighting)
    {
        string label = $"{ExternalProgram.Member(sighting, "label")}";
        int? id = _markers.AreObjects
            ? Array.FindIndex(_markers.Labels, each => each.Equals(label, StringComparison.OrdinalIgnoreCase))
            : ExternalProgram.Whole(sighting, "id");
        return id >= 0 && id < _markers.Dictionary.Count ? id : null;
    }
}
