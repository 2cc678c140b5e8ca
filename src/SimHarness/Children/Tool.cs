using System.Diagnostics;

namespace OnboardConsensus.Sim.Children;

internal static class Tool
{
    /// <summary>Runs a system program quietly to its end, and says whether it succeeded.</summary>
    public static bool TryRun(string program, params string[] arguments) => Output(program, arguments) is not null;

    /// <summary>What a system program prints, or null if it fails.</summary>
    public static string? Output(string program, params string[] arguments)
    {
        try
        {
            using Process process = Process.Start(
                new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
            )!;
            process.BeginErrorReadLine();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? output : null;
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return null;
        }
    }
}
