using System.Numerics;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// Asks a user's program for each goal, and walks there one node at a time. Only an open node is accepted as a goal.
/// After a late or bad answer, the craft stops waiting for the program until it gives a good one.
/// </summary>
internal sealed class ExternalWalk(MissionConfig config, PeerTable peers, MapKeeper maps, IWalkOutput program)
{
    /// <summary>The time that a program has for an answer.</summary>
    public const double AnswerWithinS = 1;

    private readonly Grid _grid = config.Fleet.Grid;
    private int _request;
    private double? _askedAtS;
    private int? _goal;
    private bool _isFailing;

    public void Begin() => (_goal, _askedAtS, _isFailing) = (null, null, false);

    public void OnAnswer(WalkAnswer answer)
    {
        if (answer.Request == _request && _askedAtS is not null)
        {
            _goal = answer.Node - 1 is { } node && _grid.OpenNodes.Contains(node) ? node : null;
            (_askedAtS, _isFailing) = (null, _goal is null);
        }
    }

    /// <summary>Asks if a goal is needed.</summary>
    /// <returns>Whether to stay over this node for the answer.</returns>
    public bool IsAwaited(int node, double nowS)
    {
        if (nowS - _askedAtS > AnswerWithinS * config.Timeouts.TimeScale)
        {
            (_askedAtS, _isFailing) = (null, true);
        }

        if (_goal is null && _askedAtS is null)
        {
            _askedAtS = nowS;
            program.AskWalk(new WalkQuestion(++_request, node + 1, maps.Map.Letters(), [.. InRange(node, nowS)]));
        }

        return _goal is null && !_isFailing;
    }

    /// <returns>Null if the program has named no goal.</returns>
    public int? Next(int node)
    {
        if (_goal is not { } goal)
        {
            maps.Note(Clue.WalkProgramFailed, "its walk program failed, and the informed walk stood in");
            return null;
        }

        int next = _grid.StepToward(node, goal);
        _goal = next == goal ? null : goal;
        return next;
    }

    private IEnumerable<(int, int)> InRange(int node, double nowS)
    {
        foreach (Peer peer in peers.All)
        {
            if (
                peers.TryLocate(peer, nowS, out Vector3 peerM)
                && Vector2.Distance(peerM.AsVector2(), _grid.PositionM(node))
                    <= config.Fleet.Method.Range.RadiusM(_grid.SpacingM)
            )
            {
                yield return (peer.Settings.Id, _grid.NearestNode(peerM.AsVector2()) + 1);
            }
        }
    }
}
