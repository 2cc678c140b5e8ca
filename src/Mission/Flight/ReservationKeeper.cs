using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Flight;

/// <summary>Keeps the craft's reservation true to its flight: its pad while at rest, and no promise while the agent cannot keep one.</summary>
internal sealed class ReservationKeeper(
    Traffic traffic,
    VehicleState vehicle,
    Navigation navigation,
    FlightMachine flight
)
{
    // A craft that is heard and does not answer must not keep the agent from stopping.
    private const double LongestExitWaitS = 3;
    private readonly Reservations _reservations = traffic.Reservations;

    // False until the craft is seen at rest, since the agent may have booted in the air.
    private bool _hasRested;
    private double _restingSinceS;

    /// <summary>
    /// False while the craft rests and waits briefly for the others of its level to confirm that they know.
    /// </summary>
    public bool MayExit { get; private set; } = true;

    /// <summary>
    /// Call this before answering any request for airspace, because a start may have come since the last tick.
    /// </summary>
    public void Update(double nowS)
    {
        bool isOnRoute = flight.State is FlightState.Surveying or FlightState.Returning or FlightState.Descending;
        _reservations.KeepsToIt = isOnRoute
            ? traffic.Conformance.State == Conformance.Conforming && !traffic.Budget.IsUnsure(nowS)
            : IsAtRest(nowS);
        _hasRested |= IsAtRest(nowS);
        RollCall rollCall = _reservations.RollCall;
        rollCall.IsResting = _hasRested && flight.Phase.IsIdle() && !vehicle.Armed;
        rollCall.IsAway = navigation.LeftPad && navigation.PadDistanceM > navigation.PadToleranceM;
        if (!rollCall.IsResting)
        {
            _restingSinceS = nowS;
        }

        MayExit = !rollCall.IsResting || rollCall.AllKnowItRests || nowS - _restingSinceS > LongestExitWaitS;
    }

    public void Tick(double nowS)
    {
        Update(nowS);
        if (IsAtRest(nowS) || flight.Phase is FlightPhase.Arming or FlightPhase.Climbing)
        {
            _reservations.Withdraw();
            _reservations.Shorten([traffic.Robot.PadM]);
            _reservations.Ask(new([traffic.Robot.PadM], new(traffic.Robot.PadM, traffic.Budget.CorridorRadiusM, 0)));
        }
        else if (traffic.Budget.OutgrowsCorridor && flight.InControl && traffic.Conformance.State != Conformance.Lost)
        {
            Widen(nowS);
        }

        // Send nothing while a pilot or a failsafe flies the craft, so that the others keep clear of all that it last
        // held.
        if (flight.IsBusy || IsAtRest(nowS) || (_hasRested && flight.Phase.IsIdle()))
        {
            _reservations.Tick(nowS);
        }
    }

    private bool IsAtRest(double nowS) => !flight.IsBusy && flight.IsSeenAtRest(nowS);

    private void Widen(double nowS)
    {
        Corridor held = _reservations.Held;
        var wider = new Corridor(held.PointsM, held.Radius with { RadiusM = traffic.Budget.CorridorRadiusM });
        if (_reservations.Asked is null && !_reservations.ObstaclesAt(nowS).Any(wider.Overlaps))
        {
            _reservations.Ask(wider);
        }
    }
}
