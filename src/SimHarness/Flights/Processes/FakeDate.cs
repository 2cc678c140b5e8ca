using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Moves one process's wall clock with libfaketime, leaving the computer's and the monotonic clock alone.</summary>
internal sealed class FakeDate
{
    private readonly string _path;

    public FakeDate(string path)
    {
        _path = path;
        SetYearsBack(0);
        Environment = new()
        {
            ["LD_PRELOAD"] = Library
                ?? throw new InputException("--fault clock-jump needs libfaketime. Install that package."),
            ["FAKETIME_TIMESTAMP_FILE"] = path,
            ["FAKETIME_CACHE_DURATION"] = "1",
            ["FAKETIME_DONT_FAKE_MONOTONIC"] = "1",
            ["FAKETIME_FORCE_MONOTONIC_FIX"] = "0",
        };
    }

    public static string? Library =>
        Directory
            .EnumerateDirectories("/usr/lib")
            .Append("/usr/lib")
            .Append("/usr/lib64")
            .Select(folder => Path.Combine(folder, "faketime", "libfaketimeMT.so.1"))
            .FirstOrDefault(File.Exists);

    public Dictionary<string, string> Environment { get; }

    public void SetYearsBack(int years) => AtomicFile.Write(_path, System.Text.Encoding.ASCII.GetBytes($"-{years}y\n"));
}
