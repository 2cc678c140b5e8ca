using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Tests;

/// <summary>A real photo of AprilTag 36h11 markers, and the ids that are listed for it.</summary>
internal sealed record Photo(string Name, GrayImage Image, int[] Ids)
{
    public const string Dictionary = "DICT_APRILTAG_36h11";

    public string Source => Name.Split('/')[0];

    public static Photo[] AllIn(string folder) =>
        [
            .. from line in File.ReadLines(Path.Combine(folder, "expected.tsv")).Skip(1)
            let columns = line.Split('\t')
            select new Photo(
                columns[0],
                ImageFile.Load(Path.Combine(folder, columns[0])),
                [.. columns[2].Split(' ').Select(int.Parse)]
            ),
        ];

    /// <returns>How many of the listed markers were read, and whatever else was.</returns>
    public (int Hits, List<Marker> Unlisted) ReadBy(IMarkerDetector detector)
    {
        (List<Marker> found, List<int> listed) = ([], [.. Ids]);
        detector.Detect(Image, found);
        return (found.RemoveAll(marker => listed.Remove(marker.Id)), found);
    }
}
