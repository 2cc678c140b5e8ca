namespace OnboardConsensus.Agent.Autopilot;

/// <summary>Finds a login prompt or kernel console that shares the autopilot's serial port and would steal its bytes.</summary>
internal static class ConsoleProbe
{
    /// <returns>What uses the port, or null.</returns>
    public static string? Find(string devicePath, string procRoot = "/proc")
    {
        string[] names = [Path.GetFileName(devicePath), Path.GetFileName(Resolve(devicePath))];
        if (
            WordsOf(Path.Combine(procRoot, "cmdline"))
                .FirstOrDefault(word => names.Any(name => word.Split(',')[0] == $"console={name}")) is
            { } console
        )
        {
            return $"the kernel console ({console})";
        }

        foreach (string process in Directory.Exists(procRoot) ? Directory.EnumerateDirectories(procRoot) : [])
        {
            if (
                char.IsAsciiDigit(Path.GetFileName(process)[0])
                && WordsOf(Path.Combine(process, "comm")) is [var program, ..]
                && program.Contains("getty", StringComparison.Ordinal)
                && WordsOf(Path.Combine(process, "cmdline"))
                    .Select(Path.GetFileName)
                    .Append(Path.GetFileName(Resolve(Path.Combine(process, "fd/0"))))
                    .Append(TerminalOf(process))
                    .Any(names.Contains)
            )
            {
                return $"a login prompt ({program} on {names[1]})";
            }
        }

        return null;
    }

    // Newer systemd gives agetty "-" for its port, and another user's descriptors are unreadable, but the unit's name has it.
    private static string? TerminalOf(string process) =>
        WordsOf(Path.Combine(process, "cgroup"))
            .Select(line => line.Split("getty@"))
            .FirstOrDefault(parts => parts.Length == 2)
            ?[1].Split('.')[0];

    private static string Resolve(string path)
    {
        try
        {
            return File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return path;
        }
    }

    private static string[] WordsOf(string path)
    {
        try
        {
            return File.ReadAllText(path).Split(['\0', ' ', '\n'], StringSplitOptions.RemoveEmptyEntries);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }
}
