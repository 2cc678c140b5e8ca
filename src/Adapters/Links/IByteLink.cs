namespace OnboardConsensus.Adapters.Links;

/// <summary>An open connection to the autopilot. One thread reads while another writes.</summary>
internal interface IByteLink : IDisposable
{
    /// <summary>Waits at most this long for bytes and returns how many came. Throws IOException when the link is gone.</summary>
    int Read(Span<byte> buffer, int waitMs);

    /// <summary>Never blocks and never throws: what cannot leave at once is dropped, because a late setpoint is worse than none.</summary>
    void Write(ReadOnlySpan<byte> bytes);
}
