using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace OnboardConsensus.Adapters.Platform;

/// <summary>The few Linux calls that .NET does not wrap. The constants are the same on x64 and ARM64.</summary>
internal static partial class Libc
{
    public const int ReadOnly = 0;
    public const int ReadWrite = 2;
    public const int NoControllingTerminal = 0x100;
    public const int NonBlocking = 0x800;
    public const int CloseOnExec = 0x80000;
    public const int LockSharedNow = 1 | 4;
    public const int LockExclusiveNow = 2 | 4;
    public const int SetPipeSize = 1031;
    public const int BootTimeClock = 7;
    public const short PollIn = 1;
    public const int Interrupted = 4;
    public const int TryAgain = 11;

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(SafeFileHandle file, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "write")]
    public static partial nint Write(SafeFileHandle file, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "poll")]
    public static partial int Poll(ref PollRequest request, nuint count, int timeoutMs);

    [LibraryImport("libc", EntryPoint = "flock")]
    public static partial int Flock(SafeFileHandle file, int operation);

    [LibraryImport("libc", EntryPoint = "fcntl")]
    public static partial int Control(SafeFileHandle file, int command, int argument);

    [LibraryImport("libc", EntryPoint = "ioctl")]
    public static partial int DeviceControl(SafeFileHandle file, nuint request, Span<int> argument);

    /// <summary>On Linux, who = 0 means the calling thread alone.</summary>
    [LibraryImport("libc", EntryPoint = "setpriority")]
    public static partial int SetPriority(int which, int who, int niceness);

    /// <param name="time">Seconds and nanoseconds.</param>
    [LibraryImport("libc", EntryPoint = "clock_gettime")]
    public static partial int GetTime(int clock, Span<long> time);

    [LibraryImport("libc", EntryPoint = "fsync")]
    public static partial int Sync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "tcgetattr")]
    public static partial int GetAttributes(SafeFileHandle file, Span<uint> termios);

    [LibraryImport("libc", EntryPoint = "tcsetattr")]
    public static partial int SetAttributes(SafeFileHandle file, int when, ReadOnlySpan<uint> termios);

    [LibraryImport("libc", EntryPoint = "tcflush")]
    public static partial int Flush(SafeFileHandle file, int queue);

    [LibraryImport("libc", EntryPoint = "cfmakeraw")]
    public static partial void MakeRaw(Span<uint> termios);

    /// <summary>glibc takes a plain baud rate here, as well as the B constants.</summary>
    [LibraryImport("libc", EntryPoint = "cfsetspeed")]
    public static partial int SetSpeed(Span<uint> termios, uint baudRate);

    [StructLayout(LayoutKind.Sequential)]
    public struct PollRequest
    {
        public int Descriptor;
        public short Events;
        public short Returned;
    }
}
