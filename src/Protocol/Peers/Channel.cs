namespace OnboardConsensus.Protocol.Peers;

/// <summary>One connection, and the greetings that were sent on it alone. An echo of one proves where it leads.</summary>
internal class Channel
{
    // At the fastest, these last as long as an echo stays fresh.
    private const int Remembered = 100;
    private const double GreetingGapS = 0.1;
    private const int Burst = 3;
    private readonly Queue<uint> _greetingsMs = [];
    private double _rationedUntilS = double.NegativeInfinity;

    /// <summary>The robot at whose address this party opened it, or null for one that another opened.</summary>
    public byte? DialledRobot { get; init; }

    /// <summary>Never blocks: a message that does not fit is dropped.</summary>
    public virtual void Send(byte[] message) { }

    /// <summary>Tells it that it has carried something genuine and new, which is all that keeps a connection open.</summary>
    public virtual void Vouch(PeerMessageType type, double nowS) { }

    public bool MayGreet(double nowS) => _rationedUntilS - nowS < Burst * GreetingGapS;

    public bool HasGreeted(uint sentMs) => _greetingsMs.Contains(sentMs);

    public void NoteGreeting(uint sentMs, double nowS)
    {
        _rationedUntilS = Math.Max(_rationedUntilS, nowS) + GreetingGapS;
        _greetingsMs.Enqueue(sentMs);
        if (_greetingsMs.Count > Remembered)
        {
            _greetingsMs.Dequeue();
        }
    }
}
