namespace OnboardConsensus.Mission.Settings;

/// <summary>
/// The times that also cover the computer's own pauses. A sped-up clock magnifies those, so these grow with it.
/// Times that depend only on the craft's motion are not scaled, and are constants in the code that uses them.
/// </summary>
/// <param name="TimeScale">Simulated seconds in a real one. Above one only beside a sped-up simulator.</param>
internal sealed record Timeouts(double TimeScale)
{
    /// <summary>PX4 sends a heartbeat and its mode every second.</summary>
    public double HeartbeatS => Scaled(3);

    /// <summary>A heartbeat that comes this soon after a request may have been made before it.</summary>
    public double HeartbeatLagS => Scaled(0.5);

    /// <summary>PX4 reports the sticks several times a second while a transmitter is on.</summary>
    public double StickS => Scaled(2);

    /// <summary>PX4's reports of its estimator and its battery count for this long.</summary>
    public double ReportS => Scaled(5);

    /// <summary>A reading of optical flow or range counts for this long.</summary>
    public double FlowS => Scaled(0.35);

    /// <summary>The window over which the rates of PX4's streams are measured.</summary>
    public double RateWindowS => Scaled(2);

    /// <summary>PX4's report on arming is asked for again after this, and counts for twice as long.</summary>
    public double ArmingReportS => Scaled(15);

    /// <summary>Between requests for Offboard, or to disarm.</summary>
    public double ArmingRetryS => Scaled(1.2);

    /// <summary>From a start until PX4 has armed.</summary>
    public double ArmingS => Scaled(8);

    /// <summary>From a start that is called off until PX4 has disarmed.</summary>
    public double DisarmingS => Scaled(4);

    /// <summary>Between requests for Land.</summary>
    public double LandRetryS => Scaled(1);

    /// <summary>How long the position error may exceed its budget.</summary>
    public double OverBudgetS => Scaled(1);

    /// <summary>Preflight fails a camera that gives no frame for this long.</summary>
    public double FrameS => Scaled(3);

    /// <summary>The window over which the rate of frames is measured.</summary>
    public double FrameWindowS => Scaled(1.5);

    /// <summary>A survey ends after this long without a frame that it can use.</summary>
    public double UsableFrameS => Scaled(10);

    /// <summary>The longest gap in telemetry across which a frame's pose is trusted.</summary>
    public double PoseGapS => Scaled(0.2);

    /// <summary>Between reports of the computer's health.</summary>
    public double HostPeriodS => Scaled(1);

    /// <summary>A report of the computer's health counts for this long.</summary>
    public double HostS => Scaled(10);

    /// <summary>Between saves of a small map.</summary>
    public double SavePeriodS => Scaled(1);

    /// <summary>
    /// Preflight failures are not recorded for this long after boot, since rates take a few seconds to measure.
    /// </summary>
    public double WarmUpS => Scaled(5);

    /// <summary>A peer that is silent for this long counts as gone.</summary>
    public double PeerS => Scaled(5);

    /// <summary>A craft of the level that is silent for this long is not asked for its airspace.</summary>
    public double LenderS => Scaled(3);

    /// <summary>A request for airspace is withdrawn after this.</summary>
    public double GrantS => Scaled(1.5);

    /// <summary>Craft go on trading maps for this long after they met.</summary>
    public double MeetingS => Scaled(4);

    /// <summary>A complete map waits this long for the peers that it can hear to say the same.</summary>
    public double AgreementS => Scaled(10);

    /// <summary>With nothing left that it can reach, a craft waits this long for the map to grow or a peer to come back.</summary>
    public double IdleS => Scaled(45);

    /// <summary>A command delayed by more than this is ignored, unless it is to hold or to land.</summary>
    public double CommandS => Scaled(2);

    /// <summary>Between reports to a ground station.</summary>
    public double ReportPeriodS => Scaled(1);

    /// <summary>A ground station that has not asked for reports for this long gets no more of them.</summary>
    public double WatchS => Scaled(6);

    /// <summary>A peer's position is used for this long. It grows less than the rest, since the peer flies on meanwhile.</summary>
    public double PeerPositionS => Math.Max(1, TimeScale / 8);

    /// <summary>How long a craft waits over a node for a look. A sped-up camera gives fewer frames.</summary>
    public double LookS(double framesS) => 2 + Scaled(framesS);

    /// <summary>The rate of frames that a camera would give on a clock that is not sped up.</summary>
    public double UsualRateHz(double measuredHz) => Scaled(measuredHz);

    private double Scaled(double value) => value * Math.Max(1, TimeScale / 2);
}
