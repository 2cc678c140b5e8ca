using System.Text.Json;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Records;

/// <summary>
/// One robot's folder: its current map and calibration, and a numbered record for each boot of its agent.
/// docs/records.md has the layout.
/// </summary>
internal sealed class RecordFolder(string root, int robotId)
{
    public const string EventsName = "events.jsonl";
    public const string InputsName = "inputs.bin";
    public const string TlogName = "flight.tlog";
    public const string FleetName = "fleet.toml";
    public const string CropsName = "crops";

    public string Path { get; } = System.IO.Path.Combine(root, $"robot-{robotId}");

    public string MapPath => System.IO.Path.Combine(Path, "map.json");

    public string CalibrationPath => System.IO.Path.Combine(Path, "calibration.json");

    private string SurveysPath => System.IO.Path.Combine(Path, "surveys");

    public static SavedMap ReadMap(string path)
    {
        try
        {
            SavedMap? map = JsonSerializer.Deserialize(UserFile.ReadText(path, 64 << 20), MissionJson.Default.SavedMap);
            return map is { Format: > SavedMap.CurrentFormat }
                    ? throw new InputException($"{path}: format {map.Format} needs a newer release.")
                : map is { Format: > 0, Entries: not null, Occupied: not null, Empty: not null } && map.IsIntact() ? map
                : throw new JsonException("a field is missing or out of range");
        }
        catch (JsonException error)
        {
            throw new InputException($"{path}: not a map file ({error.Message.Split(" Path:")[0]})");
        }
    }

    /// <summary>The saved map, if it is of this mission and grid. One that cannot be read is set aside, never overwritten.</summary>
    public SavedMap? Resume(Fleet fleet, Action<string> warn)
    {
        SavedMap? map = ReadOrSetAside(MapPath, warn);
        if (map?.GridId != fleet.Identity.GridId || map.Columns * map.Rows != fleet.Grid.NodeCount)
        {
            return null;
        }

        return Fits(map, fleet) ? map : map with { RunId = 0, Occupied = [], Empty = [], Entries = [], Findings = [] };
    }

    /// <summary>What the craft measured in its last flight. A file that cannot be used is set aside, and the craft measures afresh.</summary>
    public SavedCalibration? ReadCalibration(Action<string> warn)
    {
        if (!File.Exists(CalibrationPath))
        {
            return null;
        }

        string problem;
        try
        {
            SavedCalibration? saved = JsonSerializer.Deserialize(
                UserFile.ReadText(CalibrationPath),
                MissionJson.Default.SavedCalibration
            );
            if (saved is { Format: SavedCalibration.CurrentFormat, Estimates: not null })
            {
                return saved;
            }

            problem =
                saved?.Format > SavedCalibration.CurrentFormat
                    ? $"format {saved.Format} needs a newer release"
                    : "a field is missing";
        }
        catch (Exception error) when (error is JsonException or InputException)
        {
            problem = error.Message.Split(" Path:")[0].TrimEnd('.');
        }

        warn(
            $"{CalibrationPath}: not a calibration that can be used ({problem}). It is kept as {SetAside(CalibrationPath)}, and the craft measures afresh."
        );
        return null;
    }

    /// <summary>Copies the saved map to those that are kept, since it is about to be replaced.</summary>
    /// <param name="unless">The survey that replaces it, which needs no copy of itself.</param>
    public void KeepMap((uint Run, uint Mission, uint Grid)? unless)
    {
        if (
            ReadOrSetAside(MapPath) is not { } map
            || !map.IsWorthKeeping()
            || (map.RunId, map.MissionId, map.GridId) == unless
        )
        {
            return;
        }

        // A map that was saved while its survey was being recalled holds only a part of it.
        if (!(ReadKept(map.RunId)?.Entries.Length > map.Entries.Length))
        {
            Directory.CreateDirectory(SurveysPath);
            AtomicFile.Write(KeptPath(map.RunId), File.ReadAllBytes(MapPath));
        }
    }

    public SavedMap? ReadKept(uint runId) => ReadOrSetAside(KeptPath(runId));

    /// <summary>The kept surveys of this mission and grid, the latest first as far as the craft's date tells.</summary>
    public KeptSurvey[] KeptSurveys(Fleet fleet) =>
        !Directory.Exists(SurveysPath)
            ? []
            :
            [
                .. Directory
                    .EnumerateFiles(SurveysPath, "*.json")
                    .OrderByDescending(File.GetLastWriteTimeUtc)
                    .Select(path =>
                        ReadOrSetAside(path) is { } map && path == KeptPath(map.RunId) && Fits(map, fleet)
                            ? KeptSurvey.Of(map)
                            : null
                    )
                    .OfType<KeptSurvey>()
                    .Take(KeptSurvey.MostListed + 1),
            ];

    /// <summary>Oldest first. Numbered, not dated, because the date on a craft cannot be trusted.</summary>
    public IEnumerable<DirectoryInfo> Records() =>
        !Directory.Exists(Path)
            ? []
            : new DirectoryInfo(Path)
                .EnumerateDirectories()
                .Where(folder => folder.Name.Length is >= 4 and <= 9 && folder.Name.All(char.IsAsciiDigit))
                .OrderBy(folder => int.Parse(folder.Name));

    /// <summary>Makes the next record's folder, first deleting others until the rest fit the budget: those without a flight, then the oldest.</summary>
    public string BeginRecord(long budgetBytes)
    {
        List<DirectoryInfo> records = [.. Records()];
        int next = records.Count == 0 ? 1 : int.Parse(records[^1].Name) + 1;
        long excessBytes = records.Sum(SizeBytes) - budgetBytes;
        foreach (
            DirectoryInfo record in excessBytes > 0 ? records.OrderBy(HoldsFlight).TakeWhile(_ => excessBytes > 0) : []
        )
        {
            excessBytes -= SizeBytes(record);
            record.Delete(recursive: true);
        }

        return Directory.CreateDirectory(System.IO.Path.Combine(Path, $"{next:0000}")).FullName;
    }

    private static bool Fits(SavedMap map, Fleet fleet) =>
        new FleetIdentity(map.MissionId, map.GridId) == fleet.Identity
        && map.Columns * map.Rows == fleet.Grid.NodeCount;

    private string KeptPath(uint runId) => System.IO.Path.Combine(SurveysPath, $"{runId:x8}.json");

    private SavedMap? ReadOrSetAside(string path, Action<string>? warn = null)
    {
        try
        {
            return File.Exists(path) ? ReadMap(path) : null;
        }
        catch (InputException error)
        {
            string aside = SetAside(path);
            warn?.Invoke($"{error.Message} It is kept as {aside}, and the map starts empty.");
            return null;
        }
    }

    /// <returns>Its new path.</returns>
    private string SetAside(string path)
    {
        string aside = $"{path}.unreadable-{Records().Count()}";
        File.Move(path, aside, overwrite: true);
        return aside;
    }

    private static long SizeBytes(DirectoryInfo record) =>
        record.EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);

    /// <summary>A track is recorded whenever the craft is armed, whoever flies it.</summary>
    private static bool HoldsFlight(DirectoryInfo record)
    {
        string events = System.IO.Path.Combine(record.FullName, EventsName);
        try
        {
            return File.Exists(events)
                && File.ReadLines(events).Any(line => line.Contains("\"kind\":\"track\"", StringComparison.Ordinal));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // What cannot be read may be a flight.
            return true;
        }
    }
}
