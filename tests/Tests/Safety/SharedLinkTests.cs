using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>The streams that other programs read on the agent's link.</summary>
public class SharedLinkTests
{
    private static readonly uint[] Others =
    [
        Attitude.Info.Id,
        AttitudeQuaternion.Info.Id,
        Odometry.Info.Id,
        GlobalPositionInt.Info.Id,
        SysStatus.Info.Id,
    ];

    [Fact]
    public void On_a_wide_link_no_stream_is_ever_slowed()
    {
        using Trial trial = Shared(double.PositiveInfinity, out int[] intervalsUs);
        trial.Wait(10, () => Assert.Equal(intervalsUs, IntervalsUs(trial)));
        trial.Surveying().Craft().Wire.Unplugged = true;
        trial.Wait(5);
        trial.Craft().Wire.Unplugged = false;
        trial.Wait(20, () => Assert.Equal(intervalsUs, IntervalsUs(trial)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void On_a_narrow_link_they_are_slowed_until_the_agent_leaves(bool crashesFirst)
    {
        using Trial trial = Shared(bytesPerS: 4000, out int[] intervalsUs);
        trial.Until(() => trial.Agent().View().Ready, 20);
        Assert.InRange(trial.Craft().Px4.Telemetry.IntervalOf(Odometry.Info.Id).IntervalUs, 1_000_000, 1_100_000);
        if (crashesFirst)
        {
            trial.Agent().Suffer(FaultKind.AgentRestart, active: false);
            trial.Wait(10);
        }

        trial.Agent().Suffer(FaultKind.AgentSigterm, active: true);
        trial.Wait(1);

        // An agent that died took the other program's own rate with it, so that stream gets PX4's default.
        intervalsUs[1] = crashesFirst ? 20_000 : intervalsUs[1];
        Assert.Equal(intervalsUs, IntervalsUs(trial));
    }

    private static int[] IntervalsUs(Trial trial) =>
        [.. Others.Select(id => trial.Craft().Px4.Telemetry.IntervalOf(id).IntervalUs)];

    /// <summary>A link at PX4's default rates, but for one that another program has chosen, and an agent that has just started.</summary>
    private static Trial Shared(double bytesPerS, out int[] intervalsUs)
    {
        var trial = new Trial(Fleets.Flight(Fleets.Text(robots: 1), faults: "late-start@9:1"));
        SimulatedPx4 px4 = trial.Craft().Px4;
        px4.SendsOnlyWhatTheAgentReads = false;
        Array.ForEach(Others, id => px4.Telemetry.TrySetInterval(id, id == AttitudeQuaternion.Info.Id ? 25_000 : 0));
        (px4.LinkBytesPerS, intervalsUs) = (bytesPerS, IntervalsUs(trial));
        trial.Agent().Suffer(FaultKind.LateStart, active: true);
        return trial;
    }
}
