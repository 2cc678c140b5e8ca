namespace OnboardConsensus.Adapters.Mesh;

/// <summary>One connection to another party.</summary>
internal interface IRoute
{
    /// <summary>Never blocks: a message that does not fit is dropped.</summary>
    void Send(byte[] message);

    /// <summary>Tells it that a message has proved genuine and new, which is all that keeps a connection open.</summary>
    void Vouch(double nowS);
}
