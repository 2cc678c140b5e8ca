using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace OnboardConsensus.Sim.Children;

internal enum Signal
{
    Hangup = 1,
    Kill = 9,
    Terminate = 15,
    Continue = 18,
    Stop = 19,
}

/// <summary>A child process whose output goes to a log file, and which does not outlive its owner.</summary>
internal sealed partial class Child : IDisposable
{
    private const int ErrorsKept = 4;
    private readonly Process _process;
    private readonly StreamWriter _log;
    private readonly List<string> _errors = [];

    public Child(
        IReadOnlyList<string> command,
        string logPath,
        IReadOnlyDictionary<string, string>? environment = null,
        string workingFolder = ""
    )
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = workingFolder,
        };
        environment?.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        try
        {
            _process = Process.Start(start)!;
        }
        catch (System.ComponentModel.Win32Exception error)
        {
            throw new IOException(
                $"Cannot run {command[0]}: {Marshal.GetPInvokeErrorMessage(error.NativeErrorCode)}.",
                error
            );
        }

        _log = new StreamWriter(new FileStream(logPath, FileMode.Append, FileAccess.Write, FileShare.ReadWrite))
        {
            AutoFlush = true,
        };
        _process.OutputDataReceived += Append;
        _process.ErrorDataReceived += Append;
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public int Id => _process.Id;

    public bool IsRunning => !_process.HasExited;

    public string LastLine { get; private set; } = "";

    public static void Send(int processId, Signal signal) => _ = Kill(processId, (int)signal);

    public void Send(Signal signal)
    {
        if (IsRunning)
        {
            Send(_process.Id, signal);
        }
    }

    public int? ExitCode => IsRunning ? null : _process.ExitCode;

    /// <summary>Its last few errors, or else its last line. A program often names the cause before its final error.</summary>
    public string[] LastErrors()
    {
        if (!IsRunning)
        {
            // Its output may still be on the way. The wait is limited, since its own children can hold the pipe open.
            _process.WaitForExitAsync().Wait(TimeSpan.FromSeconds(1));
        }

        lock (_log)
        {
            return _errors.Count > 0 || LastLine == "" ? [.. _errors] : [Colours().Replace(LastLine, "")];
        }
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
        _log.Dispose();
    }

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial int Kill(int processId, int signal);

    [GeneratedRegex(@"\e\[[\d;]*m")]
    private static partial Regex Colours();

    private void Append(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is not { } text)
        {
            return;
        }

        lock (_log)
        {
            _log.WriteLine(LastLine = text);
            if (text.Contains("err", StringComparison.OrdinalIgnoreCase))
            {
                string error = Colours().Replace(text, "");
                _errors.Remove(error);
                _errors.Add(error);
                _errors.RemoveRange(0, Math.Max(0, _errors.Count - ErrorsKept));
            }
        }
    }
}
