using OnboardConsensus.Agent.Configuration;
using OnboardConsensus.Agent.Mission;
using OnboardConsensus.Agent.Recording;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Safety;

internal enum Response
{
    CarryOn,
    GoHome,
    LandHere,
}

/// <summary>Turns the state of one flight and the time into what must be done about it.</summary>
internal sealed class Hazards(MissionContext context, double tookOffAtS)
{
    private const int JumpsLimit = 3;
    private const float JumpLimitM = 3;
    private const double OutsideFenceLimitS = 15;
    private const double LandingAllowanceS = 15;
    private readonly Fleet _fleet = context.Fleet;
    private readonly Fence _fence = context.Airspace.FenceOf(context.Robot);
    private readonly int? _percentAtTakeOff = context.Vehicle.BatteryPercent;
    private readonly int _jumpsBefore = context.Navigation.Jumps;
    private int _jumpsSeen = context.Navigation.Jumps;
    private readonly double _tookOffAtS = tookOffAtS;
    private double _insideFenceAtS = tookOffAtS;
    private bool _sentHome;

    public static bool DescentIsOverdue(MissionContext context, double inPhaseS) => inPhaseS > 60 + VerticalS(context);

    public (Response Response, string? Reason) Assess(FlightPhase phase, bool heldByOperator, double inPhaseS, double nowS)
    {
        Navigation navigation = context.Navigation;
        if (navigation.Jumps != _jumpsSeen)
        {
            _jumpsSeen = navigation.Jumps;
            context.Output.Record(FlightEvent.Fault($"the position estimate jumped {navigation.LastJumpM:0.00} m; holding, with the grid re-anchored"));
        }

        _insideFenceAtS = _fence.Contains(navigation.PositionM) ? nowS : _insideFenceAtS;
        if (phase != FlightPhase.Landing && nowS - _insideFenceAtS > OutsideFenceLimitS)
        {
            return Fault(Response.LandHere, "it could not get back inside the fence");
        }

        if (phase == FlightPhase.Returning && inPhaseS > 60 + (2 * context.Airspace.LongestWayHomeM(context.Robot) / _fleet.Safety.SpeedMS))
        {
            return Fault(Response.LandHere, "it could not reach its pad");
        }

        // An operator's hold gives way to the battery alone: somebody may be standing on the pad.
        bool outward = phase is FlightPhase.Climbing or FlightPhase.Surveying;
        if ((heldByOperator || (outward && !_sentHome)) && BatteryIsLow(nowS))
        {
            return Fault(Response.GoHome, $"the battery is down to its reserve ({context.Vehicle.BatteryPercent}%)");
        }

        return !outward || heldByOperator ? default
            : _insideFenceAtS != nowS ? Fault(Response.GoHome, "it was carried outside the fence")
            : _jumpsSeen > _jumpsBefore && (_jumpsSeen - _jumpsBefore >= JumpsLimit || navigation.LastJumpM > JumpLimitM) ? Fault(Response.GoHome, "the position estimate is unreliable")
            : phase == FlightPhase.Climbing && inPhaseS > 20 + VerticalS(context) ? Fault(Response.GoHome, "it could not reach its lane")
            : nowS - _tookOffAtS >= _fleet.Mission.DurationS ? (Response.GoHome, "time is up")
            : default;
    }

    private static double VerticalS(MissionContext context) => 2 * context.Robot.AltitudeM / context.Fleet.Safety.ClimbMS;

    private bool BatteryIsLow(double nowS)
    {
        if (context.Vehicle.BatteryPercent is not { } percent)
        {
            return false;
        }

        // The first half minute is averaged over 30 s, because the voltage sags as the motors start.
        double drainPerS = Math.Max(100 / _fleet.Safety.EnduranceS, ((_percentAtTakeOff ?? percent) - percent) / Math.Max(30, nowS - _tookOffAtS));
        double homeS = (1.5 * context.Airspace.WayHomeM(context.Robot, context.Navigation.PositionM) / _fleet.Safety.SpeedMS) + VerticalS(context) + LandingAllowanceS;
        return percent <= _fleet.Safety.BatteryReservePercent + (drainPerS * homeS);
    }

    private (Response, string) Fault(Response response, string reason)
    {
        _sentHome = true;
        context.Output.Record(FlightEvent.Fault(reason));
        return (response, reason);
    }
}
