using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Google.Protobuf;
using NetMQ;
using NetMQ.Sockets;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>
/// As much of gz-transport as a subscriber needs, on loopback alone. Publishers are found by UDP multicast, in
/// gz.msgs.Discovery messages behind a 16-bit length. Their messages then come over ZeroMQ.
/// </summary>
internal sealed class GazeboNode : IDisposable
{
    private const int WireVersion = 10;
    private const int Advertise = 1,
        Subscribe = 2,
        Heartbeat = 4,
        NewConnection = 6;
    private const double RepeatS = 0.5;
    private static readonly IPEndPoint Group = new(IPAddress.Parse("239.255.0.7"), 10317);
    private readonly string _partition;
    private readonly string _uuid = Guid.NewGuid().ToString();
    private readonly Socket _discovery = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    private readonly ConcurrentDictionary<string, Publisher?> _publishers = [];
    private readonly List<WorkerThread> _threads = [];

    public GazeboNode(string partition)
    {
        _partition = partition;
        _discovery.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);
        _discovery.Bind(Group);
        _discovery.SetSocketOption(
            SocketOptionLevel.IP,
            SocketOptionName.AddMembership,
            new MulticastOption(Group.Address, IPAddress.Loopback)
        );
        _discovery.SetSocketOption(
            SocketOptionLevel.IP,
            SocketOptionName.MulticastInterface,
            IPAddress.Loopback.GetAddressBytes()
        );
        _threads.Add(new WorkerThread("gazebo discovery", KeepDiscovering));
    }

    /// <summary>Each topic has a thread and a connection of its own, so that no picture holds up the clock.</summary>
    public void Listen(string topic, Action<Protobuf> handle)
    {
        string wireName = $"@/{_partition}@{topic}";
        _publishers[wireName] = null;
        _threads.Add(new WorkerThread("gazebo topic", stopping => KeepReceiving(wireName, handle, stopping)));
    }

    public void Dispose()
    {
        _threads.ForEach(thread => thread.Cancel());
        _threads.ForEach(thread => thread.Dispose());
        _discovery.Dispose();
    }

    private void KeepReceiving(string wireName, Action<Protobuf> handle, CancellationToken stopping)
    {
        var wait = TimeSpan.FromMilliseconds(100);
        while (_publishers[wireName] is null)
        {
            if (stopping.WaitHandle.WaitOne(wait))
            {
                return;
            }
        }

        WorkerThread.RaiseOwnPriority();
        using var socket = new SubscriberSocket();
        socket.Options.ReceiveHighWatermark = 100;
        socket.Connect(_publishers[wireName]!.Address);
        socket.Subscribe(wireName);
        List<byte[]>? parts = [];
        while (!stopping.IsCancellationRequested)
        {
            // The parts are the topic, the sender, the message and its type. ZeroMQ matches only the start of a topic.
            if (
                socket.TryReceiveMultipartBytes(wait, ref parts)
                && parts.Count >= 4
                && new Protobuf(parts[0]).Text == wireName
            )
            {
                handle(new Protobuf(parts[2]));
            }
        }
    }

    private void KeepDiscovering(CancellationToken stopping)
    {
        var clock = new MonotonicClock();
        var datagram = new byte[ushort.MaxValue];
        double repeatAtS = 0;
        while (!stopping.IsCancellationRequested)
        {
            if (clock.NowS >= repeatAtS)
            {
                repeatAtS = clock.NowS + RepeatS;
                Announce();
            }

            if (
                _discovery.Poll(TimeSpan.FromMilliseconds(100), SelectMode.SelectRead)
                && _discovery.Receive(datagram) is > 2 and var count
            )
            {
                Hear(new Protobuf(new ArraySegment<byte>(datagram, 2, count - 2)));
            }
        }
    }

    /// <summary>Over and over, since Gazebo forgets a subscriber that it has not heard for 3 s, as after a stall of its own.</summary>
    private void Announce()
    {
        Send(Heartbeat);
        foreach ((string wireName, Publisher? publisher) in _publishers)
        {
            if (publisher is null)
            {
                Send(Subscribe, (6, Protobuf.Write((1, wireName))));
                continue;
            }

            const int EveryHost = 2;
            byte[] toward = Protobuf.Write((1, publisher.ProcessUuid), (2, publisher.MessageType));
            Send(
                NewConnection,
                (
                    7,
                    Protobuf.Write(
                        (1, wireName),
                        (2, publisher.Address),
                        (3, _uuid),
                        (4, _uuid),
                        (5, EveryHost),
                        (6, toward)
                    )
                )
            );
        }
    }

    private void Hear(Protobuf discovery)
    {
        try
        {
            if (
                discovery.Whole(4) == Advertise
                && discovery[7] is var advert
                && advert[2].Text.StartsWith("tcp://127.", StringComparison.Ordinal)
            )
            {
                _publishers.TryUpdate(advert[1].Text, new(advert[2].Text, advert[3].Text, advert[6][2].Text), null);
            }
        }
        catch (Exception error) when (error is InvalidProtocolBufferException or ArgumentException)
        {
            // Any program may send to this group.
        }
    }

    private void Send(int type, params (int, object)[] contents)
    {
        byte[] message = Protobuf.Write([(2, WireVersion), (3, _uuid), (4, type), .. contents]);
        byte[] datagram = [0, 0, .. message];
        BinaryPrimitives.WriteUInt16LittleEndian(datagram, (ushort)message.Length);
        _discovery.SendTo(datagram, Group);
    }

    private sealed record Publisher(string Address, string ProcessUuid, string MessageType);
}
