namespace OnboardConsensus.Tests;

/// <summary>Lets the programs in a folder stand in for the real ones, in this process and its children.</summary>
internal sealed class FirstOnPath : IDisposable
{
    private readonly string _before = Environment.GetEnvironmentVariable("PATH");

    public FirstOnPath(string folder) => Environment.SetEnvironmentVariable("PATH", $"{folder}:{_before}");

    public void Dispose() => Environment.SetEnvironmentVariable("PATH", _before);
}
