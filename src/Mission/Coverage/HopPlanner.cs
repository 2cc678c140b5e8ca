using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>The walk from node to node: hop, settle, look, choose the next. The informed walk stops only where it has something to see.</summary>
internal sealed class HopPlanner(MissionConfig config, Navigation navigation, Explorer explorer, IEventOutput events)
    : IPlanner
{
    private const double WaitTurnS = 1;
    private const int MissedNodesLimit = 3;

    private readonly Fleet _fleet = config.Fleet;
    private readonly Method _method = config.Fleet.Method;
    private double _headedAtS;
    private double _reachByS;
    private double? _settledAtS;
    private bool _looked;
    private bool _waiting;
    private bool _awaitsProgram;
    private int _missedNodes;

    public int Node { get; private set; }

    public Route Route { get; private set; } = config.Airspace.RouteThrough(config.Robot, [config.Robot.PadM]);

    public bool IsLooking => _settledAtS is not null && !_looked;

    private IEnumerable<int> WantedInView =>
        _fleet
            .Grid.OpenNodesAround(Node, explorer.Footprint.Columns, explorer.Footprint.Rows)
            .Where(explorer.Wanted.Contains);

    public void Begin(CraftCalibration calibration, double nowS)
    {
        (_missedNodes, _waiting, _awaitsProgram) = (0, false, false);
        int first = explorer.Begin(calibration, navigation.AccuracyM);
        Head(first, config.Airspace.RouteOut(config.Robot, first), nowS);
    }

    public void Pause(double nowS)
    {
        AllowTime(nowS);
        _settledAtS = null;
    }

    public Reason? Tick(double nowS)
    {
        float distanceM = Route.IsOnLastLeg
            ? Vector3.Distance(navigation.PositionM, Route.EndM)
            : float.PositiveInfinity;
        if (_awaitsProgram)
        {
            Hop(nowS);
        }
        else if (IsDoneHere(distanceM, nowS))
        {
            _missedNodes = 0;
            Hop(nowS);
        }
        else if (
            _settledAtS is null
            && distanceM < config.OverNodeM
            && navigation.VelocityMS.Length() < MissionConfig.SettledMS
        )
        {
            (_settledAtS, _missedNodes) = (nowS, 0);
        }
        else if (_settledAtS is null && nowS > _reachByS)
        {
            events.Record(
                FlightEvent.Fault(ReasonCode.NodeLate, $"node {Node + 1} was not reached in time") with
                {
                    Node = Node + 1,
                }
            );
            _missedNodes++;
            GiveUpHere(nowS);
        }
        else if (nowS - _settledAtS > config.Timeouts.LookS(config.Fleet))
        {
            GiveUpHere(nowS);
        }

        return _missedNodes >= MissedNodesLimit * (_method.CanFinish ? 3 : 1)
            ? new(ReasonCode.NodesUnreachable, $"{_missedNodes} nodes in a row were not reached")
            : null;
    }

    public void OnFrame(double capturedAtS, bool madeLookAtNode) =>
        _looked |= madeLookAtNode && _settledAtS is not null;

    public void TurnHome(double nowS) => Route = config.Airspace.RouteHome(config.Robot, navigation.PositionM);

    // Each hop is chosen on arrival, which takes well under a millisecond.
    public void Plan(double nowS) { }

    private bool IsDoneHere(float distanceM, double nowS)
    {
        if (_method.Walk != WalkKind.Informed)
        {
            // A node that the camera decided on the way there gives no further look.
            bool isSeen =
                explorer.External is not null
                && _method.Sensing == SensingKind.Footprint
                && !explorer.Wanted.Contains(Node);
            return _looked || (isSeen && _settledAtS is not null);
        }

        // It may cut a corner between nodes, unless a keep-out node could be there or it has a meeting to make.
        float passM =
            _fleet.Grid.HasKeepOut || (_method.NeedsMeetings(_fleet.Grid) && explorer.ShareDone)
                ? config.OverNodeM
                : 0.6f * (float)_fleet.Grid.SpacingM;
        if (_waiting)
        {
            return nowS - _headedAtS > WaitTurnS && distanceM < passM;
        }

        return (_looked && _method.Sensing == SensingKind.Node) || (distanceM < passM && !WantedInView.Any());
    }

    private void GiveUpHere(double nowS)
    {
        WantedInView.ToList().ForEach(explorer.NoteFailedVisit);
        Hop(nowS);
    }

    private void Hop(double nowS)
    {
        _awaitsProgram = explorer.External?.IsAwaited(Node, nowS) == true;
        if (_awaitsProgram)
        {
            return;
        }

        int next = explorer.Next(Node, nowS);
        _waiting = next == Node && !WantedInView.Any();
        Head(next, config.Airspace.RouteOnward(config.Robot, Route, navigation.PositionM, next), nowS);
    }

    private void Head(int node, Route route, double nowS)
    {
        (Node, Route, _settledAtS, _looked, _headedAtS) = (node, route, null, false, nowS);
        AllowTime(nowS);
        events.Record(new FlightEvent(EventKind.Target) { Node = node + 1 });
    }

    private void AllowTime(double nowS) =>
        _reachByS =
            nowS
            + 10
            + (
                2
                * Math.Max(Route.RemainingM, Vector3.Distance(navigation.PositionM, Route.EndM))
                / _fleet.Safety.SpeedMS
            );
}
