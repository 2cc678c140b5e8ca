namespace OnboardConsensus.Ground.Outlines;

/// <summary>A link to another layer. It is never fetched.</summary>
/// <param name="Tags">Its name and folders, which hold for all that is in that layer.</param>
internal sealed record KmlLink(string Address, string[] Tags)
{
    public bool LeadsTo(string pathInArchive)
    {
        string relative = Uri.UnescapeDataString(Address).Replace('\\', '/').TrimStart('.', '/');
        return $"/{pathInArchive.Replace('\\', '/')}".EndsWith($"/{relative}", StringComparison.OrdinalIgnoreCase);
    }
}
