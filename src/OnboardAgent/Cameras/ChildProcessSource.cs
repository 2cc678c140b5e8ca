using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>Raw frames from the standard output of a program, which is given an argument list and never a shell.</summary>
internal sealed class ChildProcessSource : IFrameSource
{
    private readonly Process _process;
    private readonly FrameLayout _layout;
    private readonly Action<Span<byte>> _fill;
    private readonly string _name;
    private readonly SensorStamps? _stamps;
    private volatile string? _complaint;
    private int _disposed;

    /// <param name="name">For errors, where it is not the command's first word.</param>
    /// <param name="stamps">For a program that prints each frame's time on its standard error.</param>
    public ChildProcessSource(
        IReadOnlyList<string> command,
        FrameLayout layout,
        string? name = null,
        SensorStamps? stamps = null
    )
    {
        _stamps = stamps;
        (_layout, _name) = (
            layout,
            command[0] != ""
                ? name ?? Path.GetFileName(command[0])
                : throw new IOException("the camera program's name is empty")
        );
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
                $"cannot run {command[0]}: {Marshal.GetPInvokeErrorMessage(error.NativeErrorCode)}",
                error
            );
        }

        // The first error names the cause; what follows is usually its consequences.
        _process.ErrorDataReceived += (_, line) =>
            _complaint =
                string.IsNullOrWhiteSpace(line.Data)
                || stamps?.TryTake(line.Data) == true
                || _complaint?.Contains("error", StringComparison.OrdinalIgnoreCase) == true
                    ? _complaint
                    : line.Data[..Math.Min(200, line.Data.Length)].Trim();
        _process.BeginErrorReadLine();
        Stream output = _process.StandardOutput.BaseStream;
        if (OperatingSystem.IsLinux() && output is System.IO.Pipes.PipeStream pipe)
        {
            // With room for a whole frame in the pipe, each takes one wake-up and not five.
            using var descriptor = new SafeFileHandle(pipe.SafePipeHandle.DangerousGetHandle(), ownsHandle: false);
            _ = Libc.Control(descriptor, Libc.SetPipeSize, Math.Min(layout.FrameBytes, 1 << 20));
        }

        _fill = bytes => output.ReadExactly(bytes);
    }

    public double? AgeS { get; private set; }

    public void Read(GrayImage image)
    {
        try
        {
            _layout.Read(_fill, image);
            AgeS = _stamps?.AgeOfNextS();
        }
        catch (Exception error) when (error is EndOfStreamException or ObjectDisposedException)
        {
            // A moment for its last words to arrive.
            Thread.Sleep(100);
            throw new IOException($"{_name} ended{(_complaint is null ? "" : $": {_complaint}")}", error);
        }
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
        {
            _process.Kill(entireProcessTree: true);
            _process.StandardOutput.Dispose();
            _process.StandardInput.Dispose();
            _process.Dispose();
        }
    }
}
