using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Safety;

internal enum Response
{
    GoHome,
    LandHere,

    /// <summary>Stop the setpoints, which leaves the craft to PX4's failsafe.</summary>
    LetGo,
}

internal sealed record Hazard(Response Response, ReasonCode Code, string Text)
{
    public Reason Reason => new(Code, Text);
}

/// <param name="InPhaseS">Leaves out the time that an operator held the craft.</param>
/// <param name="HeldS">All of this flight's holds by an operator together.</param>
internal readonly record struct FlightProgress(FlightPhase Phase, double InPhaseS, bool IsHeld, double HeldS);

/// <summary>Turns the state of a flight and the time into what must be done about it. Every phase has its time limit here.</summary>
internal sealed class Hazards(CraftState craft)
{
    private const int JumpsLimit = 3;

    private const double PauseAfterJumpS = 2;
    private const double OutsideFenceLimitS = 15;
    private const double AstrayLimitS = 10;

    // What each phase may take beyond its distance at half speed. The way home may have to wait for other craft.
    private const double ClimbSlackS = 20;
    private const double PadCheckSlackS = 40;
    private const double HomewardSlackS = 60;
    private const double LandingSlackS = 30;

    // PX4's MPC_LAND_CRWL, the slowest that it lands by default.
    private const double SlowestLandingMS = 0.3;

    private readonly Navigation _navigation = craft.Navigation;
    private readonly Geofence _fence = craft.Airspace.GeofenceOf(craft.Robot);
    private readonly DescentProfile _descent = new(craft);
    private readonly BatteryWatch _battery = new(craft);
    private (int Jumps, int Leaps) _before;
    private double _sureAtS;
    private double _tookOffAtS;
    private double _insideFenceAtS;
    private double _inCorridorAtS;

    public double LandingLimitS => LandingSlackS + (craft.Robot.AltitudeM / SlowestLandingMS);

    private int Jumps => _navigation.Jumps - _before.Jumps;

    private double ReturnLimitS =>
        HomewardSlackS + (2 * craft.Airspace.LongestWayHomeM(craft.Robot) / craft.Fleet.Safety.SpeedMS);

    public void Begin(double nowS)
    {
        _before = (_navigation.Jumps, _navigation.Leaps);
        _tookOffAtS = _insideFenceAtS = _inCorridorAtS = _sureAtS = nowS;
        _battery.Begin(nowS);
    }

    /// <summary>
    /// A frame that has just moved gets a moment to settle. One that keeps moving will not, so the craft flies on home.
    /// After a correction it is out of place, and has no reason to wait.
    /// </summary>
    public bool CallsForPause(double nowS) =>
        Jumps <= JumpsLimit
        && _navigation.LastJump is { Kind: not JumpKind.Correction } jump
        && nowS - jump.AtS <= PauseAfterJumpS;

    /// <summary>Whether a hold would outlast the next tick.</summary>
    public bool AllowHold(FlightProgress flight, double nowS) => Assess(flight with { IsHeld = true }, nowS) is null;

    public double TimeLeftS(double nowS) => craft.Fleet.Mission.DurationS - (nowS - _tookOffAtS);

    /// <returns>The gravest hazard, or null.</returns>
    public Hazard? Assess(FlightProgress flight, double nowS)
    {
        bool insideFence = _fence.Contains(_navigation.PositionM);
        _insideFenceAtS = insideFence ? nowS : _insideFenceAtS;
        bool isInOthersWay = craft.Conformance is { IsTrespassing: true, EscapeAltitudeM: null };
        _inCorridorAtS =
            flight is { Phase: FlightPhase.Returning, IsHeld: false } && isInOthersWay ? _inCorridorAtS : nowS;
        _sureAtS = craft.ExceedsErrorBudget(nowS) ? _sureAtS : nowS;
        if (flight.Phase == FlightPhase.Landing)
        {
            return flight.InPhaseS > LandingLimitS
                ? new(Response.LetGo, ReasonCode.LandingNotStarted, "PX4 did not take up the landing")
                : null;
        }

        if (nowS - _insideFenceAtS > OutsideFenceLimitS)
        {
            return new(Response.LandHere, ReasonCode.StuckOutsideFence, "it could not get back inside the fence");
        }

        if (nowS - _inCorridorAtS > AstrayLimitS)
        {
            return new(Response.LandHere, ReasonCode.OffTether, "it could not get back to ground that it holds");
        }

        if (flight.Phase == FlightPhase.Returning && flight.InPhaseS > ReturnLimitS)
        {
            return new(Response.LandHere, ReasonCode.PadUnreachable, "it could not reach its pad");
        }

        if (flight.Phase == FlightPhase.Descending && flight.InPhaseS > HomewardSlackS + _descent.LongestS)
        {
            return new(Response.LandHere, ReasonCode.DescentOverdue, "it could not come down over its pad");
        }

        bool outward = flight.Phase is FlightPhase.Climbing or FlightPhase.Surveying;
        if ((outward || flight.IsHeld) && _battery.LowPercent(nowS) is { } percent)
        {
            return new(Response.GoHome, ReasonCode.BatteryLow, $"the battery is down to its reserve ({percent:0}%)");
        }

        // Whatever the battery reports, none lasts longer than this.
        if (flight.IsHeld && flight.HeldS > craft.Fleet.Safety.EnduranceS)
        {
            return new(Response.GoHome, ReasonCode.HoldTooLong, "it has been held for all of endurance_s");
        }

        // An operator's hold gives way to nothing below, because somebody may be standing on the pad.
        if (!outward || flight.IsHeld)
        {
            return null;
        }

        if (!insideFence)
        {
            return new(Response.GoHome, ReasonCode.OutsideFence, "it was carried outside the fence");
        }

        if (Jumps >= JumpsLimit || _navigation.Leaps > _before.Leaps)
        {
            return new(Response.GoHome, ReasonCode.EstimateUnreliable, "the position estimate is unreliable");
        }

        if (nowS - _sureAtS > craft.Timeouts.OverBudgetS)
        {
            return new(
                Response.GoHome,
                ReasonCode.AccuracyLost,
                "its position is no longer known well enough for its lane and pad"
            );
        }

        if (craft.Peers.AloftWithOtherPlan(nowS) is { } peer)
        {
            return new(
                Response.GoHome,
                ReasonCode.FleetDiffers,
                $"robot {peer.Settings.Id} is flying by another fleet file"
            );
        }

        if (
            flight.Phase == FlightPhase.Climbing
            && flight.InPhaseS
                > ClimbSlackS + craft.Config.SlowClimbS + (craft.Robot.PadMarkerId is null ? 0 : PadCheckSlackS)
        )
        {
            return new(Response.GoHome, ReasonCode.LaneUnreachable, "it could not reach its lane");
        }

        return TimeLeftS(nowS) <= 0 ? new(Response.GoHome, ReasonCode.TimeUp, "time is up") : null;
    }
}
