using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Sim.Radio;

/// <summary>A virtual Ethernet interface whose frames this process reads and writes, wherever the interface is moved.</summary>
internal sealed partial class Tap : IDisposable
{
    private const nuint SetInterface = 0x400454CA;
    private readonly SafeFileHandle _device = new(
        Libc.Open("/dev/net/tun", Libc.ReadWrite | Libc.NonBlocking | Libc.CloseOnExec),
        ownsHandle: true
    );

    public Tap(string name)
    {
        // struct ifreq: the name, then IFF_TAP | IFF_NO_PI.
        Span<byte> request = stackalloc byte[40];
        Encoding.ASCII.GetBytes(name, request);
        (request[16], request[17]) = (0x02, 0x10);
        if (_device.IsInvalid || Control(_device, SetInterface, request) != 0)
        {
            _device.Dispose();
            throw new InputException("--namespaces needs /dev/net/tun, which this user cannot use.");
        }
    }

    public int Descriptor => (int)_device.DangerousGetHandle();

    /// <returns>The length of the next frame, or zero if none is waiting.</returns>
    public int Read(Span<byte> frame) => (int)Math.Max(0, Libc.Read(_device, frame, frame.Length));

    public void Write(ReadOnlySpan<byte> frame) => Libc.Write(_device, frame, frame.Length);

    public void Dispose() => _device.Dispose();

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static partial int Control(SafeFileHandle device, nuint request, Span<byte> argument);
}
