using System.Diagnostics;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Agent.Hosting;

/// <summary>
/// A reload (SIGHUP) asks the agent to exit, for systemd to start anew, as soon as the craft is disarmed. It does so only
/// if the next agent could start. The program on the disk is run with --verify to check that, since after an upgrade it
/// may accept settings that this one does not.
/// </summary>
internal sealed class ReloadRequest : IDisposable
{
    public const string VerifyOption = "--verify";
    private readonly string _program = Environment.ProcessPath!;
    private readonly PosixSignalRegistration _signal;
    private Task<string?>? _trial;
    private volatile bool _isAsked;

    public ReloadRequest() =>
        _signal = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal => signal.Cancel = _isAsked = true);

    /// <summary>Never blocks. Call it again and again.</summary>
    public bool MayRestart(bool isIdle, Action<string> warn)
    {
        if (!isIdle)
        {
            // The files may change again before the flight is over.
            (_isAsked, _trial) = (_isAsked || _trial is not null, null);
        }
        else if (_isAsked)
        {
            (_isAsked, _trial) = (false, Task.Run(TryStartAsync));
        }
        else if (_trial is { IsCompletedSuccessfully: true, Result: { } problem })
        {
            _trial = null;
            warn($"The reload is refused, and the old settings stay in force. {problem}");
        }

        return _trial is { IsCompletedSuccessfully: true, Result: null };
    }

    public void Dispose() => _signal.Dispose();

    /// <returns>Why the next agent could not start, or null.</returns>
    private async Task<string?> TryStartAsync()
    {
        const int BadInput = 2;
        bool isRunByDotnet = Path.GetFileNameWithoutExtension(_program) == "dotnet";
        string[] arguments = [.. Environment.GetCommandLineArgs().Skip(isRunByDotnet ? 0 : 1), VerifyOption];
        try
        {
            using Process trial = Process.Start(
                new ProcessStartInfo(_program, arguments) { RedirectStandardError = true }
            )!;
            string errors = await trial.StandardError.ReadToEndAsync();
            await trial.WaitForExitAsync();

            // After a downgrade the program may not know --verify, and that error must not block the reload.
            return trial.ExitCode == BadInput && !errors.Contains(VerifyOption, StringComparison.Ordinal)
                ? errors.Trim()
                : null;
        }
        catch (System.ComponentModel.Win32Exception error)
        {
            return error.Message;
        }
    }
}
