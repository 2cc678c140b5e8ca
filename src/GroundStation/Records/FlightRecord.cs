using System.Text.Json;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Records;

/// <summary>One boot of one agent, as read back from its folder.</summary>
/// <param name="DamagedLines">Lines of events.jsonl that could not be read, such as a torn last one.</param>
internal sealed record FlightRecord(
    string Folder,
    Fleet Fleet,
    FlightEvent[] Events,
    int DamagedLines,
    bool LastLineIsTorn
)
{
    public string Release => Events[0].Release ?? Mission.Ports.Release.First;

    public int Robot => Events[0].Robot ?? 0;

    public uint Life => Events[0].Life ?? 0;

    /// <summary>Every record in or below a folder, by robot and then oldest first.</summary>
    public static List<FlightRecord> FindAll(string folder, Action<string> warn)
    {
        if (!Directory.Exists(folder))
        {
            throw new InputException($"{folder}: no such folder.");
        }

        List<FlightRecord> records = [];
        var search = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            MaxRecursionDepth = 4,
            AttributesToSkip = FileAttributes.ReparsePoint,
        };
        foreach (
            string path in Directory
                .EnumerateFiles(folder, RecordFolder.EventsName, search)
                .OrderBy(path => path.Length)
                .ThenBy(path => path, StringComparer.Ordinal)
        )
        {
            try
            {
                records.Add(Read(Path.GetDirectoryName(path)!));
            }
            catch (InputException error)
            {
                warn($"{error.Message} This record is left out.");
            }
        }

        return records.Count > 0
            ? [.. records.OrderBy(record => record.Robot)]
            : throw new InputException(
                $"{folder}: no readable flight records. Name the folder that holds robot-1, robot-2 and so on."
            );
    }

    private static FlightRecord Read(string folder)
    {
        string path = Path.Combine(folder, RecordFolder.EventsName);
        string text = UserFile.ReadText(path, 1 << 30);
        FlightEvent?[] lines = [.. text.Split('\n').Where(line => !string.IsNullOrWhiteSpace(line)).Select(TryParse)];
        if (lines is [{ Format: > FlightEvent.CurrentFormat and var format }, ..])
        {
            throw new InputException($"{path}: format {format} needs a newer release.");
        }

        if (lines is not [{ Kind: EventKind.Boot, Robot: not null } boot, ..])
        {
            throw new InputException($"{path}: it does not begin with a boot event.");
        }

        IEnumerable<FlightEvent> events = lines.OfType<FlightEvent>();
        return new FlightRecord(
            folder,
            FleetFile.Load(Path.Combine(folder, RecordFolder.FleetName)),
            [.. boot.Release is null ? events.Select(FirstReleaseEvents.WithCode) : events],
            DamagedLines: lines.Count(line => line is null),
            LastLineIsTorn: lines[^1] is null && !text.EndsWith('\n')
        );
    }

    private static FlightEvent? TryParse(string line)
    {
        try
        {
            return JsonSerializer.Deserialize(line, MissionJson.Default.FlightEvent);
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
