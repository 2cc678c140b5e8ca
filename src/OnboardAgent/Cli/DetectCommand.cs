using System.CommandLine;
using System.Diagnostics;
using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Cli;

internal static class DetectCommand
{
    public static Command Create()
    {
        Argument<string[]> images = new("image")
        {
            Description = "PNG, JPEG or PGM files.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<MarkerDictionary?> dictionary = CommandLine.Parsed<MarkerDictionary?>(
            "--dictionary",
            "The marker family. [default: DICT_4X4_50]",
            MarkerDictionaries.Named,
            null
        );
        Option<DetectorKind> detector = CommandLine.Choice(
            "--detector",
            "Which detector to use.",
            DetectorKind.Builtin,
            [DetectorKind.Builtin, DetectorKind.Opencv]
        );
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("detect", "List the markers in image files.") { images, dictionary, detector, json };
        command.SetAction(given =>
        {
            MarkerDictionary family = given.GetValue(dictionary) ?? MarkerDictionaries.Named("DICT_4X4_50");
            using IMarkerDetector chosen = IMarkerDetector.Create(given.GetValue(detector), family);
            using var misreads = new MisreadFinder(family);
            int unreadable = given
                .GetValue(images)!
                .Count(image => !TryReport(image, chosen, misreads, given.GetValue(json)));
            return unreadable == 0 ? CommandLine.Success : CommandLine.BadInput;
        });
        return command;
    }

    private static bool TryReport(string path, IMarkerDetector detector, MisreadFinder misreads, bool json)
    {
        GrayImage image;
        try
        {
            image = ImageFile.Load(path);
        }
        catch (InputException error)
        {
            Console.Error.WriteLine(error.Message);
            return false;
        }

        // The first run may load code and take memory, which is no part of the time for a frame.
        List<Marker> markers = [];
        detector.Detect(image, markers);
        long began = Stopwatch.GetTimestamp();
        detector.Detect(image, markers);
        double detectMs = Math.Round(Stopwatch.GetElapsedTime(began).TotalMilliseconds, 3);
        markers.Sort((first, second) => first.Id.CompareTo(second.Id));
        Misread[] hints = markers.Count == 0 ? misreads.FindAll(image) : [];
        if (json)
        {
            CommandLine.PrintJson(
                new JsonObject
                {
                    ["image"] = path,
                    ["detect_ms"] = detectMs,
                    ["markers"] = markers.Select(ToJson).ToJsonArray(),
                    ["hints"] = hints.Select(ToJson).ToJsonArray(),
                }
            );
        }
        else
        {
            Console.WriteLine($"{path}: {markers.Count} markers in {detectMs:0.0} ms");
            Array.ForEach(hints, hint => Console.WriteLine($"  hint: {hint.Text}"));
            markers.ForEach(marker =>
                Console.WriteLine(
                    $"  id {marker.Id.ToString().PadLeft(4)}  {string.Join("  ", CornersOf(marker).Select(corner => $"({corner.X:0.0}, {corner.Y:0.0})"))}"
                )
            );
        }

        return true;
    }

    private static Vector2[] CornersOf(Marker marker) => [.. marker.Corners];

    private static JsonNode ToJson(Misread hint) =>
        new JsonObject
        {
            ["kind"] = Choices.NameOf(hint.Kind),
            ["dictionary"] = hint.Dictionary,
            ["ids"] = hint.Ids.ToJsonArray(),
            ["text"] = hint.Text,
        };

    private static JsonNode ToJson(Marker marker) =>
        new JsonObject
        {
            ["id"] = marker.Id,
            ["corners"] = CornersOf(marker)
                .Select(JsonNode (corner) => new[] { Math.Round(corner.X, 2), Math.Round(corner.Y, 2) }.ToJsonArray())
                .ToJsonArray(),
        };
}
