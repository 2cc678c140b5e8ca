using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Sim.Autopilot;

/// <summary>A pseudo-terminal that appears at a path, as a USB serial adapter does, and vanishes when disposed.</summary>
internal sealed partial class Pty : IByteLink
{
    private const int Flags = Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec;
    private readonly string _path;
    private readonly SerialLink _master;

    // Held open, because the master reports a hang-up whenever nobody has the other end.
    private readonly SafeFileHandle _slave;

    public Pty(string path)
    {
        var master = new SafeFileHandle(Libc.Open("/dev/ptmx", Flags), ownsHandle: true);
        Span<byte> name = stackalloc byte[64];
        if (master.IsInvalid || Unlock(master) != 0 || NameOf(master, name, name.Length) != 0)
        {
            master.Dispose();
            throw new IOException("cannot open a pseudo-terminal");
        }

        string device = Encoding.ASCII.GetString(name[..name.IndexOf((byte)0)]);
        (_path, _master, _slave) = (
            path,
            new SerialLink(master),
            new SafeFileHandle(Libc.Open(device, Flags), ownsHandle: true)
        );
        SerialLink.TryMakeRaw(_slave, 921600);
        File.Delete(path);
        File.CreateSymbolicLink(path, device);
    }

    public int Read(Span<byte> buffer, int waitMs) => _master.Read(buffer, waitMs);

    public void Write(ReadOnlySpan<byte> bytes) => _master.Write(bytes);

    public void Dispose()
    {
        File.Delete(_path);
        _master.Dispose();
        _slave.Dispose();
    }

    [LibraryImport("libc", EntryPoint = "unlockpt")]
    private static partial int Unlock(SafeFileHandle master);

    [LibraryImport("libc", EntryPoint = "ptsname_r")]
    private static partial int NameOf(SafeFileHandle master, Span<byte> name, nint length);
}
