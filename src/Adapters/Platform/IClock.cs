namespace OnboardConsensus.Adapters.Platform;

/// <summary>The time that a mission and its adapters go by, in seconds. It never steps back.</summary>
internal interface IClock
{
    /// <summary>This clock's seconds per real second. Above 1 only beside a sped-up simulator.</summary>
    double Scale { get; }

    double NowS { get; }

    /// <summary>Whether this is a simulator's own time, which may stand still.</summary>
    bool IsSimulators => false;

    void SleepUntil(double timeS);
}
