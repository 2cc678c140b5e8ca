using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using OnboardConsensus.Adapters.Cli;

namespace OnboardConsensus.Adapters.External;

/// <summary>
/// One process of a user's program.
/// A thread of its own does the writing and reading, so a stuck pipe holds up no caller.
/// </summary>
internal sealed class ProgramProcess : IDisposable
{
    private const int MaxAnswerBytes = 1 << 20;
    private const int MaxRemarkBytes = 300;
    private readonly Process _process;
    private readonly SemaphoreSlim _asked = new(0);
    private readonly SemaphoreSlim _answered = new(0);
    private readonly Thread _listener;
    private (string Line, ReadOnlyMemory<byte> Data)? _question;
    private (string? Line, string? Failure) _answer;
    private volatile string? _lastRemark;

    /// <exception cref="IOException">If it cannot be started.</exception>
    public ProgramProcess(IReadOnlyList<string> command)
    {
        try
        {
            _process = Process.Start(
                new ProcessStartInfo(command[0], command.Skip(1))
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                }
            )!;
        }
        catch (Win32Exception error)
        {
            throw new IOException(
                $"cannot be run as {command[0]}: {Marshal.GetPInvokeErrorMessage(error.NativeErrorCode)}",
                error
            );
        }

        RankLast(_process);
        (Stream input, Stream output, Stream errors) = (
            _process.StandardInput.BaseStream,
            _process.StandardOutput.BaseStream,
            _process.StandardError.BaseStream
        );
        new Thread(() => Converse(input, output)) { Name = "program", IsBackground = true }.Start();
        (_listener = new Thread(() => PassOnRemarks(errors)) { Name = "program's log", IsBackground = true }).Start();
    }

    public void Send(string line, ReadOnlyMemory<byte> data = default)
    {
        _question = (line, data);
        _asked.Release();
    }

    /// <returns>The answer to what was last sent, or null if it has not come in that time.</returns>
    /// <exception cref="IOException">If none will come.</exception>
    public string? Receive(TimeSpan wait) =>
        _answered.Wait(wait) ? _answer.Line ?? throw new IOException(_answer.Failure) : null;

    public void Dispose()
    {
        try
        {
            _process.Kill(entireProcessTree: true);
        }
        catch (Exception error) when (error is Win32Exception or AggregateException)
        {
            // What cannot be killed is left to find its input closed.
        }

        _question = null;
        _asked.Release();
        _process.Dispose();
    }

    /// <summary>It gets the processor after the agent, and is the first to go when memory runs out.</summary>
    private static void RankLast(Process process)
    {
        try
        {
            process.PriorityClass = ProcessPriorityClass.BelowNormal;
            if (OperatingSystem.IsLinux())
            {
                File.WriteAllText($"/proc/{process.Id}/oom_score_adj", "1000");
            }
        }
        catch (Exception error)
            when (error is Win32Exception or InvalidOperationException or IOException or UnauthorizedAccessException)
        {
            // It has ended already, which the first question will show.
        }
    }

    /// <returns>Null at the stream's end. A longer line comes in pieces.</returns>
    private static string? ReadLine(Stream stream, int maxBytes)
    {
        List<byte> line = [];
        int next = 0;
        while (line.Count < maxBytes && (next = stream.ReadByte()) is not (-1 or '\n'))
        {
            line.Add((byte)next);
        }

        return next < 0 && line.Count == 0 ? null : Encoding.UTF8.GetString([.. line]).Trim('\r', '\uFEFF');
    }

    private void Converse(Stream questions, Stream output)
    {
        using var answers = new BufferedStream(output);
        while (_asked.Wait(Timeout.Infinite) && _question is var (line, data))
        {
            try
            {
                questions.Write(Encoding.UTF8.GetBytes(line + "\n"));
                questions.Write(data.Span);
                questions.Flush();
                _answer = ReadLine(answers, MaxAnswerBytes) is { } answer ? (answer, null) : (null, Ended());
            }
            catch (Exception error) when (error is IOException or ObjectDisposedException)
            {
                _answer = (null, Ended());
            }

            _answered.Release();
        }

        try
        {
            questions.Dispose();
        }
        catch (IOException)
        {
            // What was left to flush has no reader.
        }
    }

    private string Ended()
    {
        // Wait briefly for the program's last line on standard error, which usually says why it ended.
        _listener.Join(TimeSpan.FromMilliseconds(100));
        return _lastRemark is { } remark ? $"ended, saying: {remark}" : "ended";
    }

    private void PassOnRemarks(Stream errors)
    {
        using var remarks = new BufferedStream(errors);
        try
        {
            while (ReadLine(remarks, MaxRemarkBytes) is { } line)
            {
                _lastRemark = string.IsNullOrWhiteSpace(line) ? _lastRemark : CommandLine.Printable(line).Trim();
                Console.Error.WriteLine(CommandLine.Printable(line));
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // It has been killed.
        }
    }
}
