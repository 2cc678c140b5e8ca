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

    public override string ToString() => $"{Name}: {Detail}.{(Remedy is null ? "" : $" {Remedy}")}";
}
