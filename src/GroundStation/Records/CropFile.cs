using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Records;

/// <summary>A crop in one craft's record.</summary>
internal sealed record CropFile(int Robot, CropName Name, FileInfo File)
{
    // Several times the largest that an agent writes.
    private const int MaxBytes = 64 << 10;

    /// <param name="events">Those of one run. A craft that took over its peers' id in the air has crops under both ids.</param>
    public static IEnumerable<CropFile> AllIn(FlightRecord record, IEnumerable<FlightEvent> events)
    {
        HashSet<uint?> runIds =
        [
            .. events.Where(each => each.Kind is EventKind.Boot or EventKind.Run).Select(each => each.RunId),
        ];
        var folder = new DirectoryInfo(Path.Combine(record.Folder, RecordFolder.CropsName));
        IEnumerable<CropFile> crops =
            from file in folder.Exists ? folder.EnumerateFiles("*.png", new EnumerationOptions()) : []
            let name = CropName.Parse(file.Name)
            where name is not null && runIds.Contains(name.RunId) && file.Length > 0
            select new CropFile(record.Robot, name, file);
        return crops;
    }

    /// <returns>Null if it is torn, or no PNG.</returns>
    public byte[]? TryRead()
    {
        try
        {
            byte[] bytes = UserFile.ReadBytes(File.FullName, MaxBytes);
            return Png.IsWhole(bytes) ? bytes : null;
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            return null;
        }
    }
}
