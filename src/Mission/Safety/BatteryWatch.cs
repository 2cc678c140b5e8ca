using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Safety;

/// <summary>Whether the charge that is left still covers the way home and the reserve.</summary>
internal sealed class BatteryWatch(CraftState craft)
{
    // The voltage sags as the motors start, so the drain is never averaged over less than this.
    private const double ShortestAverageS = 30;

    private const double LandingAllowanceS = 15;

    private readonly SafetySettings _safety = craft.Fleet.Safety;
    private readonly DescentProfile _descent = new(craft);
    private readonly WayHome _wayHome = new(craft.Airspace, craft.Robot);
    private readonly Router _router = new(craft.Fleet.Grid, craft.Airspace.Geofence);
    private int? _percentAtTakeOff;
    private double _tookOffAtS;
    private double _nextReckoningS;

    /// <summary>The time of the way home at its lane's height, if the craft hears nothing more.</summary>
    public double WayHomeS { get; private set; }

    /// <summary>What the charge must cover, besides the reserve.</summary>
    public double NeededS => (WayHome.DetourFactor * WayHomeS) + _descent.LongestS + LandingAllowanceS;

    /// <summary>What is left for the survey and the way home, above the reserve and the landing.</summary>
    public double ChargeS { get; private set; } = double.PositiveInfinity;

    public double Percent { get; private set; }

    public bool IsLow { get; private set; }

    /// <summary><see cref="ChargeS"/> for a full battery, from the fleet file alone.</summary>
    public static double FullChargeS(Fleet fleet, RobotSettings robot) =>
        (fleet.Safety.EnduranceS * (1 - (fleet.Safety.BatteryReservePercent / 100)))
        - DescentProfile.ExpectedS(fleet, robot)
        - LandingAllowanceS;

    public void Begin(double nowS)
    {
        _percentAtTakeOff = craft.Vehicle.BatteryPercent;
        _tookOffAtS = nowS;
    }

    public void Update(double nowS)
    {
        if (nowS >= _nextReckoningS)
        {
            _nextReckoningS = nowS + 1;
            WayHomeS = _wayHome.DurationS(PathHome());
        }

        if (craft.Vehicle.LastCharge is not var (reportedPercent, reportedAtS))
        {
            return;
        }

        // If PX4 stops reporting the charge, extrapolate from its last reading.
        double unreportedS = Math.Max(0, nowS - reportedAtS - craft.Timeouts.ReportS);
        double usedPercent = (_percentAtTakeOff ?? reportedPercent) - reportedPercent;
        double measuredPerS = usedPercent / Math.Max(ShortestAverageS, nowS - unreportedS - _tookOffAtS);
        double drainPerS = Math.Max(100 / _safety.EnduranceS, measuredPerS);
        Percent = reportedPercent - (drainPerS * unreportedS);
        ChargeS = ((Percent - _safety.BatteryReservePercent) / drainPerS) - _descent.LongestS - LandingAllowanceS;
        IsLow = Percent <= _safety.BatteryReservePercent + (drainPerS * NeededS);
    }

    /// <summary>
    /// The shortest way home, if that needs no other craft's grant. Otherwise the corridor that this craft holds.
    /// </summary>
    private Vector2[] PathHome()
    {
        Reservations reservations = craft.Traffic.Reservations;
        Vector2 hereM = craft.Navigation.PositionM.AsVector2();
        Vector2[]? wayM = float.IsFinite(hereM.Length()) ? _wayHome.From(hereM, _router) : null;
        return wayM is not null && reservations.IsFree(new([hereM, .. wayM], reservations.Held.Radius))
            ? [hereM, .. wayM]
            : [hereM, .. reservations.Held.PointsM];
    }
}
