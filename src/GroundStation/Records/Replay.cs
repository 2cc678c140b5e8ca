using System.Text.Json;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Records;

/// <param name="Recorded">Null where the record has no decision at that point; likewise the other.</param>
internal sealed record Difference(double TimeS, string? Recorded, string? Replayed);

/// <summary>Feeds a record's inputs through the mission code, and holds each decision against the recorded one.</summary>
internal sealed class Replay : IMissionOutput
{
    private readonly FlightRecord _record;
    private readonly Dictionary<uint, string> _unmatchedMaps;

    private Replay(FlightRecord record)
    {
        _record = record;
        _unmatchedMaps = Directory.EnumerateFiles(record.Folder, "map-*.json").Select(RecordFolder.ReadMap).DistinctBy(map => map.RunId).ToDictionary(map => map.RunId, ContentOf);
    }

    /// <summary>How many decisions were the same.</summary>
    public int Decisions { get; private set; }

    public Difference? FirstDifference { get; private set; }

    /// <summary>Whether the replay saved each of the maps that the record holds.</summary>
    public bool MapsMatch => _unmatchedMaps.Count == 0;

    /// <summary>The inputs stop before the decisions do, as after a power cut.</summary>
    public bool IsTorn { get; private set; }

    public int[] Occupied { get; private set; } = [];

    public bool IsIdentical => FirstDifference is null && (MapsMatch || IsTorn);

    /// <param name="fleet">Settings to try in place of the recorded ones, or null.</param>
    public static Replay Of(FlightRecord record, Fleet? fleet)
    {
        var replay = new Replay(record);
        string path = Path.Combine(record.Folder, RecordFolder.InputsName);
        byte[] bytes = UserFile.ReadBytes(path, 2_000_000_000);
        var inputs = new InputBatch(bytes.AsSpan().StartsWith(FlightRecorder.InputsMagic) ? bytes.AsSpan(FlightRecorder.InputsMagic.Length) : []);
        if (!inputs.TryRead(out InputKind kind, out double timeS, out ReadOnlySpan<byte> payload) || kind != InputKind.Boot)
        {
            throw new InputException($"{path}: not a record of inputs that this release can read.");
        }

        try
        {
            var core = new MissionCore(fleet ?? record.Fleet, JsonSerializer.Deserialize(payload, RecordJson.Default.BootInfo)!, replay, timeS);
            while (replay.FirstDifference is null && inputs.TryRead(out kind, out double nextS, out payload))
            {
                core.Apply(kind, timeS = nextS, payload);
            }

            replay.Finish(timeS, core);
            return replay;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or IndexOutOfRangeException)
        {
            throw new InputException($"{path}: the input at {timeS:0.000} s is damaged, or does not fit this fleet file ({error.Message})");
        }
    }

    void IMavlinkOutput.SendMavlink(ReadOnlySpan<byte> frame)
    {
        // Nothing is flown. The setpoints are compared through the track events.
    }

    void IPeerOutput.SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body)
    {
        // What the peers received is in their own records.
    }

    void IEventOutput.Record(FlightEvent flightEvent)
    {
        if (FirstDifference is null && Decisions < _record.Events.Length)
        {
            (string recorded, string replayed) = (TextOf(_record.Events[Decisions]), TextOf(flightEvent));
            FirstDifference = recorded == replayed ? null : new(Math.Min(flightEvent.TimeS, _record.Events[Decisions].TimeS), recorded, replayed);
            Decisions += FirstDifference is null ? 1 : 0;
        }
    }

    void IMapOutput.Save(SavedMap map)
    {
        if (_unmatchedMaps.GetValueOrDefault(map.RunId) == ContentOf(map))
        {
            _unmatchedMaps.Remove(map.RunId);
        }
    }

    private static string TextOf(FlightEvent flightEvent) => JsonSerializer.Serialize(flightEvent, MissionJson.Default.FlightEvent);

    private static string ContentOf(SavedMap map) => $"{string.Join(',', map.Occupied)};{string.Join(',', map.Empty)};{string.Join(',', map.Entries.SelectMany(row => row))}";

    private void Finish(double lastInputS, MissionCore core)
    {
        Occupied = core.Maps.Map.Occupied.ToNumbers();
        if (FirstDifference is null && _record.Events.ElementAtOrDefault(Decisions) is { } unmade)
        {
            IsTorn = unmade.TimeS >= Math.Round(lastInputS, 3);
            FirstDifference = IsTorn ? null : new(unmade.TimeS, TextOf(unmade), null);
        }
    }
}
