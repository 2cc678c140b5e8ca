using System.Numerics;
using System.Runtime.InteropServices;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>
/// The findings of one map: what each craft says besides its looks, such as a marker's place or a warning. A log of
/// their changes lets a peer ask for only what it lacks.
/// </summary>
internal sealed class FindingLog(Fleet fleet)
{
    private const int MaxKeyLetters = 64;
    private const double FurthestM = 1e6;

    // Eight for each node of the largest grid. A peer that sends more is not believed.
    private const int MaxFindings = 8 * Limits.MaxGridSide * Limits.MaxGridSide;
    private readonly Dictionary<(byte Observer, string Key), Finding> _latest = [];
    private readonly List<Finding> _changes = [];
    private (int Version, FoundMarker[] Markers) _fused = (0, []);

    public int Version => _changes.Count;

    /// <summary>Equal for logs with the same revisions, in whatever order they came.</summary>
    public uint Digest { get; private set; }

    public ReadOnlySpan<Finding> Changes => CollectionsMarshal.AsSpan(_changes);

    public IEnumerable<Finding> Latest => _latest.Values;

    public IEnumerable<Finding> InForce => Latest.Where(finding => finding.Withdrawn != true);

    /// <summary>Each marker once, whoever has seen it.</summary>
    public FoundMarker[] Markers =>
        (_fused = _fused.Version == Version ? _fused : (Version, MarkerFusion.Fuse(InForce, fleet))).Markers;

    public static bool IsSound(Finding? finding) =>
        finding is { Observer: > 0 and <= Limits.MaxRobotId, Revision: >= 0 and < int.MaxValue }
        && finding is { Key.Length: <= MaxKeyLetters, Code.Length: <= MaxKeyLetters }
        && finding.Text is null or { Length: <= Finding.MaxTextLetters }
        && finding.Unseen is null or { Code.Length: <= MaxKeyLetters }
        && finding.Marker is null or { SdM: > 0 and < FurthestM, Observers: null }
        && finding.Marker is null or { PositionM: [> -FurthestM and < FurthestM, > -FurthestM and < FurthestM] };

    public static FindingLog Of(Fleet fleet, IEnumerable<Finding?> findings)
    {
        var log = new FindingLog(fleet);
        foreach (Finding? finding in findings)
        {
            log.Merge(finding);
        }

        return log;
    }

    public Finding? Find(byte observer, string key) => _latest.GetValueOrDefault((observer, key));

    /// <summary>The craft that have read a marker.</summary>
    public HashSet<int> ProvenObservers() =>
        [
            .. InForce
                .Where(finding => finding.Marker is not null || finding.Is(Clue.FrameVerified))
                .Select(finding => (int)finding.Observer),
        ];

    /// <summary>Whether another craft has placed that marker more surely, and at the same node. That craft then judges the node.</summary>
    public bool AnotherCraftSawItBetter(byte observer, int id, Vector2 centreM, double sdM) =>
        InForce.Any(finding =>
            finding.Observer != observer
            && finding.Marker is { } other
            && other.Id == id
            && other.SdM < sdM
            && Vector2.Distance(other.CentreM(), centreM) < MapAudit.BorderSds * sdM
            && fleet.Grid.NearestNode(other.CentreM()) == fleet.Grid.NearestNode(centreM)
        );

    /// <summary>Repeats, older revisions and what cannot be a finding change nothing.</summary>
    public void Merge(Finding? finding)
    {
        if (finding is null || !IsSound(finding))
        {
            return;
        }

        Finding? held = Find(finding.Observer, finding.Key);
        if (held is null ? _latest.Count < MaxFindings : held.Revision < finding.Revision)
        {
            Digest ^= HashOf(finding) ^ (held is null ? 0 : HashOf(held));
            _changes.Add(_latest[(finding.Observer, finding.Key)] = finding);
        }
    }

    private static uint HashOf(Finding finding) =>
        (uint)SeededRandom.Mix(FleetIdentity.HashOf($"{finding.Observer}|{finding.Key}|{finding.Revision}"));
}
