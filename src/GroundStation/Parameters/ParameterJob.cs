using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Ground.Parameters;

/// <summary>Compares one craft's parameters with its needs, and may mend them. It keeps what became of each step.</summary>
internal sealed class ParameterJob(Fleet fleet, RobotSettings robot, RemoteAutopilot autopilot)
{
    public byte Robot => robot.Id;

    public Version? Px4 { get; private set; }

    public PositionSource? Source { get; private set; }

    public Difference[] Differences { get; private set; } = [];

    public string[] Written { get; private set; } = [];

    public string? BackupPath { get; private set; }

    public List<string> Problems { get; } = [];

    public bool NeedsReboot => Differences.Any(each => each.NeedsReboot && Written.Contains(each.Name));

    public bool IsRight => Problems.Count == 0 && Written.Length == Differences.Length;

    /// <param name="source">Null to work it out.</param>
    /// <param name="whyUnreached">Says why the craft's agent does not answer, or null if it does.</param>
    public void Compare(PositionSource? source, Func<string?> whyUnreached)
    {
        Px4 = autopilot.ReadVersion();
        if (Px4 is null || Px4 < new Version(1, 16))
        {
            Problems.Add(
                Px4 is null
                    ? whyUnreached() ?? "its agent answers, and its PX4 does not. onboard-ground status says why"
                    : $"it runs PX4 v{Px4}. Flash v1.16, v1.17 or v1.18"
            );
            return;
        }

        var needs = new ParameterNeeds(fleet, robot, Px4);
        bool usesVision = autopilot.Read([Px4Parameters.VisionUse]).Values.Any(held => held.Value != 0);
        Source = source ?? needs.SourceOf(usesVision, autopilot);
        if (Source is null)
        {
            Problems.Add(
                "its position source is not known, so only its failsafes and limits were compared. "
                    + "Give --source, or set position_source under [grid] in the fleet file"
            );
        }

        string[] names = needs.Names(Source);
        Dictionary<string, HeldValue> held = autopilot.Read(names);
        Differences = needs.Compare(Source, held);
        if (names.Except(held.Keys).ToArray() is [_, ..] untold)
        {
            Problems.Add(
                $"PX4 did not tell {string.Join(", ", untold)}. Try again; if it stays so, this build lacks them"
            );
        }
    }

    /// <summary>Nothing is written until the old values are on the disk.</summary>
    public void Apply(string backupFolder, DateTime now)
    {
        if (Differences.Length == 0)
        {
            return;
        }

        if (autopilot.IsArmed)
        {
            Problems.Add("it is armed, so nothing was written");
            return;
        }

        try
        {
            BackupPath = Keep(backupFolder, now);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Problems.Add(
                $"nothing was written, because the old values could not be kept: {error.Message.TrimEnd('.')}"
            );
            return;
        }

        Written = autopilot.Write(Differences);
        if (Written.Length < Differences.Length)
        {
            Problems.Add(
                autopilot.IsArmed ? "it was armed before all were written" : "PX4 did not confirm them all. Try again"
            );
        }
    }

    /// <summary>In QGroundControl's format. No earlier file is replaced.</summary>
    private string Keep(string folder, DateTime now)
    {
        string stem = Path.Combine(
            Directory.CreateDirectory(folder).FullName,
            $"robot-{robot.Id}-{now:yyyyMMdd-HHmmss}"
        );
        string path = Enumerable
            .Range(1, int.MaxValue - 1)
            .Select(copy => copy == 1 ? $"{stem}.params" : $"{stem}-{copy}.params")
            .First(each => !Path.Exists(each));
        using var file = new FileStream(path, FileMode.CreateNew);
        using var writer = new StreamWriter(file) { NewLine = "\n" };
        writer.WriteLine($"# What robot {robot.Id} held, on PX4 v{Px4}, before onboard-ground params --apply.");
        writer.WriteLine("# To go back, load this in QGroundControl: Parameters, Tools, Load from file.");
        writer.WriteLine("#\n# Vehicle-Id Component-Id Name Value Type");
        foreach ((string name, HeldValue held, _) in Differences)
        {
            writer.WriteLine($"{robot.Id}\t{Mav.AutopilotComponent}\t{name}\t{held}\t{held.Type}");
        }

        writer.Flush();
        file.Flush(flushToDisk: true);
        return path;
    }
}
