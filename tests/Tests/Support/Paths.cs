namespace OnboardConsensus.Tests;

internal static class Paths
{
    public static string Root { get; } = FindRoot();

    /// <summary>In CI, what a test cannot find is a failure and no reason to skip it.</summary>
    public static bool RequiresEverything =>
        Environment.GetEnvironmentVariable("ONBOARD_REQUIRE_SHARED_DATA") is not (null or "0");

    public static string Data(string name) => Path.Combine(Root, "tests", "data", name);

    public static string Example(string name) => Path.Combine(Root, "examples", name);

    /// <summary>Third-party files that may not be copied into the project.</summary>
    public static string Shared(string name)
    {
        string path = Path.GetFullPath(Path.Combine(Root, "..", "shared", "data", name));
        Assert.SkipWhen(!Path.Exists(path) && !RequiresEverything, $"{path} is absent.");
        return path;
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "OnboardConsensus.sln")))
        {
            folder = folder.Parent;
        }

        return folder.FullName;
    }
}

internal sealed class TempFolder : IDisposable
{
    public string Path { get; } = Directory.CreateTempSubdirectory("onboard-test-").FullName;

    public string this[string name] => System.IO.Path.Combine(Path, name);

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(System.IO.Path.GetDirectoryName(this[name]));
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Path, recursive: true);
}
