using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Sim.Flights;

/// <summary>One real agent, and what can be done to it from outside.</summary>
internal sealed class AgentProcess : IDisposable
{
    private readonly string[] _command;
    private readonly string _logPath;
    private readonly RecordFolder _folder;
    private readonly SmallDisk? _disk;
    private readonly FakeDate? _date;

    /// <param name="program">The agent's executable, behind any wrapper such as an emulator.</param>
    /// <param name="clockPath">The clock that it is to follow, or null for its own.</param>
    public AgentProcess(
        FlightOptions options,
        byte robot,
        IEnumerable<string> program,
        string fleetPath,
        string? clockPath,
        string scratch
    )
    {
        _folder = new RecordFolder(options.OutFolder!, robot);
        _logPath = Path.Combine(options.OutFolder!, $"robot-{robot}.log");
        _command =
        [
            .. program,
            "run",
            "--config",
            fleetPath,
            "--robot",
            $"{robot}",
            "--records",
            options.OutFolder!,
            "--seed",
            $"{options.Seed}",
            clockPath is null ? "--time-scale" : "--sim-clock",
            clockPath ?? $"{options.Speed}",
        ];

        // A map left by an earlier flight into this folder would be resumed, and scored as if it were new.
        Directory.CreateDirectory(_folder.Path);
        File.Delete(_folder.MapPath);
        _date = options.Plans(FaultKind.ClockJump, robot) ? new FakeDate(Path.Combine(scratch, $"date-{robot}")) : null;
        _disk = options.Plans(FaultKind.DiskFull, robot) ? new SmallDisk(_folder.Path, scratch) : null;
        Child = options.Plans(FaultKind.LateStart, robot) ? null : Launch();
    }

    public static string DefaultProgram => Path.Combine(AppContext.BaseDirectory, "onboard-agent");

    /// <summary>Installed as a .NET tool, the agent's launcher is missing or may not be run, so dotnet runs its library.</summary>
    public static string[] DefaultCommand =>
        !OperatingSystem.IsWindows()
        && File.Exists(DefaultProgram)
        && File.GetUnixFileMode(DefaultProgram).HasFlag(UnixFileMode.UserExecute)
            ? [DefaultProgram]
            :
            [
                Path.GetFullPath(
                    "../../../dotnet",
                    System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory()
                ),
                DefaultProgram + ".dll",
            ];

    /// <summary>Null until a late start.</summary>
    public Child? Child { get; private set; }

    public void Suffer(FaultKind fault, bool active)
    {
        switch (fault)
        {
            case FaultKind.AgentStall:
                Child?.Send(active ? Signal.Stop : Signal.Continue);
                break;
            case FaultKind.AgentKill or FaultKind.AgentRestart when active:
                Child?.Send(Signal.Kill);
                break;
            case FaultKind.AgentRestart or FaultKind.LateStart:
                Child?.Dispose();
                Child = Launch();
                break;
            case FaultKind.AgentSigterm when active:
                Child?.Send(Signal.Terminate);
                break;
            case FaultKind.DiskFull:
                _disk!.SetFull(active);
                break;
            case FaultKind.ClockJump:
                _date!.SetYearsBack(active ? 30 : 0);
                break;
        }
    }

    public SavedMap? ReadSavedMap() => File.Exists(_folder.MapPath) ? RecordFolder.ReadMap(_folder.MapPath) : null;

    public void Dispose()
    {
        Child?.Dispose();
        _disk?.Dispose();
    }

    private Child Launch() => new(_command, _logPath, _date?.Environment);
}
