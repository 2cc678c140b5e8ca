using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>Holds a map against everything else that the fleet has found, and gives the verdict. docs/true-map.md has the reasoning.</summary>
/// <param name="self">Whose map it is. Without evidence fusion, all of its empty nodes are this craft's own claims.</param>
internal sealed class MapAudit(Fleet fleet, byte self, FeatureMap map, FindingLog findings)
{
    /// <summary>A marker within this many standard deviations of a cell may lie in it.</summary>
    public const float BorderSds = 3;

    private readonly Grid _grid = fleet.Grid;
    private readonly bool _anywhere = fleet.Markers.Placement == MarkerPlacement.Anywhere;
    private readonly bool _sharesLooks = fleet.Method.Fusion == FusionKind.Evidence;

    /// <summary>The open nodes in whose cells a marker may lie.</summary>
    public static IEnumerable<int> CellsNear(Grid grid, FoundMarker marker) =>
        grid.OpenNodesAround(grid.NearestNode(marker.CentreM()), 1, 1)
            .Where(node => grid.SpacingsFrom(node, marker.CentreM()) <= 0.5 + (BorderSds * marker.SdM / grid.SpacingM));

    /// <summary>With evidence fusion, the empty nodes that no proven camera has seen.</summary>
    public IEnumerable<int> UnprovenNodes()
    {
        HashSet<int> proven = findings.ProvenObservers();
        return _grid.OpenNodes.Where(node =>
            map.StateOf(node) == NodeState.Empty && !map.Describe(node).Observers.Any(proven.Contains)
        );
    }

    public Assessment Assess()
    {
        Finding[] notes =
        [
            .. findings
                .InForce.Where(finding => finding.Text is not null && !IsOutdated(finding))
                .OrderBy(finding => (finding.Observer, finding.Code), Comparer<(byte, string)>.Create(Compare)),
        ];
        Warning[] doubts =
        [
            .. notes.Where(note => note.Doubt == true).Select(ToWarning),
            .. Contradictions().OfType<Warning>(),
        ];
        Warning[] remarks =
        [
            .. notes.Where(note => note.Doubt != true).Select(ToWarning).Distinct(),
            .. UnreadBesideRead(),
        ];
        UnknownNode[] unknown = UnknownNodes.Of(_grid, map, findings);
        if (doubts.Length == 0 && unknown.Length > 0)
        {
            string unshared =
                _sharesLooks || fleet.Robots.Count == 1
                    ? ""
                    : ", since craft share their empty nodes only with fusion = \"evidence\"";
            return new(
                Verdict.Incomplete,
                Warning.Of(
                    Clue.NodesUnknown,
                    null,
                    $"{unknown.Length} of {_grid.Open.Count} nodes {(unknown.Length == 1 ? "is" : "are")} unknown{unshared}{UnknownNodes.FirstReason(unknown)}"
                ),
                remarks
            )
            {
                Unknown = unknown,
            };
        }

        // A craft may yet prove its camera, so a lack of proof counts only at the end.
        doubts = doubts.Length == 0 && LackOfProof() is { } lack ? [lack] : doubts;
        return new(
            doubts.Length > 0 ? Verdict.Suspect : Verdict.Complete,
            doubts.FirstOrDefault(),
            [.. doubts.Distinct(), .. remarks]
        )
        {
            Unknown = unknown,
        };

        static int Compare((byte Observer, string Code) first, (byte Observer, string Code) second) =>
            first.Observer != second.Observer
                ? first.Observer - second.Observer
                : string.CompareOrdinal(first.Code, second.Code);
    }

    private static Warning ToWarning(Finding note) => new(note.Code, note.Observer, note.Text!);

    private static string Place(FoundMarker marker) => $"[{marker.PositionM[0]:0.00}, {marker.PositionM[1]:0.00}]";

    /// <summary>
    /// A craft withdraws its off-node warning once another craft has seen the marker better. A lost craft cannot, so
    /// this applies the same rule to its warning.
    /// </summary>
    private bool IsOutdated(Finding note)
    {
        bool IsSettled(FoundMarker marker) =>
            _grid.SpacingsFrom(_grid.NearestNode(marker.CentreM()), marker.CentreM())
                <= CameraFootprint.LaidWithin + (BorderSds * marker.SdM / _grid.SpacingM)
            && findings.AnotherCraftSawItBetter(note.Observer, marker.Id, marker.CentreM(), marker.SdM);

        if (!note.Is(Clue.MarkerOffNode))
        {
            return false;
        }

        // The warning may arrive before the marker that it names.
        List<FoundMarker> markers =
        [
            .. findings
                .InForce.Where(finding => finding.Observer == note.Observer)
                .Select(finding => finding.Marker)
                .OfType<FoundMarker>(),
        ];
        return markers.Exists(marker => note.Text!.StartsWith($"marker {marker.Id} ", StringComparison.Ordinal))
            && markers.TrueForAll(IsSettled);
    }

    /// <summary>A cell may hold several markers, so one that is read there does not explain a doubt.</summary>
    private Warning[] UnreadBesideRead()
    {
        int[] numbers =
        [
            .. UnknownNodes
                .Reasons(findings)
                .Values.Where(unseen => _anywhere && UnknownNodes.IsDoubt(unseen))
                .Select(unseen => unseen.Node)
                .Intersect(map.Occupied.ToNumbers())
                .Order(),
        ];
        string text = $"one more marker may lie unread at {UnknownNodes.Named(numbers)}";
        return numbers.Length == 0 ? [] : [Warning.Of(Clue.MarkerUnread, null, text)];
    }

    private IEnumerable<Warning?> Contradictions() =>
        [IdInTwoPlaces(), _anywhere ? PlacesApart() : Dispute(), UnmappedMarker()];

    private Warning? IdInTwoPlaces()
    {
        if (fleet.Markers.AreObjects || fleet.Markers.RepeatsIds || OneCraftSawMoreSheetsThanIds())
        {
            return null;
        }

        foreach (IGrouping<int, FoundMarker> same in findings.Markers.GroupBy(marker => marker.Id))
        {
            if (
                same.Zip(same.Skip(1)).FirstOrDefault(pair => !MayBothExist(pair.First, pair.Second)) is
                ({ } first, { } second)
            )
            {
                return Warning.Of(
                    Clue.IdOnTwoNodes,
                    null,
                    $"marker {same.Key} was seen at both {Place(first)} and {Place(second)}, so a craft is not where it believes, or two sheets have one id. If that is meant, set markers.repeat_ids = true"
                );
            }
        }

        return null;
    }

    /// <summary>
    /// If one craft saw more markers than there are ids, the ids must repeat on purpose. The count leaves out the
    /// suspect sighting. Each craft is counted alone, since one that is out of place doubles every marker that it sees.
    /// </summary>
    private bool OneCraftSawMoreSheetsThanIds() =>
        findings
            .Markers.SelectMany(marker => marker.Observers!)
            .CountBy(robot => robot)
            .Any(seen => seen.Value - 1 > fleet.Markers.FeatureIds.Length);

    private bool MayBothExist(FoundMarker first, FoundMarker second)
    {
        (int one, int other) = (_grid.NearestNode(first.CentreM()), _grid.NearestNode(second.CentreM()));
        bool asOnFloorPlan = fleet.Markers.IdFor(one) == first.Id && fleet.Markers.IdFor(other) == first.Id;
        return asOnFloorPlan || (one == other && !_anywhere);
    }

    private Warning? Dispute() =>
        map.Decided.ToNumbers().FirstOrDefault(number => map.IsDisputed(number - 1)) is > 0 and var disputed
            ? Warning.Of(
                Clue.CraftDisagree,
                null,
                $"node {disputed} was seen both with and without a marker. Check that its sheet lies still, and survey again"
            )
            : null;

    /// <summary>
    /// Where markers lie anywhere, two craft may rightly put one marker in neighbouring cells, so this compares
    /// positions instead. A craft with no pad check states so wide an error that <see cref="MarkerFusion"/> would hide
    /// the disagreement.
    /// </summary>
    private Warning? PlacesApart()
    {
        const double ApartSpacings = 0.4,
            ApartSds = 1.5;
        if (
            fleet.Placement.Frame == FrameKind.Global
            || !findings.InForce.Any(finding => finding.Is(Clue.FrameUnverified))
        )
        {
            return null;
        }

        IEnumerable<Warning> disagreements =
            from finding in findings.InForce
            where finding.Marker is not null
            group finding by finding.Marker!.Id into same
            from one in same
            from other in same
            where one.Observer < other.Observer
            let apartM = Vector2.Distance(one.Marker!.CentreM(), other.Marker!.CentreM())
            let sdM = double.Hypot(one.Marker!.SdM, other.Marker!.SdM)
            where
                apartM > Math.Max(ApartSpacings * _grid.SpacingM, ApartSds * sdM)
                && apartM < MarkerFusion.SameWithinSds * sdM
            select Warning.Of(
                Clue.CraftDisagree,
                null,
                $"robots {one.Observer} and {other.Observer} place marker {same.Key} {apartM:0.00} m apart. Check that each stood on its pad, and grid.heading_deg"
            );
        return disagreements.FirstOrDefault();
    }

    private Warning? UnmappedMarker()
    {
        foreach (
            FoundMarker marker in findings.Markers.Where(marker => _sharesLooks || marker.Observers!.Contains(self))
        )
        {
            if (
                _grid.CellOf(marker.CentreM()) is { } node
                && map.StateOf(node) == NodeState.Empty
                && !(
                    _anywhere
                    && CellsNear(_grid, marker).Any(near => map.StateOf(near) != NodeState.Empty || IsAtEdge(marker))
                )
            )
            {
                return Warning.Of(
                    Clue.MarkerUnmapped,
                    null,
                    $"marker {marker.Id} was seen at {Place(marker)}, yet node {node + 1} was found empty"
                );
            }
        }

        return null;
    }

    private bool IsAtEdge(FoundMarker marker)
    {
        var slackM = new Vector2((float)((_grid.SpacingM / 2) - (BorderSds * marker.SdM)));
        return Vector2.Clamp(marker.CentreM(), -slackM, _grid.ExtentM + slackM) != marker.CentreM();
    }

    private Warning? LackOfProof()
    {
        HashSet<int> checking = [.. findings.Latest.Select(finding => (int)finding.Observer)];
        HashSet<int> proven = findings.ProvenObservers();
        foreach (int node in _grid.OpenNodes)
        {
            bool empty = map.StateOf(node) == NodeState.Empty;
            int[] observers = _sharesLooks || !empty ? map.Describe(node).Observers : [self];
            if (!observers.Any(checking.Contains))
            {
                return Warning.Of(
                    Clue.ObserverUnchecked,
                    observers.FirstOrDefault(),
                    $"its observations came without the results of its self-checks. It may be running release {Release.First}, which sends none"
                );
            }

            if (empty && !observers.Any(proven.Contains))
            {
                return Warning.Of(
                    Clue.CameraUnproven,
                    observers[0],
                    "it never read a marker, so it may have missed some through glare, a wrong dictionary or flying over the wrong place"
                );
            }
        }

        return null;
    }
}
