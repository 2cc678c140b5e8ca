namespace OnboardConsensus.Protocol.Peers;

/// <summary>
/// One connection, and the Hellos that were sent on it alone. A party that echoes one of them proves that the
/// connection reaches it.
/// </summary>
internal class Channel
{
    // At the fastest rate of Hellos, this many cover LinkGate.FreshS, the time for which an echo is accepted.
    private const int Remembered = 100;
    private const double GreetingGapS = 0.1;
    private const int Burst = 3;
    private readonly Queue<uint> _greetingsMs = [];
    private double _rationedUntilS = double.NegativeInfinity;

    /// <summary>The robot whose address this side dialled, or null for an incoming connection.</summary>
    public byte? DialledRobot { get; init; }

    /// <summary>Never blocks: a message that does not fit is dropped.</summary>
    public virtual void Send(byte[] message) { }

    /// <summary>
    /// Notes that the connection has carried a genuine, new message. Only such messages keep a connection open.
    /// </summary>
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
