namespace OnboardConsensus.Tests;

/// <summary>What tools/package built.</summary>
internal static class Packages
{
    public static string Folder
    {
        get
        {
            string folder = Environment.GetEnvironmentVariable("ONBOARD_PACKAGES");
            Assert.SkipWhen(folder is null, "No packages were given. Run tools/test-packages.");
            return folder;
        }
    }

    public static string Agent(string ending) => Assert.Single(Directory.GetFiles(Folder, $"onboard-agent_*_{ending}"));
}
