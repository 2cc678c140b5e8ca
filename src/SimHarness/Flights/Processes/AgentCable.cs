using OnboardConsensus.Adapters.Links;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Sim.Autopilot;

namespace OnboardConsensus.Sim.Flights;

/// <summary>The autopilot's end of the link to an agent process: a pty that can be unplugged, or a UDP port.</summary>
internal sealed class AgentCable : IDisposable
{
    private readonly Craft _craft;
    private readonly string? _ptyPath;
    private readonly byte[] _buffer = new byte[4096];
    private readonly System.Buffers.ArrayBufferWriter<byte> _outgoing = new();
    private IByteLink? _link;

    /// <param name="ptyPath">Null for UDP.</param>
    public AgentCable(Craft craft, string? ptyPath)
    {
        (_craft, _ptyPath) = (craft, ptyPath);
        _link = ptyPath is null
            ? new SocketLink(new AutopilotAddress(LinkKind.UdpIn, "127.0.0.1", 0))
            : new Pty(ptyPath);
        Address = _link is SocketLink socket
            ? new(LinkKind.UdpOut, "127.0.0.1", socket.LocalPort)
            : new(LinkKind.Serial, ptyPath!, 921600);
        craft.ToAgent = Queue;
    }

    /// <summary>As the agent's fleet file must give it.</summary>
    public AutopilotAddress Address { get; }

    /// <summary>Moves the waiting bytes both ways.</summary>
    public void Pump()
    {
        if (_ptyPath is not null && _craft.Wire.Unplugged == _link is not null)
        {
            _link?.Dispose();
            _link = _craft.Wire.Unplugged ? null : new Pty(_ptyPath);
        }

        Flush();
        while (_link?.Read(_buffer, waitMs: 0) is > 0 and var count)
        {
            (_link as SocketLink)?.ReplyToLastSender();
            _craft.FromAgent(_buffer.AsSpan(0, count));
        }
    }

    public void Dispose() => _link?.Dispose();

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
