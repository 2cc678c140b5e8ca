using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Safety;

namespace OnboardConsensus.Mission.Flight;

/// <summary>Keeps the craft's tether true to its flight: its pad while at rest, and no promise while the agent cannot keep one.</summary>
internal sealed class TetherKeeper(Situation situation, FlightMachine flight)
{
    private readonly Tethers _tethers = situation.Tethers;

    private bool IsOnRoute => flight.State is FlightState.Surveying or FlightState.Returning or FlightState.Descending;

    /// <summary>Whether it has left the tether that it should be on, which its peers are to know.</summary>
    public bool IsAstray => IsOnRoute && situation.IsAstray;

    /// <summary>Before any request is answered, since a start may have come since the last tick.</summary>
    public void Update(double nowS) =>
        _tethers.KeepsToIt = IsOnRoute ? !situation.IsAstray && !situation.IsUnsure(nowS) : IsAtRest(nowS);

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
        Leeway leeway = situation.Navigation.Leeway.AtMost(situation.Briefing.Room);
        var girth = new Girth(situation.Robot.PadM, Clearances.TubeRadiusM(situation.Fleet, leeway), 0);
        _tethers.Withdraw();
        _tethers.Shorten([girth.PadM]);
        _tethers.Ask(new Tube([girth.PadM], girth));
    }
}
