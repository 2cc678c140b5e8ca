using System.Buffers.Binary;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using NetMQ;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>Announces this craft's address by UDP broadcast on one interface, which need not exist yet, and hears the others'.</summary>
internal sealed class Beacon : IDisposable
{
    private const int BodyBytes = 6;
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp)
    {
        Blocking = false,
        EnableBroadcast = true,
    };
    private readonly byte[] _buffer = new byte[256];
    private readonly int _port;

    public Beacon(int port, NetMQPoller poller, Action<ReadOnlySpan<byte>> onBeacon)
    {
        _port = port;
        try
        {
            // Shared, so that a ground station can listen on a craft's own computer.
            _socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
            _socket.Bind(new IPEndPoint(IPAddress.Any, port));
        }
        catch (SocketException)
        {
            _socket.Dispose();
            throw;
        }

        poller.Add(_socket, _ =>
        {
            if (_socket.Receive(_buffer, SocketFlags.None, out SocketError _) is > 0 and var count)
            {
                onBeacon(_buffer.AsSpan(0, count));
            }
        });
    }

    public static MeshAddress? Read(ReadOnlySpan<byte> body) =>
        body.Length >= BodyBytes
        && BinaryPrimitives.ReadUInt16LittleEndian(body[4..]) is > 0 and var port
        && body[0] != 0
            ? new MeshAddress($"{new IPAddress(body[..4])}", port)
            : null;

    /// <param name="seal">Makes a whole message of a body. The address is inside it, so that nobody can forge it.</param>
    /// <returns>Why nothing could be sent, or null.</returns>
    public string? Announce(string interfaceName, int listeningPort, Func<byte[], byte[]> seal)
    {
        try
        {
            UnicastIPAddressInformation own = AddressOf(interfaceName);
            byte[] address = own.Address.GetAddressBytes();
            var everyone = new IPAddress([
                .. address.Zip(own.IPv4Mask.GetAddressBytes(), (part, mask) => (byte)(part | ~mask)),
            ]);
            _socket.SendTo(
                seal([.. address, (byte)listeningPort, (byte)(listeningPort >> 8)]),
                new IPEndPoint(everyone, _port)
            );
            return null;
        }
        catch (Exception error) when (error is SocketException or NetworkInformationException or IOException)
        {
            return Explain(interfaceName, error);
        }
    }

    /// <returns>Why no beacon can be heard there, or null.</returns>
    public static string? ProblemWith(string interfaceName)
    {
        try
        {
            AddressOf(interfaceName);
            return null;
        }
        catch (Exception error) when (error is NetworkInformationException or IOException)
        {
            return Explain(interfaceName, error);
        }
    }

    public void Dispose() => _socket.Dispose();

    private static string Explain(string interfaceName, Exception error) =>
        $"interface {interfaceName}{(error is IOException ? "" : ":")} {error.Message}";

    private static UnicastIPAddressInformation AddressOf(string interfaceName)
    {
        NetworkInterface[] all = NetworkInterface.GetAllNetworkInterfaces();
        NetworkInterface device = Array.Find(all, each => each.Name == interfaceName)
            ?? throw new IOException(
                $"does not exist on this computer, which has {string.Join(", ", all.Take(8).Select(each => each.Name))}"
            );
        return device
            .GetIPProperties()
            .UnicastAddresses.FirstOrDefault(each => each.Address.AddressFamily == AddressFamily.InterNetwork)
            ?? throw new IOException("has no IPv4 address");
    }
}
