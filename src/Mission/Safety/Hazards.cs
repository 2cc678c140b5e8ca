using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Safety;

internal enum Response
{
    CarryOn,
    GoHome,
    LandHere,
}

/// <summary>Turns the state of one flight and the time into what must be done about it.</summary>
internal sealed class Hazards(Situation situation, IEventOutput events, double tookOffAtS)
{
    private const int JumpsLimit = 3;
    private const float JumpLimitM = 3;
    private const double OutsideFenceLimitS = 15;
    private const double LandingAllowanceS = 15;
    private readonly Fleet _fleet = situation.Fleet;
    private readonly Fence _fence = situation.Airspace.FenceOf(situation.Robot);
    private readonly int? _percentAtTakeOff = situation.Vehicle.BatteryPercent;
    private readonly int _jumpsBefore = situation.Navigation.Jumps;
    private int _jumpsSeen = situation.Navigation.Jumps;
    private readonly double _tookOffAtS = tookOffAtS;
    private double _insideFenceAtS = tookOffAtS;
    private bool _sentHome;

    public static bool DescentIsOverdue(Situation situation, double inPhaseS) => inPhaseS > 60 + VerticalS(situation);

    public (Response Response, string? Reason) Assess(FlightPhase phase, bool heldByOperator, double inPhaseS, double nowS)
    {
        Navigation navigation = situation.Navigation;
        if (navigation.Jumps != _jumpsSeen)
        {
            _jumpsSeen = navigation.Jumps;
            events.Record(FlightEvent.Fault($"the position estimate jumped {navigation.LastJumpM:0.00} m; holding, with the grid re-anchored"));
        }

        _insideFenceAtS = _fence.Contains(navigation.PositionM) ? nowS : _insideFenceAtS;
        if (phase != FlightPhase.Landing && nowS - _insideFenceAtS > OutsideFenceLimitS)
        {
            return Fault(Response.LandHere, "it could not get back inside the fence");
        }

        if (phase == FlightPhase.Returning && inPhaseS > 60 + (2 * situation.Airspace.LongestWayHomeM(situation.Robot) / _fleet.Safety.SpeedMS))
        {
            return Fault(Response.LandHere, "it could not reach its pad");
        }

        // An operator's hold gives way to the battery alone: somebody may be standing on the pad.
        bool outward = phase is FlightPhase.Climbing or FlightPhase.Surveying;
        if ((heldByOperator || (outward && !_sentHome)) && BatteryIsLow(nowS))
        {
            return Fault(Response.GoHome, $"the battery is down to its reserve ({situation.Vehicle.BatteryPercent}%)");
        }

        if (!outward || heldByOperator)
        {
            return default;
        }

        if (_insideFenceAtS != nowS)
        {
            return Fault(Response.GoHome, "it was carried outside the fence");
        }

        if (_jumpsSeen > _jumpsBefore && (_jumpsSeen - _jumpsBefore >= JumpsLimit || navigation.LastJumpM > JumpLimitM))
        {
            return Fault(Response.GoHome, "the position estimate is unreliable");
        }

        if (phase == FlightPhase.Climbing && inPhaseS > 20 + VerticalS(situation))
        {
            return Fault(Response.GoHome, "it could not reach its lane");
        }

        return nowS - _tookOffAtS >= _fleet.Mission.DurationS ? (Response.GoHome, "time is up") : default;
    }

    private static double VerticalS(Situation situation) => 2 * situation.Robot.AltitudeM / situation.Fleet.Safety.ClimbMS;

    private bool BatteryIsLow(double nowS)
    {
        if (situation.Vehicle.BatteryPercent is not { } percent)
        {
            return false;
        }

        // The first half minute is averaged over 30 s, because the voltage sags as the motors start.
        double drainPerS = Math.Max(100 / _fleet.Safety.EnduranceS, ((_percentAtTakeOff ?? percent) - percent) / Math.Max(30, nowS - _tookOffAtS));
        double homeS = (1.5 * situation.Airspace.WayHomeM(situation.Robot, situation.Navigation.PositionM) / _fleet.Safety.SpeedMS) + VerticalS(situation) + LandingAllowanceS;
        return percent <= _fleet.Safety.BatteryReservePercent + (drainPerS * homeS);
    }

    private (Response, string) Fault(Response response, string reason)
    {
        _sentHome = true;
        events.Record(FlightEvent.Fault(reason));
        return (response, reason);
    }
}
