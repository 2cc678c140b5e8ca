using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Sim.Flights;

/// <summary>
/// Ports on the computer's loopback that lead to the same ports inside a flight's network namespace, so that a browser
/// and onboard-ground can reach it. They are opened outside and inherited, since a socket stays in the namespace that made it.
/// </summary>
internal sealed class Doorways : IDisposable
{
    public const string Variable = "ONBOARD_SIM_DOORWAYS";
    private const int SetDescriptorFlags = 2,
        CloseOnExec = 1;
    private readonly Socket[] _listeners;
    private int _used;

    private Doorways(IEnumerable<Socket> listeners) => _listeners = [.. listeners];

    /// <summary>The value of <see cref="Variable"/> for the process that is to inherit them.</summary>
    public string Descriptors => string.Join(',', _listeners.Select(listener => listener.Handle));

    public static Doorways Open(int count) =>
        new(
            Enumerable
                .Range(0, count)
                .Select(_ =>
                {
                    var listener = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
                    listener.Bind(new IPEndPoint(IPAddress.Loopback, 0));
                    listener.Listen();
                    return WithFlags(listener, 0);
                })
        );

    /// <summary>None, unless this process was started inside a namespace.</summary>
    public static Doorways Inherited() =>
        new(
            (Environment.GetEnvironmentVariable(Variable) ?? "")
                .Split(',', StringSplitOptions.RemoveEmptyEntries)
                .Select(descriptor =>
                    WithFlags(new Socket(new SafeSocketHandle(int.Parse(descriptor), ownsHandle: true)), CloseOnExec)
                )
        );

    /// <summary>A port to listen on, which is reached from outside if a doorway is left.</summary>
    public int NextPort()
    {
        if (_used == _listeners.Length)
        {
            return ProcessRig.FreePort();
        }

        Socket listener = _listeners[_used++];
        _ = KeepAcceptingAsync(listener);
        return ((IPEndPoint)listener.LocalEndPoint!).Port;
    }

    public void Dispose() => Array.ForEach(_listeners, listener => listener.Dispose());

    private static Socket WithFlags(Socket socket, int flags)
    {
        using var descriptor = new Microsoft.Win32.SafeHandles.SafeFileHandle(socket.Handle, ownsHandle: false);
        _ = Libc.Control(descriptor, SetDescriptorFlags, flags);
        return socket;
    }

    private static async Task KeepAcceptingAsync(Socket listener)
    {
        while (true)
        {
            _ = RelayAsync(await listener.AcceptAsync(), listener.LocalEndPoint!);
        }
    }

    /// <summary>Whatever fails, both ends are closed, which is all that the caller outside needs to know.</summary>
    private static async Task RelayAsync(Socket caller, EndPoint inside)
    {
        caller.NoDelay = true;
        await using var outer = new NetworkStream(caller, ownsSocket: true);
        using var callee = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
        };
        await callee.ConnectAsync(inside);
        await using var inner = new NetworkStream(callee);
        await Task.WhenAny(outer.CopyToAsync(inner), inner.CopyToAsync(outer));
    }
}
