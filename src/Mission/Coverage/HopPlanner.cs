using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>The walk from node to node: hop, settle, look, choose the next. The informed walk stops only where it has something to see.</summary>
internal sealed class HopPlanner(
    MissionConfig config,
    Navigation navigation,
    Calibrator calibrator,
    INavigator navigator,
    Explorer explorer,
    SecondLook secondLook,
    ErrorBudget budget,
    IEventOutput events
) : IPlanner
{
    private const double WaitTurnS = 1;
    private const int MostSidesteps = 3;

    private readonly Fleet _fleet = config.Fleet;
    private readonly Method _method = config.Fleet.Method;
    private readonly LegFitter _legs = new(config, navigation, calibrator, secondLook, navigator.Router, budget);
    private double _headedAtS;
    private Vector2 _stopM;
    private int _sidesteps;
    private double? _settledAtS;
    private bool _looked;
    private bool _waiting;
    private bool _awaitsProgram;

    public int Node { get; private set; }

    public float StopWithinM => config.OverNodeM;

    public bool IsLooking => _settledAtS is not null && !_looked;

    private IEnumerable<int> WantedInView =>
        _fleet
            .Grid.OpenNodesAround(Node, explorer.Footprint.Columns, explorer.Footprint.Rows)
            .Where(explorer.Wanted.Contains);

    public void Begin(double nowS)
    {
        _waiting = false;
        _awaitsProgram = false;
        _looked = false;
        Head(explorer.Begin(calibrator.Calibration, navigation.AccuracyM), nowS);
    }

    public void Pause(double nowS) => _settledAtS = null;

    public Reason? Tick(bool isSettled, double nowS)
    {
        Route route = navigator.Route;
        float distanceM = Math.Max(
            route.StopAtM - route.FlownM,
            Vector2.Distance(navigation.PositionM.AsVector2(), _stopM)
        );
        if (_awaitsProgram || IsDoneHere(distanceM, nowS))
        {
            Hop(nowS);
        }
        else if (!navigator.HasLeg)
        {
            AskForLeg(nowS);
        }
        else if (_settledAtS is null && isSettled)
        {
            _settledAtS = nowS;
        }
        else if (nowS - _settledAtS > config.LookS && !TrySidestep(nowS))
        {
            GiveUpLeg(nowS);
        }

        return null;
    }

    public void GiveUpLeg(double nowS)
    {
        WantedInView.ToList().ForEach(explorer.NoteFailedVisit);
        Hop(nowS);
    }

    public void OnFrame(double capturedAtS, bool madeLookAtNode) =>
        _looked |= madeLookAtNode && _settledAtS is not null;

    // Each hop is chosen on arrival, which takes well under a millisecond.
    public void Plan(double chargeS, double nowS) { }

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

    /// <summary>Where something hides the ground, it tries other places before it leaves the node.</summary>
    private bool TrySidestep(double nowS)
    {
        int hidden = _method.Sensing == SensingKind.Node ? Node : WantedInView.FirstOrDefault(Node);
        secondLook.NoteFailure(hidden);
        if (_sidesteps++ >= MostSidesteps || _legs.BetterStopM(hidden, _fleet.Grid.PositionM(Node)) is not { } stopM)
        {
            return false;
        }

        _stopM = stopM;
        _settledAtS = null;
        AskForLeg(nowS);
        return true;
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
        Head(next, nowS);
    }

    private void Head(int node, double nowS)
    {
        // If stopping beside the node gave a look, keep that offset: for the same node, or for any if the craft's own
        // parts are in view.
        Vector2 nodeM = _fleet.Grid.PositionM(node);
        Vector2 asideM = _stopM - _fleet.Grid.PositionM(Node);
        bool staysAside = _looked && asideM != default && (node == Node || calibrator.OwnParts is not null);
        _stopM = staysAside && _legs.IsFree(nodeM, nodeM + asideM) ? nodeM + asideM : nodeM;
        Node = node;
        _sidesteps = 0;
        _settledAtS = null;
        _looked = false;
        _headedAtS = nowS;
        events.Record(new FlightEvent(EventKind.Target) { Node = node + 1 });
        AskForLeg(nowS);
    }

    private void AskForLeg(double nowS)
    {
        float atM = navigator.Route.FlownM;
        int point = navigator.Router.PointOf(Node);
        if (navigator.TrySpreadFrom(atM, [], nowS) && navigator.Router.CanReach(point))
        {
            navigator.TryFly(atM, new Leg(point, _stopM, _stopM), _ => { }, nowS);
        }
    }
}
