using System.Text.Json;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Records;

/// <summary>One robot's folder: its current map, and a numbered record for each life of its agent. docs/records.md has the layout.</summary>
internal sealed class RecordFolder(string root, int robotId)
{
    public const string EventsName = "events.jsonl";
    public const string InputsName = "inputs.bin";
    public const string TlogName = "flight.tlog";
    public const string FleetName = "fleet.toml";

    public string Path { get; } = System.IO.Path.Combine(root, $"robot-{robotId}");

    public string MapPath => System.IO.Path.Combine(Path, "map.json");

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
        try
        {
            SavedMap? map = File.Exists(MapPath) ? ReadMap(MapPath) : null;
            return map?.GridId != fleet.Identity.GridId || map.Columns * map.Rows != fleet.Grid.NodeCount ? null
                : map.MissionId == fleet.Identity.MissionId ? map
                : map with { RunId = 0, Occupied = [], Empty = [], Entries = [], Findings = [] };
        }
        catch (InputException error)
        {
            string aside = $"{MapPath}.unreadable-{Records().Count()}";
            File.Move(MapPath, aside, overwrite: true);
            warn($"{error.Message} It is kept as {aside}, and the map starts empty.");
            return null;
        }
    }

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

    private static long SizeBytes(DirectoryInfo record) => record.EnumerateFiles().Sum(file => file.Length);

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
