using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Safety;

namespace OnboardConsensus.Mission.Flight;

/// <summary>Keeps the craft's tether true to its flight: its pad while at rest, and no promise while the agent cannot keep one.</summary>
internal sealed class TetherKeeper(Situation situation, FlightMachine flight)
{
    private readonly Tethers _tethers = situation.Tethers;
    private readonly Footing _footing = situation.Footing;

    private bool IsOnRoute => flight.State is FlightState.Surveying or FlightState.Returning or FlightState.Descending;

    /// <summary>Whether it is off its tether and still at its level, which its peers are to know.</summary>
    public bool IsAstray =>
        (IsOnRoute ? _footing.IsAstray : flight.InControl && _footing.IsTrespassing) && !_footing.IsInSpareLane;

    /// <summary>Before any request is answered, since a start may have come since the last tick.</summary>
    public void Update(double nowS) =>
        _tethers.KeepsToIt = IsOnRoute
            ? !_footing.IsAstray && !_footing.IsAdrift && !situation.IsUnsure(nowS)
            : IsAtRest(nowS);

    public void Tick(double nowS)
    {
        if (_tethers.Mates.Length == 0)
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
            _tethers.Tick(nowS);
        }
    }

    private bool IsAtRest(double nowS) => !flight.IsBusy && flight.IsSeenAtRest(nowS);

    private void HoldPad()
    {
        Girth girth = _footing.Girth;
        _footing.IsAdrift = false;
        _tethers.Withdraw();
        _tethers.Shorten([girth.PadM]);
        _tethers.Ask(new Tube([girth.PadM], girth));
    }
}
