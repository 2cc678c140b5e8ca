using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Ports;

internal enum Verdict
{
    /// <summary>Some nodes are unknown, and nothing speaks against the rest.</summary>
    Incomplete,

    /// <summary>Every node is decided, and every check has held.</summary>
    Complete,

    /// <summary>Something does not fit, so even the decided nodes may be wrong.</summary>
    Suspect,
}

/// <param name="Code">The name of a <see cref="Clue"/>.</param>
/// <param name="Robot">Null if the warning concerns no single craft.</param>
internal sealed record Warning(string Code, int? Robot, string Text)
{
    public static Warning Of(Clue clue, int? robot, string text) => new(Choices.NameOf(clue), robot, text);

    public override string ToString() => Robot is null ? Text : $"robot {Robot}: {Text}";
}

/// <summary>How far a map can be trusted, and why.</summary>
/// <param name="Cause">Why it is not complete, or null.</param>
/// <param name="Warnings">First whatever makes the map suspect, and then other remarks.</param>
internal sealed record Assessment(Verdict Verdict, Warning? Cause, Warning[] Warnings)
{
    /// <summary>Every open node that is undecided, in order. That includes one which was found empty and is in doubt since.</summary>
    public UnknownNode[] Unknown { get; init; } = [];
}
