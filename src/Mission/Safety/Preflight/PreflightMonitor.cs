using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Runs every check once a second while the craft is on the ground, and again at each start.</summary>
internal sealed class PreflightMonitor(CraftState craft, IEventOutput events)
{
    private readonly CheckResult _lanesAsFiled = FleetChecks.LanesAsFiled(craft);
    private readonly CheckResult[] _layout = [CameraChecks.MarkerSize(craft), CameraChecks.Frame(craft)];
    private readonly LimitsCheck _limits = new(craft);
    private readonly FlowCheck _flow = new(craft);
    private double _nextRunS;
    private int _parameterChanges;
    private string[] _recorded = ["nothing yet"];

    public CheckResult[] Results { get; private set; } = [];

    public bool Passed { get; private set; }

    public void Tick(double nowS)
    {
        // A start may follow a mended parameter within the second, and the ground station goes by these results.
        if (nowS >= _nextRunS || _parameterChanges != craft.Px4.ParameterTable.Changes)
        {
            Run(nowS);
        }
    }

    public void Run(double nowS)
    {
        _nextRunS = nowS + 1;
        _parameterChanges = craft.Px4.ParameterTable.Changes;
        Results =
        [
            LinkChecks.Link(craft, nowS),
            .. LinkChecks.Console(craft),
            .. IsTalking(nowS) ? AutopilotResults(nowS) : [],
            CameraChecks.Frames(craft, nowS),
            _lanesAsFiled.Level == CheckLevel.Fail
                ? _lanesAsFiled
                : FleetChecks.LanesAsMeasured(craft) ?? FleetChecks.EscapeAltitude(craft) ?? _lanesAsFiled,
            .. FleetChecks.Downwash(craft),
            .. _layout,
            FleetChecks.Peers(craft, nowS),
            FleetChecks.Disk(craft, nowS),
            .. FleetChecks.Gpio(craft),
            .. ProgramChecks.Run(craft),
        ];
        Passed = Results.All(result => result.Level != CheckLevel.Fail);
        CheckResult[] failures = [.. Results.Where(result => result.Level == CheckLevel.Fail)];
        string[] names = [.. failures.Select(result => result.Name)];

        if (!names.SequenceEqual(_recorded) && (Passed || nowS > craft.Timeouts.WarmUpS))
        {
            _recorded = names;
            events.Record(
                Passed
                    ? FlightEvent.Of(EventKind.Preflight, ReasonCode.Ready, "ready")
                    : FlightEvent.Of(
                        EventKind.Preflight,
                        ReasonCode.NotReady,
                        string.Join(' ', failures.AsEnumerable())
                    ) with
                    {
                        Checks = names,
                    }
            );
        }
    }

    /// <summary>
    /// Whether PX4 is heard, and is not ignoring unsigned requests. If not, the link check fails, and the autopilot's
    /// other checks would only blame the wrong thing.
    /// </summary>
    private bool IsTalking(double nowS) =>
        craft.Px4.Connected(nowS) && craft.Px4 is not { Signs: true, ParameterTable.HasAnswered: false };

    private CheckResult[] AutopilotResults(double nowS) =>
        [
            LinkChecks.SystemId(craft, nowS),
            LinkChecks.Rates(craft),
            .. LinkChecks.Clock(craft),
            VehicleChecks.Estimator(craft, nowS),
            VehicleChecks.Accuracy(craft),
            .. _flow.Run(nowS),
            VehicleChecks.OnPad(craft),
            FailsafeCheck.Run(craft),
            _limits.Run(),
            ArmingCheck.Run(craft, nowS),
            PilotCheck.Run(craft, nowS),
            VehicleChecks.Battery(craft),
        ];
}
