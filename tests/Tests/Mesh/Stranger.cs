using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

/// <summary>A bare TCP client on an agent's loopback port, which sends whatever it is told to.</summary>
internal sealed class Stranger : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
    {
        SendTimeout = 2000,
    };

    private readonly ZmtpReader _reader = new();

    public Stranger(int port, bool greets = true)
    {
        _socket.Connect(IPAddress.Loopback, port);
        SendBytes(greets ? ZmtpReader.Opening : []);
    }

    /// <summary>Opens connection after connection and fills each with forged messages.</summary>
    /// <returns>How many it sent.</returns>
    public static long Flood(int port, byte[] message, int connections, CancellationToken stopping)
    {
        byte[] burst = [.. Enumerable.Repeat(ZmtpReader.Frame(message), 200).SelectMany(frame => frame)];
        long sent = 0;
        for (int count = 0; count < connections && !stopping.IsCancellationRequested; count++)
        {
            using var stranger = new Stranger(port);
            sent += stranger.SendBytes(burst) ? 200 : 0;
            stopping.WaitHandle.WaitOne(2);
        }

        return sent;
    }

    public void Send(byte[] message) => SendBytes(ZmtpReader.Frame(message));

    public bool SendBytes(byte[] bytes) => _socket.Send(bytes, SocketFlags.None, out _) == bytes.Length;

    /// <summary>The messages that have come since the last call.</summary>
    public List<byte[]> Receive()
    {
        List<byte[]> messages = [];
        while (_socket.Available > 0)
        {
            _reader.Advance(_socket.Receive(_reader.Space()));
            while (_reader.TryRead(out ReadOnlySpan<byte> message))
            {
                messages.Add(message.ToArray());
            }
        }

        return messages;
    }

    public void Dispose() => _socket.Dispose();
}
