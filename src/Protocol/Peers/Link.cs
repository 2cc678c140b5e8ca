namespace OnboardConsensus.Protocol.Peers;

/// <summary>One live session of another party.</summary>
internal sealed class Link(byte id, ulong session)
{
    public byte Id { get; } = id;

    public ulong Session { get; } = session;

    public double BeganAtS { get; init; }

    public uint Counter { get; set; }

    public uint SentMs { get; set; }

    public double HeardAtS { get; set; }

    /// <summary>
    /// The latest reading of our clock that the party has echoed. The party was alive after that time, however long its
    /// message was delayed.
    /// </summary>
    public double EchoedS { get; set; } = double.NegativeInfinity;

    /// <summary>The receiver's clock minus the sender's, for the quickest recent message.</summary>
    public double QuickestS { get; set; } = double.PositiveInfinity;

    /// <summary>The sender's clock, counted on past the wrap of its 32 bits.</summary>
    public double SenderClockS { get; set; }

    /// <summary>How much slower than the quickest the latest message was.</summary>
    public double AgeS => HeardAtS - SenderClockS - QuickestS;

    public double Allowance { get; set; }

    public double? ContestedAtS { get; set; }

    /// <summary>The connection that is proved to reach it.</summary>
    public Channel? Route { get; set; }
}
