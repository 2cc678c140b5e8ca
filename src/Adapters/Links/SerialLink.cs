using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Adapters.Links;

/// <summary>
/// A Linux serial port, straight on libc. System.IO.Ports takes ten times the CPU, hangs on closing a device
/// that has vanished, and lets a second program open the same port.
/// </summary>
internal sealed class SerialLink(SafeFileHandle device) : IByteLink
{
    /// <param name="sharesPort">
    /// True for a program that will not fly the craft.
    /// It takes a shared lock, so several can have the port, but none while a flying agent does.
    /// </param>
    public static SerialLink Open(string path, int baudRate, bool sharesPort = false)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new IOException("serial ports are supported on Linux only; use UDP or TCP");
        }

        SafeFileHandle device = DeviceFile.Open(path);
        string? problem =
            Libc.Flock(device, sharesPort ? Libc.LockSharedNow : Libc.LockExclusiveNow) != 0 ? DeviceFile.Held
            : !TryMakeRaw(device, baudRate) ? $"not a serial port that can do {baudRate} baud"
            : null;
        if (problem is not null)
        {
            device.Dispose();
            throw new IOException(problem);
        }

        return new SerialLink(device);
    }

    public static bool TryMakeRaw(SafeFileHandle device, int baudRate)
    {
        const int ControlFlags = 2;
        const uint Receive = 0x80,
            TwoStopBits = 0x40,
            IgnoreModemLines = 0x800,
            HardwareFlowControl = 0x80000000;
        const int FlushBothWays = 2;

        Span<uint> termios = stackalloc uint[32];
        if (Libc.GetAttributes(device, termios) != 0)
        {
            return false;
        }

        Libc.MakeRaw(termios);
        termios[ControlFlags] =
            (termios[ControlFlags] | Receive | IgnoreModemLines) & ~(TwoStopBits | HardwareFlowControl);
        return Libc.SetSpeed(termios, (uint)baudRate) == 0
            && Libc.SetAttributes(device, 0, termios) == 0
            && Libc.Flush(device, FlushBothWays) == 0;
    }

    public int Read(Span<byte> buffer, int waitMs)
    {
        var request = new Libc.PollRequest { Descriptor = (int)device.DangerousGetHandle(), Events = Libc.PollIn };
        if (Libc.Poll(ref request, 1, waitMs) <= 0)
        {
            return 0;
        }

        nint count = Libc.Read(device, buffer, buffer.Length);
        return count > 0 ? (int)count
            : count < 0 && Marshal.GetLastPInvokeError() is Libc.TryAgain or Libc.Interrupted ? 0
            : throw new IOException("the device went away");
    }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        try
        {
            Libc.Write(device, bytes, bytes.Length);
        }
        catch (ObjectDisposedException)
        {
            // The reader has just closed a broken port.
        }
    }

    public void Dispose()
    {
        // Unsent bytes would make close() wait, and would be stale setpoints if they ever left.
        const int FlushOutput = 1;
        if (!device.IsClosed)
        {
            _ = Libc.Flush(device, FlushOutput);
            device.Dispose();
        }
    }
}
