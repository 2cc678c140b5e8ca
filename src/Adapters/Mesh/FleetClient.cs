using System.Runtime.InteropServices;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>One command to some craft, and their answers so far. Null stands for none yet.</summary>
internal sealed record Order(CommandKind Kind, uint Sequence, uint RunId, Dictionary<byte, CommandResult?> Answers)
{
    public double GiveUpAtS { get; set; }

    /// <summary>
    /// The craft that are to continue a survey other than their own.
    /// They are sent Start with that survey's id in place of Continue, which makes an agent of any release join it.
    /// </summary>
    public byte[] Joining { get; init; } = [];

    /// <summary>The craft whose answer <see cref="FleetClient"/> has yet to check against their next status.</summary>
    public HashSet<byte> Unchecked { get; } = [];

    public bool IsAnswered => Answers.Values.All(answer => answer is not null);
}

/// <summary>An observer on the mesh: it follows every craft and sends commands. The fleet flies the same without it.</summary>
internal sealed class FleetClient : IDisposable
{
    public const double DefaultTimeoutS = 10;
    private const double RetryS = 0.5;
    private readonly IClock _clock;
    private readonly Lock _lock = new();
    private readonly CraftView[] _crafts;
    private readonly Dictionary<byte, ulong> _tickets = [];
    private readonly Dictionary<byte, Order> _pending = [];
    private readonly Dictionary<byte, Order> _answered = [];
    private readonly MeshEndpoint _mesh;
    private readonly WorkerThread _ticker;
    private readonly string? _interfaceName;
    private (string? Text, double AtS) _interfaceProblem = (null, double.NegativeInfinity);
    private uint _sequence;
    private ushort _attempt;

    public FleetClient(Fleet fleet, Action<string> warn)
    {
        _clock = ClockFor(fleet);
        _crafts = [.. fleet.Robots.Select(robot => new CraftView(fleet, robot))];
        _interfaceName = fleet.Mesh.Interface;
        _mesh = new MeshEndpoint(fleet, PeerHeader.Observer, _clock, Receive, warn);
        _ticker = WorkerThread.Restarting("observer", KeepAsking, warn);
    }

    public double NowS => _clock.NowS;

    /// <summary>A simulated fleet is silent while its simulator pauses, and every wait must stretch with it.</summary>
    public static IClock ClockFor(Fleet fleet) =>
        ClockFile.Open(ClockFile.PathFor(fleet)) is { } file
            ? new SimulatorClock(file, scale: 1)
            : new MonotonicClock();

    /// <returns>What on this computer may be why some craft are not heard, or null.</returns>
    public string? MeshProblem()
    {
        if (Read(crafts => crafts.All(craft => craft.IsLive(NowS))))
        {
            return null;
        }

        if (_interfaceName is not null && NowS - _interfaceProblem.AtS > 1)
        {
            _interfaceProblem = (Beacon.ProblemWith(_interfaceName), NowS);
        }

        return (_mesh.Health.Error ?? _interfaceProblem.Text) is { } problem
            ? $"The mesh: {problem}. Join the craft's network, or correct [mesh] in the fleet file."
            : null;
    }

    /// <summary>Views and orders change on another thread, so they may be looked at only in here.</summary>
    public T Read<T>(Func<IReadOnlyList<CraftView>, T> look)
    {
        lock (_lock)
        {
            return look(_crafts);
        }
    }

    public bool WaitUntil(Func<IReadOnlyList<CraftView>, bool> condition, double timeoutS)
    {
        for (double endS = NowS + timeoutS; !Read(condition); Thread.Sleep(20))
        {
            if (NowS > endS)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The craft's latest picture, unless that is stale. It sends them only while somebody keeps asking.</summary>
    public byte[]? Thumbnail(byte robot) =>
        Read(crafts =>
        {
            CraftView? craft = crafts.FirstOrDefault(each => each.Settings.Id == robot);
            craft?.ThumbnailAskedAtS = NowS;
            return craft?.Thumbnail is var (bytes, atS) && NowS - atS < CraftView.StaleS ? bytes : null;
        });

    /// <summary>Sends at once, and again until each craft answers, a newer order replaces this one, or the time is up.</summary>
    /// <param name="runId">The survey to continue. Null for a new one, or to leave the choice to the craft. For a retire, the robot.</param>
    public Order Command(
        CommandKind kind,
        IEnumerable<byte> robots,
        double timeoutS = DefaultTimeoutS,
        uint? runId = null
    )
    {
        lock (_lock)
        {
            var order = new Order(
                kind,
                ++_sequence,
                runId ?? (uint)Nonce.Next() | 1,
                robots.Distinct().ToDictionary(id => id, _ => (CommandResult?)null)
            )
            {
                GiveUpAtS = NowS + timeoutS,
                Joining =
                [
                    .. _crafts
                        .Where(craft =>
                            kind == CommandKind.Continue
                            && runId is not null
                            && craft.IsLive(NowS)
                            && craft.Status?.RunId != runId
                        )
                        .Select(craft => craft.Settings.Id),
                ],
            };
            foreach (byte robot in order.Answers.Keys)
            {
                _pending[robot] = order;
                Transmit(robot, order, viaEveryone: false);
            }

            return order;
        }
    }

    public void Dispose()
    {
        _ticker.Dispose();
        _mesh.Dispose();
    }

    private void KeepAsking(CancellationToken stopping)
    {
        double retryAtS = 0;
        double askAtS = 0;
        while (!stopping.WaitHandle.WaitOne(TimeSpan.FromSeconds(PeerTable.StatusPeriodS / 2)))
        {
            // By a slow simulator's clock, asking at the real pace would be a flood.
            if (NowS < askAtS)
            {
                continue;
            }

            askAtS = NowS + (PeerTable.StatusPeriodS / 4);
            lock (_lock)
            {
                foreach (CraftView craft in _crafts)
                {
                    var request = new WatchRequest(
                        craft.Held,
                        NowS - craft.ThumbnailAskedAtS < CraftView.StaleS ? (byte)1 : default
                    );
                    _mesh.Send(
                        new PeerAddress(craft.Settings.Id),
                        PeerMessageType.Watch,
                        WireStruct.BytesOf(in request)
                    );
                }

                if (NowS >= retryAtS)
                {
                    retryAtS = NowS + RetryS;
                    Retry();
                }
            }
        }
    }

    private void Retry()
    {
        foreach ((byte robot, Order order) in _pending)
        {
            if (NowS > order.GiveUpAtS)
            {
                _pending.Remove(robot);
            }
            else
            {
                Transmit(robot, order, viaEveryone: true);
            }
        }
    }

    private void Transmit(byte robot, Order order, bool viaEveryone)
    {
        viaEveryone |= !_crafts.Any(craft => craft.Settings.Id == robot && craft.IsLive(NowS));
        var command = new OperatorCommand(
            _mesh.Session,
            order.Sequence,
            ++_attempt,
            order.Joining.Contains(robot) ? CommandKind.Start : order.Kind,
            robot,
            _tickets.GetValueOrDefault(robot),
            order.RunId
        );
        foreach (CraftView craft in _crafts.Where(craft => viaEveryone || craft.Settings.Id == robot))
        {
            _mesh.Send(new PeerAddress(craft.Settings.Id), PeerMessageType.Command, WireStruct.BytesOf(in command));
        }
    }

    private void Receive(PeerEnvelope envelope, ReadOnlySpan<byte> body)
    {
        lock (_lock)
        {
            CraftView? craft = Array.Find(_crafts, each => each.Settings.Id == envelope.Sender);
            if (envelope.Type == PeerMessageType.Status)
            {
                craft?.OnStatus(body, NowS - envelope.AgeS);
                CheckAnswer(envelope.Sender, craft?.Status);
                // A start is answered only once PX4 has armed or refused, and the agent limits that time.
                if (
                    craft?.Status?.Phase == FlightPhase.Arming
                    && _pending.GetValueOrDefault(envelope.Sender) is { } order
                    && order.Kind.IsStart()
                )
                {
                    order.GiveUpAtS = Math.Max(order.GiveUpAtS, NowS + CraftView.StaleS);
                }
            }
            else if (envelope.Type == PeerMessageType.Report)
            {
                craft?.OnReport(body);
            }
            else if (envelope.Type == PeerMessageType.Thumbnail)
            {
                craft?.Thumbnail = (body.ToArray(), NowS - envelope.AgeS);
            }
            else if (envelope.Type == PeerMessageType.CommandAck && MemoryMarshal.TryRead(body, out OperatorAck ack))
            {
                OnAck(ack);
            }
        }
    }

    /// <summary>
    /// Corrects an answer that the craft's next status contradicts.
    /// Release 0.1.0 says "not flying" of any craft that it does not control, and accepts a hold while PX4 lands.
    /// </summary>
    private void CheckAnswer(byte robot, PeerStatus? next)
    {
        if (next is not { } status || !_answered.Remove(robot, out Order? order))
        {
            return;
        }

        bool isUntrue = order.Answers[robot] switch
        {
            CommandResult.NotFlying => status.Has(StatusBits.Airborne) || status.Phase == FlightPhase.HandedOver,
            CommandResult.Accepted => order.Kind == CommandKind.Hold && status.Phase == FlightPhase.Landing,
            _ => false,
        };
        order.Answers[robot] = isUntrue ? CommandResult.AlreadyFlying : order.Answers[robot];
        order.Unchecked.Remove(robot);
    }

    private void OnAck(OperatorAck ack)
    {
        if (
            ack.Origin != _mesh.Session
            || _pending.GetValueOrDefault(ack.Robot) is not { } order
            || order.Sequence != ack.Sequence
        )
        {
            return;
        }

        bool ticketIsNews = _tickets.GetValueOrDefault(ack.Robot) != ack.Ticket;
        _tickets[ack.Robot] = ack.Ticket;
        if (ack.Result != CommandResult.StaleTicket)
        {
            order.Answers[ack.Robot] = ack.Result;
            _pending.Remove(ack.Robot);
            _answered[ack.Robot] = order;
            order.Unchecked.Add(ack.Robot);
        }
        else if (ticketIsNews)
        {
            Transmit(ack.Robot, order, viaEveryone: false);
        }
    }
}
