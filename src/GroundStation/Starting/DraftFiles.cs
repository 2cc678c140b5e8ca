using System.Text;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Starting;

/// <summary>The files that init writes: the fleet file, its drawing, and for an area its fence.</summary>
internal sealed record DraftFiles(string FleetPath, string? DrawingPath, string? FencePath)
{
    /// <summary>Near the top of the files beside a fleet file. One that has it was left by an earlier try, and may be replaced.</summary>
    private const string WrittenBy = "onboard-ground init";

    /// <summary>Writes none of them if one would replace a file of the user's.</summary>
    public static DraftFiles Write(Draft draft, string path, string? areaPath)
    {
        string stem = Path.ChangeExtension(path, null);
        string drawingPath = $"{stem}-field.svg";

        // If a user's file has the drawing's name, a plain grid goes without a drawing. For an area, init refuses.
        bool isDrawn = draft.Site.Shapes.Length > 0 || !Path.Exists(drawingPath) || IsLeftOver(drawingPath, areaPath);
        var files = new DraftFiles(
            path,
            isDrawn ? drawingPath : null,
            draft.Site.Fence.Length > 0 ? $"{stem}-fence.plan" : null
        );
        string? taken = Path.Exists(path)
            ? path
            : Array.Find([files.DrawingPath, files.FencePath], other =>
                Path.Exists(other) && !IsLeftOver(other, areaPath)
            );
        if (taken is not null)
        {
            throw new InputException($"{taken} already exists. Name another file with --out, or delete it.");
        }

        Fleet fleet = draft.Parse();
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        if (files.DrawingPath is not null)
        {
            File.WriteAllText(
                files.DrawingPath,
                draft.Site.Shapes.Length > 0
                    ? new SiteDrawing(draft).Text(WrittenBy)
                    : new RoomDrawing(draft).Text(WrittenBy)
            );
        }

        if (files.FencePath is not null)
        {
            File.WriteAllText(files.FencePath, FencePlan.Of(fleet, WrittenBy));
        }

        using var file = new FileStream(path, FileMode.CreateNew);
        file.Write(Encoding.UTF8.GetBytes(draft.Text));
        return files;
    }

    private static bool IsLeftOver(string path, string? areaPath) =>
        File.Exists(path)
        && (areaPath is null || Path.GetFullPath(path) != Path.GetFullPath(areaPath))
        && File.ReadLines(path).Take(2).Any(line => line.Contains(WrittenBy, StringComparison.Ordinal));
}
