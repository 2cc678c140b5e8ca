using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Agent.Mission;
using OnboardConsensus.Agent.Recording;
using OnboardConsensus.Agent.Vision;

namespace OnboardConsensus.Agent.Safety.Preflight;

/// <summary>Runs every check once a second while the craft is on the ground, and again at each start.</summary>
internal sealed class PreflightMonitor(MissionContext context)
{
    private const double RateWindowS = 2;
    private readonly CheckResult[] _layout = [FleetChecks.LanesAndPads(context), CameraChecks.MarkerSize(context)];
    private (HostReport? Report, double AtS) _windowStart;
    private double _nextRunS;
    private string _recorded = "";

    public CheckResult[] Results { get; private set; } = [];

    public bool Passed { get; private set; }

    public HostReport? Host { get; private set; }

    public double BytesPerS { get; private set; }

    public double NoiseShare { get; private set; }

    public double? FramesPerS { get; private set; }

    public FrameQuality FrameQuality { get; private set; }

    public double FrameAtS { get; private set; } = VehicleState.Never;

    public void OnFrame(in FrameReport frame, double nowS) => (FrameQuality, FrameAtS) = (frame.Quality, nowS);

    public void OnHost(HostReport host, double nowS)
    {
        Host = host;
        double elapsedS = nowS - _windowStart.AtS;
        if (_windowStart.Report is not { } start)
        {
            _windowStart = (host, nowS);
        }
        else if (elapsedS > (RateWindowS - 0.5) * context.Patience)
        {
            long bytes = host.Link.ReceivedBytes - start.Link.ReceivedBytes;
            (BytesPerS, NoiseShare) = (bytes / elapsedS, (host.Link.SkippedBytes - start.Link.SkippedBytes) / (double)Math.Max(1, bytes));
            (FramesPerS, _windowStart) = ((host.Camera.Frames - start.Camera.Frames) / elapsedS, (host, nowS));
        }
    }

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
            LinkChecks.Link(context, this, nowS),
            .. LinkChecks.Console(context, Host),
            .. context.Px4.Connected(nowS) ? AutopilotResults(nowS) : [],
            CameraChecks.Frames(context, this, nowS),
            .. _layout,
            FleetChecks.Peers(context, Host, nowS),
            FleetChecks.Disk(Host),
            .. FleetChecks.Gpio(context, Host),
        ];
        Passed = Results.All(result => result.Level != CheckLevel.Fail);
        string failing = string.Join(',', Results.Where(result => result.Level == CheckLevel.Fail).Select(result => result.Name)) + ".";

        // Rates take a few seconds to measure, and their failures until then are not news.
        if (failing != _recorded && (Passed || nowS > 5 * context.Patience))
        {
            _recorded = failing;
            context.Output.Record(new FlightEvent(EventKind.Preflight)
            {
                Text = Passed ? "ready" : string.Join(' ', Results.Where(result => result.Level == CheckLevel.Fail)),
            });
        }
    }

    private CheckResult[] AutopilotResults(double nowS) =>
    [
        LinkChecks.SystemId(context, nowS),
        LinkChecks.Rates(context),
        VehicleChecks.Estimator(context),
        VehicleChecks.Accuracy(context),
        VehicleChecks.OnPad(context),
        FailsafeCheck.Run(context),
        VehicleChecks.Battery(context),
    ];
}
