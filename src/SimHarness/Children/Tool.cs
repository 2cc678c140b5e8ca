using System.Diagnostics;

namespace OnboardConsensus.Sim.Children;

internal static class Tool
{
    /// <summary>Runs a system program quietly to its end, and says whether it succeeded.</summary>
    public static bool TryRun(string program, params string[] arguments)
    {
        try
        {
            using Process process = Process.Start(
                new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
            )!;
            process.BeginOutputReadLine();
            process.BeginErrorReadLine();
            process.WaitForExit();
            return process.ExitCode == 0;
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return false;
        }
    }
}
