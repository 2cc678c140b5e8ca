using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>Owns this robot's map: which run it belongs to, recording its changes, and saving it.</summary>
internal sealed class MapKeeper
{
    /// <summary>An epoch is the agent's life, then in these low bits how many maps that life has had.</summary>
    public const int EpochCountBits = 8;

    private readonly Briefing _briefing;
    private readonly Navigation _navigation;
    private readonly IEventOutput _events;
    private readonly IMapOutput _store;
    private readonly FleetIdentity _identity;
    private readonly SeededRandom _ids;
    private readonly NodeState[] _recorded;
    private (uint Epoch, int Version, int Decided) _lastRecorded;
    private (uint Epoch, uint RunId, int Version, int Decided, bool LeftPad, int Jumps) _lastSaved;
    private double _nextSaveS;

    public MapKeeper(
        Briefing briefing,
        Navigation navigation,
        IEventOutput events,
        IMapOutput store,
        ulong nonce,
        SavedMap? saved
    )
    {
        (_briefing, _navigation, _events, _store) = (briefing, navigation, events, store);
        (_identity, _ids) = (briefing.Fleet.Identity, new SeededRandom(nonce));
        _recorded = new NodeState[briefing.Fleet.Grid.NodeCount];
        (Map, Epoch) = (briefing.Fleet.Method.NewMap(_recorded.Length), (NewId() << EpochCountBits) | 1);
        if (saved is not null)
        {
            saved.MergeInto(Map);
            RunId = saved.RunId;
        }

        _lastSaved = SaveKey with { LeftPad = saved?.Anchor is not null };
    }

    public FeatureMap Map { get; private set; }

    /// <summary>Names one flying of the mission. Only maps of one run are fused.</summary>
    public uint RunId { get; private set; }

    /// <summary>Names this map's change log.</summary>
    public uint Epoch { get; private set; }

    /// <summary>Names this life of the agent in its own record and in its peers'.</summary>
    public uint Life => Epoch >> EpochCountBits;

    private (uint, uint, int, int, bool LeftPad, int) SaveKey =>
        (Epoch, RunId, Map.Version, Map.Decided.Count, _navigation.ToSave is not null, _navigation.Jumps);

    /// <summary>Never zero, which stands for "none".</summary>
    public uint NewId() => (uint)_ids.NextBits() | 1;

    public void JoinRun(uint runId, bool keepMap)
    {
        RunId = runId;
        if (!keepMap)
        {
            (Map, Epoch) = (
                _briefing.Fleet.Method.NewMap(_recorded.Length),
                (Life << EpochCountBits) | (byte)(Epoch + 1)
            );
        }

        FlightEvent joined = keepMap
            ? FlightEvent.Of(EventKind.Run, ReasonCode.SameMap, "same map")
            : FlightEvent.Of(EventKind.Run, ReasonCode.NewMap, "new map");
        _events.Record(joined with { RunId = runId });
    }

    public void Observe(int node, ushort? markerId)
    {
        Map.Observe(node, _briefing.Robot.Id, markerId);
        _events.Record(new FlightEvent(EventKind.Observed) { Node = node + 1, MarkerId = markerId });
    }

    public void Tick(double nowS)
    {
        if (_lastRecorded != (Epoch, Map.Version, Map.Decided.Count))
        {
            _lastRecorded = (Epoch, Map.Version, Map.Decided.Count);
            RecordChanges();
        }

        if (nowS >= _nextSaveS)
        {
            SaveIfChanged(nowS);
        }
    }

    public void SaveIfChanged(double nowS)
    {
        if (_lastSaved != SaveKey)
        {
            // A large map is saved less often, to spare the mission's thread and the SD card.
            (_lastSaved, _nextSaveS) = (SaveKey, nowS + _briefing.TimeoutScale + (Map.Version / 2000.0));
            _store.Save(Snapshot());
        }
    }

    public SavedMap Snapshot() =>
        new(
            SavedMap.CurrentFormat,
            _briefing.Robot.Id,
            _identity.MissionId,
            _identity.GridId,
            RunId,
            _briefing.Fleet.Grid.Columns,
            _briefing.Fleet.Grid.Rows,
            Map.Occupied.ToNumbers(),
            [.. Map.Decided.ToNumbers().Where(number => !Map.Occupied.Contains(number - 1))],
            [.. Map.Entries().Select(SavedMap.ToRow)],
            _navigation.ToSave,
            [.. Map.Occupied.ToNumbers().Select(MarkerAt)],
            Release.Current
        );

    private SavedMarker MarkerAt(int number)
    {
        NodeSummary node = Map.Describe(number - 1);
        return new SavedMarker(number, node.Confidence, node.MarkerIds, node.Observers);
    }

    private void RecordChanges()
    {
        List<int>?[] changed = [null, null, null];
        for (int node = 0; node < _recorded.Length; node++)
        {
            if (Map.StateOf(node) is var state && state != _recorded[node])
            {
                _recorded[node] = state;
                (changed[(int)state] ??= []).Add(node + 1);
            }
        }

        if (changed.Any(nodes => nodes is not null))
        {
            _events.Record(
                new FlightEvent(EventKind.Map)
                {
                    Occupied = changed[(int)NodeState.Occupied]?.ToArray(),
                    Empty = changed[(int)NodeState.Empty]?.ToArray(),
                    Unknown = changed[(int)NodeState.Unknown]?.ToArray(),
                }
            );
        }
    }
}
