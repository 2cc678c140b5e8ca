using System.Text.Json;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Agent.Autopilot;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Agent.Hosting;

/// <summary>Tells the mission about the computer and its devices, from a thread that is free to wait on the disk.</summary>
internal sealed class HostMonitor(
    RobotSettings robot,
    Devices devices,
    IClock clock,
    string recordsPath,
    Func<string?> recordError
)
{
    private const int ReportsPerProbe = 15;

    public static WorkerThread Start(
        RobotSettings robot,
        Devices devices,
        IClock clock,
        string recordsPath,
        Func<string?> recordError
    ) =>
        WorkerThread.Restarting("host", new HostMonitor(robot, devices, clock, recordsPath, recordError).Run, error =>
            devices.Warn($"The computer's state cannot be read: {error}")
        );

    private void Run(CancellationToken stopping)
    {
        string? console = null;
        double reportedAtS = double.NegativeInfinity;
        for (
            int count = 0;
            !stopping.WaitHandle.WaitOne(
                TimeSpan.FromSeconds(count == 0 ? 0.1 : new Timeouts(clock.Scale).HostPeriodS / clock.Scale)
            );
            count++
        )
        {
            // While a simulator pauses, nothing takes reports from the inbox.
            if (clock.NowS == reportedAtS)
            {
                continue;
            }

            reportedAtS = clock.NowS;
            if (count % ReportsPerProbe == 0 && robot.Autopilot.Kind == LinkKind.Serial)
            {
                console = ConsoleProbe.Find(robot.Autopilot.Target);
            }

            var report = new HostReport(
                devices.Autopilot.Health,
                console,
                devices.Camera.Health,
                devices.Mesh.Health,
                FreeMb(),
                recordError(),
                devices.Panel.Error,
                devices.Walk?.Trouble,
                devices.Camera.ProgramTrouble
            );
            devices.Inbox.Post(
                InputKind.Host,
                JsonSerializer.SerializeToUtf8Bytes(report, MissionJson.Default.HostReport)
            );
        }
    }

    private long FreeMb()
    {
        var folder = new DirectoryInfo(recordsPath);
        while (!folder.Exists && folder.Parent is { } parent)
        {
            folder = parent;
        }

        try
        {
            return new DriveInfo(folder.FullName).AvailableFreeSpace >> 20;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }
}
