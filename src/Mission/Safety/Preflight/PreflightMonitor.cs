using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Runs every check once a second while the craft is on the ground, and again at each start.</summary>
internal sealed class PreflightMonitor(Situation situation, IEventOutput events)
{
    private readonly CheckResult _lanesAsFiled = FleetChecks.LanesAsFiled(situation);
    private readonly CheckResult[] _layout = [CameraChecks.MarkerSize(situation), CameraChecks.Frame(situation)];
    private readonly LimitsCheck _limits = new(situation);
    private double _nextRunS;
    private string[] _recorded = ["nothing yet"];

    public CheckResult[] Results { get; private set; } = [];

    public bool Passed { get; private set; }

    public void Tick(double nowS)
    {
        if (nowS >= _nextRunS)
        {
            Run(nowS);
        }
    }

    public void Run(double nowS)
    {
        _nextRunS = nowS + 1;
        Results =
        [
            LinkChecks.Link(situation, nowS),
            .. LinkChecks.Console(situation),
            .. IsTalking(nowS) ? AutopilotResults(nowS) : [],
            CameraChecks.Frames(situation, nowS),
            _lanesAsFiled.Level == CheckLevel.Fail
                ? _lanesAsFiled
                : FleetChecks.LanesAsMeasured(situation) ?? _lanesAsFiled,
            .. _layout,
            FleetChecks.Peers(situation, nowS),
            FleetChecks.Disk(situation, nowS),
            .. FleetChecks.Gpio(situation),
            .. ProgramChecks.Run(situation),
        ];
        Passed = Results.All(result => result.Level != CheckLevel.Fail);
        CheckResult[] failures = [.. Results.Where(result => result.Level == CheckLevel.Fail)];
        string[] names = [.. failures.Select(result => result.Name)];

        // Rates take a few seconds to measure, and their failures until then are not news.
        if (!names.SequenceEqual(_recorded) && (Passed || nowS > 5 * situation.TimeoutScale))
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

    /// <summary>Otherwise the link's own check fails, and the others would only blame the wrong thing.</summary>
    private bool IsTalking(double nowS) =>
        situation.Px4.Connected(nowS) && situation.Px4 is not { Signs: true, ParameterTable.HasAnswered: false };

    private CheckResult[] AutopilotResults(double nowS) =>
        [
            LinkChecks.SystemId(situation, nowS),
            LinkChecks.Rates(situation),
            VehicleChecks.Estimator(situation, nowS),
            VehicleChecks.Accuracy(situation),
            VehicleChecks.OnPad(situation),
            FailsafeCheck.Run(situation),
            _limits.Run(),
            ArmingCheck.Run(situation, nowS),
            PilotCheck.Run(situation, nowS),
            VehicleChecks.Battery(situation),
        ];
}
