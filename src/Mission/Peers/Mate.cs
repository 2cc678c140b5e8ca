using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Peers;

/// <summary>Another craft of the same level, by what it last said of its tether.</summary>
internal sealed class Mate(RobotSettings settings, Plot plot)
{
    private uint _ownNumberAtItsBirth;

    public RobotSettings Settings => settings;

    public Plot Plot => plot;

    /// <summary>Null until it has answered this run of the agent, since only then can its words not be old ones.</summary>
    public TetherMessage? Said { get; private set; }

    public double HeardAtS { get; private set; } = Moment.Never;

    /// <summary>The latest message seen, believed or not, to be echoed.</summary>
    public Stamp Seen { get; private set; }

    /// <summary>Whether this craft has granted what it is asking for.</summary>
    public bool IsGranted { get; set; }

    /// <summary>Whether the request that this craft is making needs its grant.</summary>
    public bool MustGrant { get; set; }

    public bool IsOwedMessage { get; set; }

    /// <summary>What it holds, and what it may hold by now.</summary>
    public IEnumerable<Tube> Occupied =>
        Said switch
        {
            null => [],
            { Asked: { } asked } when IsGranted => [Said.Held, asked],
            _ => [Said.Held],
        };

    /// <returns>Whether the message is newer than all before it, and so replaces them.</returns>
    public bool Hear(TetherMessage message, Stamp own, double nowS)
    {
        Seen = message.Stamp.Life == Seen.Life && message.Stamp.Number < Seen.Number ? Seen : message.Stamp;
        bool isSameLife = message.Stamp.Life == Said?.Stamp.Life;

        // Runs of one agent never overlap, so one that has heard a message sent after another was known is the later.
        bool isNewer = isSameLife
            ? message.Stamp.Number > Said!.Stamp.Number
            : message.Echo.Life == own.Life && message.Echo.Number > _ownNumberAtItsBirth;
        if (isNewer)
        {
            _ownNumberAtItsBirth = isSameLife ? _ownNumberAtItsBirth : own.Number;
            IsGranted &= isSameLife && message.Asked is not null && message.AskId == Said!.AskId;
            (Said, HeardAtS) = (message, nowS);
        }

        return isNewer;
    }
}
