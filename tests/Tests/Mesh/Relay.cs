using System.Net;
using System.Net.Sockets;

namespace OnboardConsensus.Tests;

/// <summary>A loopback TCP relay in front of an agent, which records what clients send and can go silent without closing.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly List<Socket> _sockets = [];
    private readonly MemoryStream _recorded = new();
    private int _silenced;

    public Relay(int targetPort)
    {
        _listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                Socket client = await _listener.AcceptSocketAsync(),
                    target = new(SocketType.Stream, ProtocolType.Tcp);
                _sockets.AddRange([client, target]);
                await target.ConnectAsync(IPAddress.Loopback, targetPort);
                _ = CarryAsync(client, target, _sockets.Count, _recorded);
                _ = CarryAsync(target, client, _sockets.Count, Stream.Null);
            }
        });
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public byte[] Recorded => _recorded.ToArray();

    /// <summary>The connections so far stay open and carry nothing, as when a radio link dies.</summary>
    public void Silence() => _silenced = _sockets.Count;

    public void Dispose()
    {
        _listener.Dispose();
        _sockets.ToList().ForEach(socket => socket.Dispose());
        _recorded.Dispose();
    }

    private async Task CarryAsync(Socket from, Socket to, int number, Stream copy)
    {
        var buffer = new byte[4096];
        while (await from.ReceiveAsync(buffer) is > 0 and var count)
        {
            copy.Write(buffer, 0, count);
            await to.SendAsync(buffer.AsMemory(0, number > _silenced ? count : 0));
        }
    }
}
