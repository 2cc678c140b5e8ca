namespace OnboardConsensus.Protocol.Exploration;

/// <summary>How many nodes to each side of the one below a robot's camera also covers.</summary>
internal readonly record struct Footprint(int Columns, int Rows)
{
    public int NodeCount => ((2 * Columns) + 1) * ((2 * Rows) + 1);
}

internal enum Contact
{
    /// <summary>Out of range, and presumed to be at work.</summary>
    Away,
    InRange,

    /// <summary>Known to have stopped surveying.</summary>
    Retired,
}

/// <summary>What one robot knows of another as it chooses a move.</summary>
/// <param name="Node">Where it is or is about to be. It means something only in range.</param>
internal readonly record struct Teammate(Contact Contact, int Node, bool ShareDone = false);
