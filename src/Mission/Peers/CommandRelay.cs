using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Peers;

/// <summary>
/// Carries out each operator command once, answers every copy, and passes on those for other craft.
/// Nothing is stored for later: the ground station retries, so a command is either recent or gone.
/// </summary>
/// <param name="ticket">Unique to this life of the agent.</param>
/// <param name="execute">Gives null for a command whose result comes later, by <see cref="Conclude"/>.</param>
internal sealed class CommandRelay(
    byte robot,
    Timeouts timeouts,
    PeerTable peers,
    IPeerOutput output,
    ulong ticket,
    Func<OperatorCommand, CommandResult?> execute
)
{
    private const int Remembered = 512;

    private readonly RecentKeys<(ulong Origin, uint Sequence, ushort Attempt, byte Robot, bool IsAck), bool> _seen =
        new(Remembered);
    private readonly RecentKeys<ulong, (uint Sequence, CommandResult? Result)> _lastByOrigin = new(Remembered);

    private OperatorCommand? _unanswered;

    public void Receive(OperatorCommand command, PeerEnvelope from)
    {
        bool setsOff = command.Kind is not (CommandKind.Hold or CommandKind.Land or CommandKind.LandHere);
        if (
            !Enum.IsDefined(command.Kind)
            || (setsOff && from.AgeS > timeouts.CommandS)
            || !_seen.TryAdd((command.Origin, command.Sequence, command.Attempt, command.Target, false), true)
        )
        {
            return;
        }

        if (command.Target != robot)
        {
            Spread(PeerMessageType.Command, WireStruct.BytesOf(in command), from.Sender);
            return;
        }

        bool known = _lastByOrigin.TryGet(command.Origin, out (uint Sequence, CommandResult? Result) last);
        if (known && command.Sequence < last.Sequence)
        {
            return;
        }

        CommandResult? result =
            known && command.Sequence == last.Sequence ? last.Result
            : setsOff && command.Ticket != ticket ? CommandResult.StaleTicket
            : execute(command);
        if (result != CommandResult.StaleTicket)
        {
            _lastByOrigin.Set(command.Origin, (command.Sequence, result));
        }

        if (result is { } answer)
        {
            Answer(command, answer);
        }
        else
        {
            _unanswered = command;
        }
    }

    public void Conclude(CommandResult result)
    {
        if (_unanswered is not { } command)
        {
            return;
        }

        _unanswered = null;
        if (
            _lastByOrigin.TryGet(command.Origin, out (uint Sequence, CommandResult? Result) last)
            && last.Sequence == command.Sequence
        )
        {
            _lastByOrigin.Set(command.Origin, (command.Sequence, result));
        }

        Answer(command, result);
    }

    public void Receive(OperatorAck ack, byte sender)
    {
        if (_seen.TryAdd((ack.Origin, ack.Sequence, ack.Attempt, ack.Robot, true), true))
        {
            output.SendPeer(
                new PeerAddress(PeerHeader.Observer, ack.Origin),
                PeerMessageType.CommandAck,
                WireStruct.BytesOf(in ack)
            );
            Spread(PeerMessageType.CommandAck, WireStruct.BytesOf(in ack), sender);
        }
    }

    private void Answer(OperatorCommand command, CommandResult result) =>
        Receive(new OperatorAck(command.Origin, command.Sequence, command.Attempt, result, robot, ticket), robot);

    private void Spread(PeerMessageType type, ReadOnlySpan<byte> body, byte except)
    {
        foreach (Peer peer in peers.All)
        {
            if (peer.Settings.Id != except)
            {
                output.SendPeer(new PeerAddress(peer.Settings.Id), type, body);
            }
        }
    }
}
