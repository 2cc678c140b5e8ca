using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Safety;

namespace OnboardConsensus.Mission.Flight;

/// <summary>Keeps the craft's reservation true to its flight: its pad while at rest, and no promise while the agent cannot keep one.</summary>
internal sealed class ReservationKeeper(CraftState craft, FlightMachine flight)
{
    private readonly Reservations _reservations = craft.Reservations;
    private readonly ConformanceMonitor _conformance = craft.Conformance;

    private bool IsOnRoute => flight.State is FlightState.Surveying or FlightState.Returning or FlightState.Descending;

    /// <summary>Whether it is off its reservation and still at its level, which its peers are to know.</summary>
    public bool IsAstray =>
        (IsOnRoute ? _conformance.IsAstray : flight.InControl && _conformance.IsTrespassing)
        && !_conformance.IsAtEscapeAltitude;

    /// <summary>Before any request is answered, since a start may have come since the last tick.</summary>
    public void Update(double nowS) =>
        _reservations.KeepsToIt = IsOnRoute
            ? !_conformance.IsAstray && !_conformance.IsAdrift && !craft.IsUnsure(nowS)
            : IsAtRest(nowS);

    public void Tick(double nowS)
    {
        if (_reservations.LevelPeers.Length == 0)
        {
            return;
        }

        Update(nowS);
        if (IsAtRest(nowS) || flight.State is FlightState.Arming or FlightState.Climbing or FlightState.CheckingPad)
        {
            HoldPad();
        }

        // Silence leaves the others keeping clear of all that it last held, which is right for a craft in other hands.
        if (flight.IsBusy || IsAtRest(nowS))
        {
            _reservations.Tick(nowS);
        }
    }

    private bool IsAtRest(double nowS) => !flight.IsBusy && flight.IsSeenAtRest(nowS);

    private void HoldPad()
    {
        CorridorRadius radius = _conformance.Radius;
        _conformance.IsAdrift = false;
        _reservations.Withdraw();
        _reservations.Shorten([radius.PadM]);
        _reservations.Ask(new Corridor([radius.PadM], radius));
    }
}
