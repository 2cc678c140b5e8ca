using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Records;

/// <param name="Events">In seconds from the first craft's start.</param>
/// <param name="Map">As it was last saved.</param>
internal sealed record RobotRun(RobotSettings Settings, FlightEvent[] Events, FeatureMap Map, SavedMap? Saved)
{
    private readonly HashSet<int> _unknownNumbers = [.. FleetUnknown.ListedIn(Saved).Select(each => each.Node)];

    /// <summary>The oldest record's first.</summary>
    public CropFile[] Crops { get; init; } = [];

    /// <summary>Its record stops in mid-flight, so its map merely stopped growing.</summary>
    public bool IsLost => Events.LastOrDefault(each => each.Phase is not null)?.Phase?.IsIdle() == false;

    /// <summary>
    /// The node's state, but an empty node reads as unknown if it is in doubt or the saved map is suspect.
    /// </summary>
    public NodeState StateOf(int node) =>
        Map.StateOf(node) == NodeState.Empty
        && (Saved?.Verdict == Verdict.Suspect || _unknownNumbers.Contains(node + 1))
            ? NodeState.Unknown
            : Map.StateOf(node);

    /// <summary>
    /// Adds a last map event that makes the nodes in doubt unknown, so that the time line ends as the saved map does.
    /// The recorded map events follow only the looks.
    /// </summary>
    public RobotRun EndingWithDoubts()
    {
        int[] doubted = [.. Map.Decided.ToNumbers().Except(Map.Occupied.ToNumbers()).Where(_unknownNumbers.Contains)];
        int last = Array.FindLastIndex(Events, each =>
            each.Kind is EventKind.Track or EventKind.Map or EventKind.Phase
        );
        if (doubted.Length == 0 || last < 0)
        {
            return this;
        }

        var doubts = new FlightEvent(EventKind.Map) { TimeS = Events[last].TimeS, Unknown = doubted };
        return this with { Events = [.. Events[..(last + 1)], doubts, .. Events[(last + 1)..]] };
    }
}

/// <summary>One flying of a mission, gathered from all the craft's records.</summary>
internal sealed record RecordedRun(uint RunId, Fleet Fleet, RobotRun[] Robots, List<string> Notes)
{
    public FleetResult Result =>
        field ??= FleetResult.Of(
            Fleet,
            [.. Robots.Select(robot => robot.Saved).OfType<SavedMap>()],
            [.. Robots.Where(robot => robot.IsLost).Select(robot => (int)robot.Settings.Id)]
        );

    /// <summary>When the last craft stopped flying or mapping.</summary>
    public double EndS =>
        Robots
            .SelectMany(robot => robot.Events)
            .Where(each => each.Kind is EventKind.Track or EventKind.Map or EventKind.Phase)
            .Select(each => each.TimeS)
            .Append(1)
            .Max();

    /// <summary>How many open nodes no craft has decided, or one doubts.</summary>
    public int UnknownNodes =>
        Fleet
            .Grid.OpenNodes.Where(node => Robots.All(robot => robot.StateOf(node) == NodeState.Unknown))
            .Union(Result.Unknown.Select(each => each.Node - 1))
            .Count();

    /// <param name="runId">Null for the one that most craft flew last.</param>
    public static RecordedRun Gather(string folder, uint? runId)
    {
        List<string> notes = [];
        (FlightRecord Record, uint RunId, FlightEvent[] Events)[] parts =
        [
            .. FlightRecord.FindAll(folder, notes.Add).SelectMany(SplitByRun),
        ];
        var flown = parts.Where(part => ClockAlignment.StartS(part.Events) is not null).ToList();
        // A start that PX4 refused is not what anybody wants to see.
        var lifted = flown.Where(part => part.Events.Any(each => each.Phase == FlightPhase.Climbing)).ToList();
        uint chosen = runId
            ?? (
                flown.Count > 0
                    ? (lifted.Count > 0 ? lifted : flown)
                        .GroupBy(part => part.Record.Robot)
                        .Select(robot => robot.Last().RunId)
                        .CountBy(id => id)
                        .MaxBy(count => count.Value)
                        .Key
                    : throw new InputException($"{folder}: these records hold no flight; no craft was started.")
            );
        string others = string.Join(
            ", ",
            flown.Select(part => part.RunId).Distinct().Where(id => id != chosen).Select(id => $"{id:x8}")
        );
        Fleet fleet = flown.Find(part => part.RunId == chosen).Record?.Fleet
            ?? throw new InputException($"--run: {chosen:x8} was not flown. These were: {others}.");
        notes.AddRange(others == "" ? [] : [$"These records also hold runs {others}. Choose one with --run."]);

        (FlightRecord Record, FlightEvent[] Events)[] ofRun =
        [
            .. parts
                .Where(part => part.RunId == chosen && part.Record.Fleet.Identity == fleet.Identity)
                .GroupBy(part => part.Record, part => part.Events)
                .Select(record => (record.Key, record.SelectMany(events => events).ToArray())),
        ];
        notes.AddRange(
            ofRun
                .Where(each => each.Record.DamagedLines > 0)
                .Select(each =>
                    $"Robot {each.Record.Robot}, record {Path.GetFileName(each.Record.Folder)}: {each.Record.DamagedLines} torn or damaged lines were passed over."
                )
        );
        Dictionary<FlightRecord, double> offsets = ClockAlignment.OffsetsS(ofRun, notes.Add);
        double zeroS = ofRun.Min(each => ClockAlignment.StartS(each.Events) + offsets[each.Record]) ?? 0;
        return new RecordedRun(chosen, fleet, [.. fleet.Robots.Select(RunOf)], notes);

        RobotRun RunOf(RobotSettings robot)
        {
            (FlightRecord Record, FlightEvent[] Events)[] own = [.. ofRun.Where(each => each.Record.Robot == robot.Id)];
            notes.AddRange(own.Length == 0 ? [$"There is no record of robot {robot.Id} in this run."] : []);
            FlightEvent[] events =
            [
                .. own.SelectMany(each =>
                        each.Events.Select(one =>
                            one with
                            {
                                TimeS = Math.Round(one.TimeS + offsets[each.Record] - zeroS, 3),
                            }
                        )
                    )
                    .OrderBy(one => one.TimeS),
            ];
            (FeatureMap map, SavedMap? last) = LastMap(
                fleet,
                own.Select(each => Path.Combine(each.Record.Folder, $"map-{chosen:x8}.json")),
                notes
            );
            return new RobotRun(robot, events, map, last)
            {
                Crops = [.. own.SelectMany(each => CropFile.AllIn(each.Record, each.Events))],
            }.EndingWithDoubts();
        }
    }

    private static (FeatureMap Map, SavedMap? Last) LastMap(Fleet fleet, IEnumerable<string> paths, List<string> notes)
    {
        FeatureMap map = fleet.Method.NewMap(fleet.Grid.NodeCount);
        SavedMap? last = null;
        foreach (string path in paths.Where(File.Exists))
        {
            try
            {
                // Maps only grow within a run, so merging them all gives the last.
                SavedMap saved = RecordFolder.ReadMap(path);
                (
                    saved.Columns * saved.Rows == fleet.Grid.NodeCount
                        ? saved
                        : throw new InputException($"{path}: it is of another grid.")
                ).MergeInto(map);
                last = saved;
            }
            catch (InputException error)
            {
                notes.Add(error.Message);
            }
        }

        return (map, last);
    }

    // A craft that takes over its peers' id in the air is still on the same flight.
    private static IEnumerable<(FlightRecord, uint, FlightEvent[])> SplitByRun(FlightRecord record)
    {
        (uint runId, List<FlightEvent> events) = (record.Events[0].RunId ?? 0, []);
        foreach (FlightEvent each in record.Events)
        {
            if (each.Kind == EventKind.Run && !each.Has(ReasonCode.SameMap))
            {
                yield return (record, runId, [.. events]);
                events = [];
            }

            runId = each.Kind == EventKind.Run ? each.RunId ?? 0 : runId;
            events.Add(each);
        }

        yield return (record, runId, [.. events]);
    }
}
