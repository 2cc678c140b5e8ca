using System.Text.Json;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Records;

/// <param name="Recorded">
/// Null if the record has no decision at that point. Replayed is null if the replay has none.
/// </param>
internal sealed record Difference(double TimeS, string? Recorded, string? Replayed);

/// <summary>A part of a record that could not be held against the replay.</summary>
/// <param name="IsTear">Whether a power cut explains it.</param>
internal sealed record Gap(string Cause, bool IsTear);

/// <summary>Feeds a record's inputs through the mission code, and holds each decision against the recorded one.</summary>
internal sealed class Replay : IMissionOutput
{
    private readonly FlightRecord _record;
    private readonly Dictionary<uint, string> _recordedMaps;
    private readonly HashSet<uint> _savedRuns = [];
    private readonly HashSet<uint> _matchedRuns = [];
    private int _unrecordedDecisions;

    private Replay(FlightRecord record)
    {
        _record = record;
        _recordedMaps = Directory
            .EnumerateFiles(record.Folder, "map-*.json")
            .Select(RecordFolder.ReadMap)
            .DistinctBy(map => map.RunId)
            .ToDictionary(map => map.RunId, ContentOf);
    }

    /// <summary>How many decisions were the same.</summary>
    public int Decisions { get; private set; }

    public Difference? FirstDifference { get; private set; }

    public Gap? Gap { get; private set; }

    /// <summary>Whether the replay saved each of the maps that the record holds.</summary>
    public bool MapsMatch => _matchedRuns.Count == _recordedMaps.Count;

    /// <summary>The inputs stop before the decisions do, as after a power cut.</summary>
    public bool IsTorn { get; private set; }

    /// <summary>Whether the agent rounded as this program does. Null if the record does not say.</summary>
    public bool? HasSameArithmetic { get; private set; }

    public int[] Occupied { get; private set; } = [];

    /// <summary>Everything was compared, and all of it was the same.</summary>
    public bool IsIdentical => FirstDifference is null && MapsMatch && Gap is null;

    /// <summary>Nothing differs up to the record's end or its tear. Most real records end with the battery being pulled.</summary>
    public bool Passes => FirstDifference is null && (MapsMatch || IsTorn) && Gap is not { IsTear: false };

    /// <param name="fleet">Settings to try in place of the recorded ones, or null.</param>
    public static Replay Of(FlightRecord record, Fleet? fleet)
    {
        var replay = new Replay(record);
        string path = Path.Combine(record.Folder, RecordFolder.InputsName);
        var log = new InputLog(path);
        if (log.Read().FirstOrDefault() is not { Kind: InputKind.Boot } boot)
        {
            throw new InputException($"{path}: it does not begin with a whole boot input.");
        }

        double timeS = boot.TimeS;
        try
        {
            BootInfo info = JsonSerializer.Deserialize(boot.Payload.Span, RecordJson.Default.BootInfo)!;
            replay.HasSameArithmetic = info.FusesMultiplyAdd is { } fuses ? fuses == Arithmetic.FusesMultiplyAdd : null;
            var core = new MissionCore(fleet ?? record.Fleet, info, replay, timeS);
            foreach (RecordedInput input in log.Read().Skip(1).TakeWhile(_ => replay.FirstDifference is null))
            {
                core.Apply(input.Kind, timeS = input.TimeS, input.Payload.Span);
            }

            replay.Occupied = core.Maps.Map.Occupied.ToNumbers();
            replay.Finish(timeS, log.Unreadable);
            return replay;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or IndexOutOfRangeException)
        {
            throw new InputException(
                $"{path}: the input at {timeS:0.000} s is damaged, or does not fit this fleet file ({error.Message})"
            );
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
        if (FirstDifference is not null)
        {
            return;
        }

        if (_record.Events.ElementAtOrDefault(Decisions) is not { } recorded)
        {
            _unrecordedDecisions++;
        }
        else if (MeaningOf(recorded) == MeaningOf(flightEvent))
        {
            Decisions++;
        }
        else
        {
            FirstDifference = new(Math.Min(flightEvent.TimeS, recorded.TimeS), JsonOf(recorded), JsonOf(flightEvent));
        }
    }

    // The answer is among the recorded inputs.
    void IWalkOutput.AskWalk(WalkQuestion question) { }

    // The recalled map is among the recorded inputs.
    void IMapOutput.Recall(uint runId) { }

    // Records hold no frames to cut a picture from.
    void ICropOutput.KeepCrop(CropRequest request) { }

    void IMapOutput.Save(SavedCalibration calibration) { }

    void IMapOutput.Save(SavedMap map)
    {
        _savedRuns.Add(map.RunId);
        if (_recordedMaps.GetValueOrDefault(map.RunId) == ContentOf(map))
        {
            _matchedRuns.Add(map.RunId);
        }
    }

    private static string JsonOf(FlightEvent flightEvent) =>
        JsonSerializer.Serialize(flightEvent, MissionJson.Default.FlightEvent);

    /// <summary>
    /// The event without its release and wording, for comparing. Text that has no code comes from PX4, so it is kept.
    /// </summary>
    private static string MeaningOf(FlightEvent flightEvent) =>
        JsonOf(flightEvent with { Text = flightEvent.Code is null ? flightEvent.Text : null, Release = null });

    private static string ContentOf(SavedMap map) =>
        $"{string.Join(',', map.Occupied)};{string.Join(',', map.Empty)};{string.Join(',', map.Entries.SelectMany(row => row))}";

    private void Finish(double lastInputS, string? unreadableInput)
    {
        if (FirstDifference is null && _record.Events.ElementAtOrDefault(Decisions) is { } unmade)
        {
            bool afterLastInput = unmade.TimeS >= Math.Round(lastInputS, 3);
            IsTorn = afterLastInput && unreadableInput is null;
            FirstDifference = afterLastInput ? null : new(unmade.TimeS, JsonOf(unmade), null);
        }

        Gap = FirstDifference is null ? FindGap(lastInputS, unreadableInput) : null;
    }

    private Gap? FindGap(double lastInputS, string? unreadableInput)
    {
        if (unreadableInput is not null)
        {
            return new(unreadableInput, IsTear: false);
        }

        if (_record.DamagedLines > (_record.LastLineIsTorn ? 1 : 0))
        {
            return new($"{_record.DamagedLines} of the events' lines cannot be read", IsTear: false);
        }

        if (IsTorn)
        {
            return new($"the inputs end at {lastInputS:0.0} s, before the events do", IsTear: true);
        }

        if (_unrecordedDecisions > 0 || _record.LastLineIsTorn)
        {
            return new($"the events end at {_record.Events[^1].TimeS:0.0} s, before the inputs do", IsTear: true);
        }

        return _savedRuns.IsSubsetOf(_recordedMaps.Keys)
            ? null
            : new("a map that the replay saved is not in the record", IsTear: true);
    }
}
