using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Tests;

/// <summary>
/// Markers that something dark touches, and the false ones that looking for them could bring.
/// <see cref="HardPictureTests"/> compares the same sweeps with OpenCV.
/// </summary>
public class BrokenOutlineTests
{
    private const ulong Seed = 77;

    public static TheoryData<string> TouchedKinds => [.. HardScenes.TouchedKinds];

    public static TheoryData<string> FloorKinds => [.. BareFloors.Kinds];

    [Theory]
    [InlineData("stones-on-corners.png", "0 1 2 3 4 5 6 7")]
    [InlineData("one-stone.png", "0 1 2 3 4 5 6 7")]
    [InlineData("pegs-at-corners.png", "0 1 2 3 4 5 6 7")]
    [InlineData("leaf-across-margin.png", "0 1 2 3 4 5 6 7")]
    [InlineData("no-margin.png", "0 1 2 3 4 5 6 7")]
    [InlineData("tape.png", "2 99")]
    [InlineData("cable.png", "2 99")]
    [InlineData("gloss.png", "37 38 52")]
    [InlineData("soft.png", "99")]
    public void Every_picture_of_a_broken_outline_gives_its_markers_and_no_other(string name, string ids)
    {
        using BuiltinDetector detector = DetectorFor("4X4_100");
        List<Marker> found = DetectorTests.Detect(detector, ImageFile.Load(Paths.Shared($"broken-outlines/{name}")));
        Assert.Equal(ids, string.Join(' ', found.Select(marker => marker.Id).Order()));
    }

    [Theory]
    [MemberData(nameof(TouchedKinds))]
    [InlineData("thin-margin")]
    [InlineData("bloom")]
    public void Four_in_five_markers_are_read_and_none_falsely(string kind)
    {
        Score score = Sweep("4X4_50", kind, count: 100);
        Assert.InRange(score.RecallPercent, 80, 100);
        Assert.Equal(0, score.FalseDetections);
    }

    [Theory]
    [InlineData("corner-weights")]
    [InlineData("tape")]
    [InlineData("bloom")]
    public void Corners_that_are_hidden_or_eaten_away_are_placed_by_the_cells(string kind) =>
        Assert.InRange(Sweep("4X4_50", kind, count: 30).MedianCornerErrorPx, 0, 0.25);

    [Theory]
    [InlineData("4X4_50", "half-covered")]
    [InlineData("4X4_50", "cut")]
    [InlineData("4X4_1000", "cut")]
    [InlineData("ARUCO_ORIGINAL", "cut")]
    [Trait(Pace.Name, Pace.Slow)]
    public void A_marker_that_is_partly_out_of_sight_is_not_read_as_another(string dictionary, string kind) =>
        Assert.Equal(0, Sweep(dictionary, kind, count: 300).FalseDetections);

    /// <summary>Their codes are so alike that a stone inside a whole outline can make one into another.</summary>
    [Theory]
    [InlineData("4X4_1000")]
    [InlineData("ARUCO_ORIGINAL")]
    [Trait(Pace.Name, Pace.Slow)]
    public void In_a_crowded_dictionary_at_most_one_half_covered_marker_in_100_is_read_as_another(string dictionary) =>
        Assert.InRange(Sweep(dictionary, "half-covered", count: 300).FalseDetections, 0, 3);

    [Fact]
    public void A_marker_that_leaves_the_picture_pixel_by_pixel_is_never_read_as_another()
    {
        using BuiltinDetector detector = DetectorFor("4X4_50");
        Assert.All(Scenes(detector, "upright", count: 60), scene =>
            Assert.All(HardScenes.Cuts(scene).SelectMany(cut => DetectorTests.Detect(detector, cut)), marker =>
                Assert.Equal(scene.Truth[0].Id, marker.Id)
            )
        );
    }

    [Theory]
    [MemberData(nameof(FloorKinds))]
    public void A_floor_of_black_squares_and_litter_gives_no_marker(string kind)
    {
        // It holds the smaller dictionaries of its size, and is the likeliest to match by chance.
        using BuiltinDetector detector = DetectorFor("4X4_1000");
        Assert.All(Enumerable.Range(0, 50), number =>
            Assert.Empty(DetectorTests.Detect(detector, new BareFloors(Seed, number).Draw(kind).Image))
        );
    }

    [Fact]
    public void Reading_broken_outlines_allocates_nothing()
    {
        using BuiltinDetector detector = DetectorFor("4X4_50");
        Scene[] scenes = [.. HardScenes.Kinds.SelectMany(kind => Scenes(detector, kind, count: 2))];
        List<Marker> found = [];
        long BytesForAll()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (Scene scene in scenes)
            {
                detector.Detect(scene.Image, found);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The first pass grows the lists.
        BytesForAll();
        Assert.Equal(0, BytesForAll());
    }

    private static BuiltinDetector DetectorFor(string dictionary) => new(MarkerDictionaries.Named(dictionary));

    private static IEnumerable<Scene> Scenes(BuiltinDetector detector, string kind, int count) =>
        Enumerable
            .Range(0, count)
            .Select(number => new HardScenes(detector.Reader.Dictionary, Seed, number).Draw(kind));

    private static Score Sweep(string dictionary, string kind, int count)
    {
        using BuiltinDetector detector = DetectorFor(dictionary);
        var score = new Score();
        foreach (Scene scene in Scenes(detector, kind, count))
        {
            score.Add(detector, scene);
        }

        return score;
    }
}
