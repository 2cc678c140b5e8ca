namespace OnboardConsensus.Mission.Ports;

internal enum CheckLevel
{
    Pass,

    /// <summary>Worth knowing, but no reason to stay on the ground.</summary>
    Warn,
    Fail,
}

internal sealed record CheckResult(string Name, CheckLevel Level, string Detail, string? Remedy = null)
{
    public static CheckResult Pass(string name, string detail) => new(name, CheckLevel.Pass, detail);

    public static CheckResult Warn(string name, string detail, string remedy) =>
        new(name, CheckLevel.Warn, detail, remedy);

    public static CheckResult Fail(string name, string detail, string remedy) =>
        new(name, CheckLevel.Fail, detail, remedy);

    /// <summary>All the problems of one check as one line, the gravest first. Null if there are none.</summary>
    public static CheckResult? Gravest(string name, IEnumerable<CheckResult?> findings) =>
        findings.OfType<CheckResult>().OrderByDescending(problem => problem.Level).ToArray() is [var first, ..] problems
            ? new(
                name,
                first.Level,
                string.Join("; ", problems.Select(problem => problem.Detail)),
                string.Join(' ', problems.Select(problem => problem.Remedy))
            )
            : null;

    public override string ToString() => $"{Name}: {Detail}.{(Remedy is null ? "" : $" {Remedy}")}";
}
