using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Safety;

/// <summary>Whether the charge that is left still covers the way home and the reserve.</summary>
internal sealed class BatteryWatch(CraftState craft)
{
    // The voltage sags as the motors start, so the drain is never averaged over less than this.
    private const double ShortestAverageS = 30;

    // The way home is seldom flown straight or at full speed.
    private const double DetourFactor = 1.5;
    private const double LandingAllowanceS = 15;

    private readonly SafetySettings _safety = craft.Fleet.Safety;
    private readonly DescentProfile _descent = new(craft);
    private int? _percentAtTakeOff;
    private double _tookOffAtS;

    public void Begin(double nowS) => (_percentAtTakeOff, _tookOffAtS) = (craft.Vehicle.BatteryPercent, nowS);

    /// <returns>The charge, if it is time to go home.</returns>
    public double? LowPercent(double nowS)
    {
        if (craft.Vehicle.LastCharge is not var (reportedPercent, reportedAtS))
        {
            return null;
        }

        double unreportedS = Math.Max(0, nowS - reportedAtS - craft.Timeouts.ReportS);
        double usedPercent = (_percentAtTakeOff ?? reportedPercent) - reportedPercent;
        double measuredPerS = usedPercent / Math.Max(ShortestAverageS, nowS - unreportedS - _tookOffAtS);
        double drainPerS = Math.Max(100 / _safety.EnduranceS, measuredPerS);
        double percent = reportedPercent - (drainPerS * unreportedS);

        // Without an answer from the others of its level, it has only its reservation to go home by.
        float wayM = craft.Airspace.WayHomeM(craft.Robot, craft.Navigation.PositionM);
        wayM = craft.Reservations.LevelPeers.Length == 0 ? wayM : Math.Max(wayM, craft.Reservations.Held.LengthM);
        double acrossS = DetourFactor * wayM / _safety.SpeedMS;
        double homeS = acrossS + _descent.LongestS + LandingAllowanceS;
        return percent <= _safety.BatteryReservePercent + (drainPerS * homeS) ? percent : null;
    }
}
