using System.Runtime.CompilerServices;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using Serilog;

namespace OnboardConsensus.Agent.Hosting;

internal sealed record RunOptions(Fleet Fleet, RobotSettings Robot, string RecordsPath, ulong Seed);

/// <summary>Runs the mission on one thread, twenty ticks a second, until a stop is asked for and the craft is no longer the agent's to fly.</summary>
internal sealed class AgentWorker(
    RunOptions options,
    Devices devices,
    IClock clock,
    Supervision supervision,
    ILogger log
) : BackgroundService
{
    private const int FlushMs = 250;
    private const int FlushesPerSync = 20;
    private volatile FlightRecorder? _recorder;
    private volatile string? _recorderError;
    private bool _exiting;

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task.Factory.StartNew(
            () => Run(stoppingToken),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );

    private void Run(CancellationToken stopping)
    {
        var folder = new RecordFolder(options.RecordsPath, options.Robot.Id);
        using WorkerThread monitor = HostMonitor.Start(options.Robot, devices, clock, folder.Path, () =>
            _recorderError ?? _recorder?.Error
        );
        using CancellationTokenRegistration stop = stopping.Register(() =>
        {
            devices.Inbox.Post(InputKind.StopSignal);
            supervision.Notify(ServiceState.Stopping);
        });
        log.Information(
            "Robot {Robot} is up, with records in {Records:l}",
            options.Robot.Id,
            Path.GetFullPath(folder.Path)
        );
        SavedMap? saved = TryDisk(() => folder.Resume(options.Fleet, text => log.Warning("{Problem:l}", text)));
        if (RuntimeFeature.IsDynamicCodeCompiled)
        {
            MissionCore.Rehearse(options.Fleet, options.Robot, devices.CameraModel);
        }

        supervision.Notify(ServiceState.Ready);
        do
        {
            saved = RunOneRecord(folder, saved);
        } while (!_exiting);
    }

    /// <summary>
    /// Runs the mission until it exits or needs a new record. On the ground, a long record is closed, so that a craft
    /// left on for days still has room to record its flight. A change of the camera's model also closes it.
    /// </summary>
    private SavedMap RunOneRecord(RecordFolder folder, SavedMap? saved)
    {
        double tickAtS = clock.NowS;
        var boot = new BootInfo(
            options.Robot.Id,
            options.Seed,
            Nonce.Next(),
            clock.Scale,
            devices.CameraModel,
            saved,
            TryDisk(() => folder.KeptSurveys(options.Fleet)),
            clock.IsSimulators,
            TryDisk(() => folder.ReadCalibration(text => log.Warning("{Problem:l}", text)))
        );
        using FlightRecorder? recorder = _recorder = TryDisk(() =>
            new FlightRecorder(folder, options.Fleet, boot, tickAtS, devices.Camera.Recent)
        );
        using var writer = WorkerThread.Restarting(
            "records",
            stopping => KeepFlushing(recorder, stopping),
            error => _recorderError = error
        );
        var core = new MissionCore(
            options.Fleet,
            boot,
            new LiveOutput(devices, recorder, clock, flightEvent => EventLog.Write(log, flightEvent)),
            tickAtS
        );
        WorkerThread.RaiseOwnPriority();
        long longBytes = options.Fleet.RecordsLimitMb * (1L << 20) / 16;
        bool IsIdle() => core.Flight.Phase.IsIdle() && !core.Armed;
        bool NeedsNewRecord() =>
            !core.IsStopping && IsIdle() && (recorder?.Bytes > longBytes || devices.CameraModel != boot.Camera);
        while (!core.MayExit && !NeedsNewRecord())
        {
            clock.SleepUntil(tickAtS);
            if (supervision.Reload.MayRestart(IsIdle(), devices.Warn))
            {
                devices.Inbox.Post(InputKind.StopSignal);
            }

            ReadOnlySpan<byte> inputs = devices.Inbox.DrainWithTick();
            recorder?.AppendInputs(inputs);
            core.Apply(inputs);
            (devices.Camera.WantsEveryFrame, devices.Camera.IsIdle) = (core.WantsFrames, core.Flight.Phase.IsIdle());
            devices.Camera.Hint = core.Hint;
            devices.Autopilot.Tunnel?.IsFlying = !IsIdle();
            (devices.Panel.Phase, devices.Panel.Ready) = (core.Flight.Phase, core.Preflight.Passed);
            supervision.NoteTurn();
            tickAtS = Math.Max(tickAtS + InputBatch.TickS, clock.NowS);
        }

        core.LeaveLink();
        _exiting = core.MayExit;
        return core.Maps.Snapshot();
    }

    private static void KeepFlushing(FlightRecorder? recorder, CancellationToken stopping)
    {
        for (int count = 1; !stopping.WaitHandle.WaitOne(FlushMs); count++)
        {
            recorder?.Flush(toDisk: count % FlushesPerSync == 0);
        }
    }

    // Without its disk the agent still runs, so that preflight can say what is wrong.
    private T? TryDisk<T>(Func<T?> use)
        where T : class
    {
        try
        {
            _recorderError = null;
            return use();
        }
        catch (Exception error)
        {
            _recorderError = error.Message;
            return null;
        }
    }
}
