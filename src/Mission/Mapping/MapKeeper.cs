using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>Owns this robot's map: which run it belongs to, recording its changes, and saving it.</summary>
internal sealed class MapKeeper
{
    /// <summary>An epoch's high bits are the boot's id, <see cref="Life"/>. This many low bits count that boot's maps.</summary>
    public const int EpochCountBits = 8;

    private readonly MissionConfig _config;
    private readonly Navigation _navigation;
    private readonly IEventOutput _events;
    private readonly IMapOutput _store;
    private readonly FleetIdentity _identity;
    private readonly SeededRandom _ids;
    private readonly NodeState[] _recorded;
    private readonly List<KeptSurvey> _kept;
    private (uint Epoch, int Version, int Decided) _lastRecorded;
    private (uint Epoch, uint RunId, int Changes, bool LeftPad, int Moves, SavedCalibration?) _lastSaved;
    private ((uint Epoch, int Changes) Of, Assessment? Value) _assessed;
    private int _flights;
    private bool _isRecalling;
    private double _nextSaveS;

    public MapKeeper(
        MissionConfig config,
        Navigation navigation,
        IEventOutput events,
        IMapOutput store,
        ulong nonce,
        SavedMap? saved,
        IEnumerable<KeptSurvey> kept
    )
    {
        _kept = [.. kept];
        (_config, _navigation, _events, _store) = (config, navigation, events, store);
        (_identity, _ids) = (config.Fleet.Identity, new SeededRandom(nonce));
        _recorded = new NodeState[config.Fleet.Grid.NodeCount];
        (Map, Epoch) = (config.Fleet.Method.NewMap(_recorded.Length), (NewId() << EpochCountBits) | 1);
        Findings = FindingLog.Of(config.Fleet, saved?.Findings ?? []);
        if (saved is not null)
        {
            saved.MergeInto(Map);
            RunId = saved.RunId;
            Calibration = saved.Calibration;
        }

        _lastSaved = SaveKey with { LeftPad = saved?.Anchor is not null };
        RecallIfKept();
    }

    public FeatureMap Map { get; private set; }

    public FindingLog Findings { get; private set; }

    /// <summary>This craft's calibration, which is saved with the map.</summary>
    public SavedCalibration? Calibration { get; set; }

    public Assessment Assessment
    {
        get
        {
            if (_assessed.Of != (Epoch, Changes) || _assessed.Value is null)
            {
                _assessed = ((Epoch, Changes), new MapAudit(_config.Fleet, _config.Robot.Id, Map, Findings).Assess());
            }

            return _assessed.Value;
        }
    }

    /// <summary>The id of the survey. Only maps of the same survey are fused.</summary>
    public uint RunId { get; private set; }

    /// <summary>The surveys that this one has replaced, the latest first.</summary>
    public IEnumerable<KeptSurvey> Kept => _kept.Where(survey => survey.RunId != RunId).Take(KeptSurvey.MostListed);

    /// <summary>This craft's findings in force from other flights than the present one.</summary>
    public IEnumerable<Finding> OfEarlierFlights =>
        Findings.InForce.Where(finding =>
            finding.Observer == _config.Robot.Id && !finding.Key.StartsWith(KeyOf(""), StringComparison.Ordinal)
        );

    /// <summary>Names this map's change log.</summary>
    public uint Epoch { get; private set; }

    /// <summary>Names this life of the agent in its own record and in its peers'.</summary>
    public uint Life => Epoch >> EpochCountBits;

    /// <summary>Rises with every change. An occupancy map notes its empty nodes without logging them.</summary>
    private int Changes =>
        Map.Version + Findings.Version + (_config.Fleet.Method.Fusion == FusionKind.Evidence ? 0 : Map.Decided.Count);

    private (uint, uint, int, bool LeftPad, int, SavedCalibration?) SaveKey =>
        (
            Epoch,
            RunId,
            Changes,
            _navigation.ToSave is not null,
            _navigation.Jumps + _navigation.Realignments + (_navigation.Pad.IsLost ? 1 : 0),
            Calibration
        );

    /// <summary>Never zero, which stands for "none".</summary>
    public uint NewId() => (uint)_ids.NextBits() | 1;

    /// <summary>Turns to another survey. The present map is kept, and one that was kept of that survey comes back.</summary>
    public void SwitchSurvey(uint runId)
    {
        if (runId == RunId)
        {
            return;
        }

        // While a kept map is still being read back from disk, the map in memory is incomplete and must not overwrite
        // it.
        if (!_isRecalling && Snapshot() is var replaced && replaced.IsWorthKeeping())
        {
            _store.Save(replaced);
            _kept.RemoveAll(survey => survey.RunId == RunId);
            _kept.Insert(0, KeptSurvey.Of(replaced));
        }

        Findings = new FindingLog(_config.Fleet);
        Map = _config.Fleet.Method.NewMap(_recorded.Length);
        Epoch = (Life << EpochCountBits) | (byte)(Epoch + 1);
        Enter(runId, FlightEvent.Of(EventKind.Run, ReasonCode.NewMap, "new map"));
    }

    /// <summary>Takes this map into the run of the craft that it turns out to be flying with.</summary>
    public void MergeIntoSurvey(uint runId) =>
        Enter(runId, FlightEvent.Of(EventKind.Run, ReasonCode.SameMap, "same map"));

    public void OnRecalled(RecalledMap answer)
    {
        if (answer.RunId == RunId)
        {
            _isRecalling = false;
            answer.Map?.MergeInto(Map);
            Array.ForEach(answer.Map?.Findings ?? [], Findings.Merge);
        }
    }

    public void Observe(int node, ushort? markerId)
    {
        Map.Observe(node, _config.Robot.Id, markerId);
        _events.Record(new FlightEvent(EventKind.Observed) { Node = node + 1, MarkerId = markerId });
    }

    /// <summary>Keeps the findings of a new flight apart from those of earlier ones on the same map.</summary>
    public void BeginFlight() => _flights++;

    public void Locate(int sighting, FoundMarker marker) =>
        Revise($"{sighting}", Clue.Marker, finding => finding with { Marker = marker });

    /// <summary>Says why this craft cannot decide a node. It replaces what the craft said of it in any earlier flight.</summary>
    /// <param name="obstacle">Null to take that back.</param>
    public void NoteUnseen(int node, Obstacle? obstacle)
    {
        string key = $"node.{node + 1}";
        UnknownNode? unseen = obstacle is { } known ? new(node + 1, Choices.NameOf(known)) : null;
        Finding? held = Findings.Find(_config.Robot.Id, key);
        if (unseen != held?.Unseen)
        {
            int revision = (held?.Revision ?? -1) + 1;
            Findings.Merge(new(_config.Robot.Id, key, revision, Choices.NameOf(Clue.NodeUnseen)) { Unseen = unseen });
        }
    }

    /// <summary>
    /// Records that this craft has seen clear ground where another craft had a doubt. It takes a finding of its own,
    /// since a craft can withdraw only its own findings.
    /// </summary>
    public void Overrule(Finding doubt) =>
        Findings.Merge(new(_config.Robot.Id, UnknownNodes.OverrulingKey(doubt), 0, Choices.NameOf(Clue.NodeUnseen)));

    public void Withdraw(Finding own) => Findings.Merge(own with { Revision = own.Revision + 1, Withdrawn = true });

    /// <summary>Adds this flight's note of that kind, or rewords it.</summary>
    public void Note(Clue clue, string? text, bool doubt = false)
    {
        bool isNews = Findings.Find(_config.Robot.Id, KeyOf(Choices.NameOf(clue))) is null or { Withdrawn: true };
        text = text?[..Math.Min(text.Length, Finding.MaxTextLetters)];
        Revise(Choices.NameOf(clue), clue, finding =>
            finding with
            {
                Text = text,
                Doubt = doubt ? true : null,
                Withdrawn = null,
            }
        );
        if (
            isNews
            && (
                doubt
                || clue
                    is Clue.SetupCorrected
                        or Clue.CalibrationChanged
                        or Clue.ReferenceMisplaced
                        or Clue.WalkProgramFailed
                        or Clue.DetectorProgramFailed
            )
        )
        {
            _events.Record(new FlightEvent(EventKind.Fault) { Code = Choices.NameOf(clue), Text = text });
        }
    }

    /// <param name="text">Null to take the note back.</param>
    public void NoteOrWithdraw(Clue clue, string? text, bool doubt = false)
    {
        if (text is not null)
        {
            Note(clue, text, doubt);
        }
        else if (Findings.Find(_config.Robot.Id, KeyOf(Choices.NameOf(clue))) is not null)
        {
            Revise(Choices.NameOf(clue), clue, finding => finding with { Withdrawn = true });
        }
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
        if (_lastSaved != SaveKey && !_isRecalling)
        {
            // A large map is saved less often, to spare the mission's thread and the SD card.
            (_lastSaved, _nextSaveS) = (SaveKey, nowS + _config.Timeouts.SavePeriodS + (Map.Version / 2000.0));
            _store.Save(Snapshot());
        }
    }

    public SavedMap Snapshot() =>
        new(
            SavedMap.CurrentFormat,
            _config.Robot.Id,
            _identity.MissionId,
            _identity.GridId,
            RunId,
            _config.Fleet.Grid.Columns,
            _config.Fleet.Grid.Rows,
            Map.Occupied.ToNumbers(),
            EmptyNodes(),
            [.. Map.Entries().Select(SavedMap.ToRow)],
            _navigation.ToSave,
            [.. Map.Occupied.ToNumbers().Select(MarkerAt)],
            Release.Current,
            Assessment.Verdict,
            Assessment.Cause,
            Assessment.Warnings,
            Findings.Markers,
            [.. Findings.Latest],
            Calibration,
            Assessment.Unknown
        );

    /// <summary>A suspect map calls no node empty, so that a script which knows nothing of verdicts is not misled. Its entries keep the looks.</summary>
    private int[] EmptyNodes() =>
        Assessment.Verdict == Verdict.Suspect
            ? []
            :
            [
                .. Map
                    .Decided.ToNumbers()
                    .Except(Map.Occupied.ToNumbers())
                    .Except(Assessment.Unknown.Select(each => each.Node)),
            ];

    private void Enter(uint runId, FlightEvent entered)
    {
        RunId = runId;
        _events.Record(entered with { RunId = runId });
        RecallIfKept();
    }

    private void RecallIfKept()
    {
        _isRecalling = _kept.Exists(survey => survey.RunId == RunId);
        if (_isRecalling)
        {
            _store.Recall(RunId);
        }
    }

    private string KeyOf(string name) => $"{Life:x}.{_flights}.{name}";

    private void Revise(string name, Clue clue, Func<Finding, Finding> change)
    {
        Finding held = Findings.Find(_config.Robot.Id, KeyOf(name))
            ?? new Finding(_config.Robot.Id, KeyOf(name), Revision: -1, Choices.NameOf(clue));
        if (change(held) is var changed && (changed != held || held.Revision < 0))
        {
            Findings.Merge(changed with { Revision = held.Revision + 1 });
        }
    }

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
