using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Safety;

/// <param name="InStateS">Leaves out the time that an operator held the craft.</param>
/// <param name="HeldS">All of this flight's holds by an operator together.</param>
internal readonly record struct FlightProgress(Stage Stage, bool IsCheckingPad, double InStateS, double HeldS);

/// <summary>Works out once a tick which hazards are present. It decides nothing: <see cref="HazardTable"/> does.</summary>
internal sealed class HazardMonitor(CraftState craft)
{
    private const int JumpsLimit = 3;
    private const double PauseAfterJumpS = 2;
    private const double OutsideFenceLimitS = 15;
    private const double OffReservationLimitS = 10;

    // On optical flow a craft lifts off blind, and knows its place again once the estimator has its pad's marker.
    private const double FindsPadMarkerS = 2;

    // What each state may take beyond its distance at half speed. The way home may have to wait for other craft.
    private const double ClimbSlackS = 20;
    private const double PadCheckSlackS = 60;
    private const double HomewardSlackS = 60;
    private const double LandingSlackS = 30;

    // PX4's MPC_LAND_CRWL, the slowest that it lands by default.
    private const double SlowestLandingMS = 0.3;

    private readonly Navigation _navigation = craft.Navigation;
    private readonly DescentProfile _descent = new(craft);
    private readonly ParameterWatch _parameters = new(craft);
    private readonly Dictionary<Hazard, double> _absentAtS = [];
    private (int Jumps, int Leaps) _before;
    private double _tookOffAtS;
    private double _longestWayS;
    private byte? _otherFleetsRobot;

    public Hazard Raised { get; private set; }

    public BatteryWatch Battery { get; } = new(craft);

    public double LandingLimitS => LandingSlackS + (craft.Robot.AltitudeM / SlowestLandingMS);

    private int Jumps => _navigation.Jumps - _before.Jumps;

    public void Begin(double nowS)
    {
        _before = (_navigation.Jumps, _navigation.Leaps);
        _tookOffAtS = nowS;
        _longestWayS = 0;
        _absentAtS.Clear();
        Raised = Hazard.None;
        Battery.Begin(nowS);
        _parameters.Begin();
    }

    /// <summary>
    /// Whether to hover while PX4's estimate settles after a jump. After many jumps it will not settle, so the craft
    /// flies on home.
    /// A jump that is a correction calls for no pause, since it shows that the craft is out of place.
    /// </summary>
    public bool CallsForPause(double nowS) =>
        Jumps <= JumpsLimit
        && _navigation.LastJump is { Kind: not JumpKind.Correction } jump
        && nowS - jump.AtS <= PauseAfterJumpS;

    public double TimeLeftS(double nowS) => craft.Fleet.Mission.DurationS - (nowS - _tookOffAtS);

    public Reason Explain(HazardRule rule) =>
        new(rule.Code, string.Format(null, rule.Text, Battery.Percent, _otherFleetsRobot, _parameters.Failure));

    public void Update(FlightProgress flight, double nowS)
    {
        Battery.Update(nowS);
        _parameters.Update();
        _longestWayS = Math.Max(_longestWayS, Battery.WayHomeS);
        _otherFleetsRobot = craft.Peers.AloftWithOtherPlan(nowS)?.Settings.Id;
        Vector3 hereM = _navigation.PositionM;
        ConformanceMonitor conformance = craft.Traffic.Conformance;
        bool isOutside =
            !craft.Airspace.Geofence.Encloses(hereM.AsVector2()) || !(hereM.Z <= craft.Airspace.CeilingM(craft.Robot));
        bool isInOthersWay =
            conformance.State >= Conformance.Intruding
            && conformance.AltitudeM == craft.Robot.AltitudeM
            && craft.Traffic.Reservations.RoomAtM(hereM.AsVector2()) < -Clearances.OvershootM;

        bool awaitsPadMarker =
            _navigation.Flow is not null && flight is { Stage: Stage.Climbing, IsCheckingPad: false };

        Raised = Hazard.None;
        Raise(Hazard.Overdue, flight.InStateS > LimitS(flight));
        Raise(Hazard.StuckOutsideFence, isOutside, afterS: OutsideFenceLimitS);
        Raise(
            Hazard.StuckOffReservation,
            isInOthersWay && flight.Stage == Stage.Returning,
            afterS: OffReservationLimitS
        );
        Raise(Hazard.BatteryLow, Battery.IsLow);
        Raise(Hazard.HeldTooLong, flight.HeldS > craft.Fleet.Safety.EnduranceS);
        Raise(Hazard.OutsideFence, isOutside);
        Raise(Hazard.EstimateUnreliable, Jumps >= JumpsLimit || _navigation.Leaps > _before.Leaps);
        Raise(
            Hazard.OverErrorBudget,
            craft.Traffic.Budget.IsExceeded(nowS),
            afterS: craft.Timeouts.OverBudgetS + (awaitsPadMarker ? FindsPadMarkerS : 0)
        );
        Raise(
            Hazard.DriftedTooFar,
            _navigation.Flow is not null && _navigation.ErrorBound.SideM > craft.Fleet.Safety.FenceMarginM,
            afterS: craft.Timeouts.OverBudgetS
        );
        Raise(
            Hazard.FlowLost,
            _navigation.Flow is { IsBlind: true } flow
                && (awaitsPadMarker ? flow.HasNotStarted : craft.Traffic.Budget.IsExceeded(nowS))
        );
        Raise(Hazard.ParameterChanged, _parameters.Failure is not null);
        Raise(Hazard.FleetDiffers, _otherFleetsRobot is not null);
        Raise(Hazard.ReservationLost, conformance.State == Conformance.Lost);
        Raise(Hazard.TimeUp, TimeLeftS(nowS) <= 0);

        void Raise(Hazard hazard, bool isPresent, double afterS = 0)
        {
            if (!isPresent)
            {
                _absentAtS[hazard] = nowS;
            }
            else if (nowS - _absentAtS.GetValueOrDefault(hazard, _tookOffAtS) >= afterS)
            {
                Raised |= hazard;
            }
        }
    }

    private double LimitS(FlightProgress flight) =>
        flight.Stage switch
        {
            Stage.Climbing => (flight.IsCheckingPad ? PadCheckSlackS : ClimbSlackS) + craft.Config.SlowClimbS,
            Stage.Returning => HomewardSlackS + (2 * _longestWayS),
            Stage.Descending => HomewardSlackS + _descent.LongestS,
            Stage.Landing => LandingLimitS,
            _ => double.PositiveInfinity,
        };
}
