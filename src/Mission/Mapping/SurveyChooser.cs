using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>Which survey each kind of start makes this craft part of.</summary>
internal sealed class SurveyChooser(MapKeeper maps, PeerTable peers)
{
    private uint _runBeforeStart;

    /// <summary>The operator's start. Its run is a new one, unless it names one that was kept.</summary>
    public void Begin(uint runId, double nowS) => StartOn(IsFlownByPeers(nowS) ? maps.RunId : OrNew(runId));

    /// <param name="runId">The ground station's choice. An earlier release sends a new id, for a fleet with no survey.</param>
    public void Continue(uint runId, double nowS)
    {
        bool isKnown = runId != 0 && (Holders(runId, nowS).Any() || maps.Kept.Any(survey => survey.RunId == runId));
        StartOn(isKnown ? runId : FleetsRun(nowS) ?? OrNew(runId));
    }

    /// <summary>
    /// A start by button or pilot cannot choose between a new survey and the last, so it continues the last unless that
    /// is over.
    /// </summary>
    public void ContinueOrBegin(double nowS) =>
        StartOn(FleetsRun(nowS) is { } runId && !IsOver(runId, nowS) ? runId : maps.NewId());

    /// <summary>A start that never left the ground replaces nothing.</summary>
    public void UndoStart(double nowS)
    {
        if (_runBeforeStart != 0 && !IsFlownByPeers(nowS))
        {
            maps.SwitchSurvey(_runBeforeStart);
        }
    }

    private void StartOn(uint runId)
    {
        _runBeforeStart = maps.RunId;
        maps.SwitchSurvey(runId);
    }

    private uint OrNew(uint runId) => runId == 0 ? maps.NewId() : runId;

    private IEnumerable<PeerStatus> Heard(double nowS) =>
        peers.All.Where(peer => peers.IsHeard(peer, nowS)).Select(peer => peer.Status);

    private IEnumerable<PeerStatus> Fleet(double nowS) =>
        Heard(nowS)
            .Append(new PeerStatus { RunId = maps.RunId, Map = new MapCursor(maps.Epoch, (uint)maps.Map.Version) });

    private IEnumerable<PeerStatus> Holders(uint runId, double nowS) =>
        Fleet(nowS).Where(craft => craft.RunId == runId);

    private bool IsFlownByPeers(double nowS) => Holders(maps.RunId, nowS).Any(FleetSurvey.IsUnderWay);

    private uint? FleetsRun(double nowS)
    {
        uint[] likeliest = FleetSurvey.Likeliest(Fleet(nowS), [.. maps.Kept.Select(survey => survey.RunId)]);
        return likeliest.Length == 0 ? null
            : likeliest.Contains(maps.RunId) ? maps.RunId
            : likeliest[^1];
    }

    /// <summary>A suspect map counts as over, like a complete one, since more flying would not mend it.</summary>
    private bool IsOver(uint runId, double nowS)
    {
        if (Holders(runId, nowS).Any(FleetSurvey.IsUnderWay))
        {
            return false;
        }

        return runId == maps.RunId
            ? maps.Assessment.Verdict != Verdict.Incomplete
            : Holders(runId, nowS).All(craft => craft.Has(StatusBits.Complete));
    }
}
