namespace OnboardConsensus.Ground;

/// <summary>The pages' files, which are built into the program so that they need no network.</summary>
internal static class Assets
{
    public static string Read(string name)
    {
        using var reader = new StreamReader(typeof(Assets).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
