using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;

namespace OnboardConsensus.Sim.Flights;

/// <summary>The autopilot's end of the link to an agent. It can be unplugged, and opens again after a break.</summary>
internal sealed class AgentCable : IDisposable
{
    private const long RetryMs = 500;
    private readonly Craft _craft;
    private readonly Func<IByteLink> _open;
    private readonly byte[] _buffer = new byte[4096];
    private readonly System.Buffers.ArrayBufferWriter<byte> _outgoing = new();
    private IByteLink? _link;
    private long _retryAtMs;

    /// <param name="address">As the agent's fleet file must give it.</param>
    public AgentCable(Craft craft, Func<IByteLink> open, AutopilotAddress address)
    {
        (_craft, _open, Address) = (craft, open, address);
        craft.ToAgent = Queue;
        Pump();
    }

    public AutopilotAddress Address { get; }

    /// <summary>Why it is not open, or null.</summary>
    public string? Error { get; private set; }

    public static AgentCable OverPty(Craft craft, string path) =>
        new(craft, () => new Pty(path), new(LinkKind.Serial, path, 921600));

    public static AgentCable OverUdp(Craft craft)
    {
        var socket = new SocketLink(new AutopilotAddress(LinkKind.UdpIn, "127.0.0.1", 0));
        return new(craft, () => socket, new(LinkKind.UdpOut, "127.0.0.1", socket.LocalPort));
    }

    /// <summary>Moves the waiting bytes both ways.</summary>
    public void Pump()
    {
        try
        {
            if (_craft.Wire.Unplugged && _link is Pty)
            {
                Close();
            }
            else if (!_craft.Wire.Unplugged && _link is null && Environment.TickCount64 >= _retryAtMs)
            {
                (_link, Error) = (_open(), null);
            }

            Flush();
            while (_link?.Read(_buffer, waitMs: 0) is > 0 and var count)
            {
                (_link as SocketLink)?.ReplyToLastSender();
                _craft.FromAgent(_buffer.AsSpan(0, count));
            }
        }
        catch (Exception error) when (error is IOException or System.Net.Sockets.SocketException)
        {
            Close();
            (Error, _retryAtMs) = (error.Message, Environment.TickCount64 + RetryMs);
        }
    }

    public void Dispose() => Close();

    private void Close()
    {
        _link?.Dispose();
        _link = null;
    }

    private void Queue(ReadOnlySpan<byte> bytes)
    {
        if (_outgoing.WrittenCount > 4 * MavlinkFrame.MaxBytes)
        {
            Flush();
        }

        System.Buffers.BuffersExtensions.Write(_outgoing, bytes);
    }

    private void Flush()
    {
        if (_outgoing.WrittenCount > 0)
        {
            _link?.Write(_outgoing.WrittenSpan);
            _outgoing.ResetWrittenCount();
        }
    }
}
