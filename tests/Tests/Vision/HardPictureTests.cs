using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Agent.Cameras;
using OnboardConsensus.Mission.Settings;
using OpenCvSharp;
using OpenCvSharp.Aruco;

namespace OnboardConsensus.Tests;

/// <summary>What real cameras and their files do to a marker, and what is mistaken for one.</summary>
public class HardPictureTests
{
    private static readonly MarkerDictionary Small = MarkerDictionaries.Named("DICT_4X4_50");

    public static TheoryData<string> Kinds => [.. HardScenes.Kinds];

    [Fact]
    public void Every_hard_picture_gives_its_expected_result()
    {
        string[][] rows =
        [
            .. File.ReadLines(Paths.Data("hard-pictures/expected.tsv")).Skip(1).Select(line => line.Split('\t')),
        ];
        JsonNode[] images = Programs
            .Agent(["detect", .. rows.Select(row => Paths.Data($"hard-pictures/{row[0]}")), "--json"])
            .Expect(0)
            .Lines;
        static string Result(JsonNode image) =>
            image["markers"].AsArray().Count > 0
                ? string.Join(' ', image["markers"].AsArray().Select(marker => $"id {marker["id"]}"))
            : image["hints"].AsArray().FirstOrDefault() is { } hint ? $"a hint: id {hint["ids"][0]}, {hint["kind"]}"
            : "no marker";
        Assert.Equal(rows.Select(row => row[1]), images.Select(Result));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    [Trait(Pace.Name, Pace.Slow)]
    public void Under_each_hardship_it_reads_as_many_as_opencv_and_none_twice(string kind)
    {
        (Score theirs, Score ours) = Compare(Small, 150, scenes => scenes.Draw(kind));
        Assert.InRange(ours.Hits, theirs.Hits, 150);
        Assert.InRange(ours.FalseDetections, 0, kind is "stripes" or "dapple" or "sun-edge" ? 1 : 0);
    }

    [Fact]
    public void Steep_views_of_a_fine_code_whose_thin_border_has_gaps_are_read_more_often_than_by_opencv()
    {
        (Score theirs, Score ours) = Compare(MarkerDictionaries.Named("6X6_250"), 500, scenes => scenes.Draw("steep"));
        Assert.InRange(ours.Hits, 1.02 * theirs.Hits, 500);
    }

    [Theory]
    [InlineData("4X4_50")]
    [InlineData("4X4_1000")]
    [InlineData("ARUCO_ORIGINAL")]
    [Trait(Pace.Name, Pace.Slow)]
    public void Labels_give_at_most_a_third_of_opencvs_false_markers(string name)
    {
        (Score theirs, Score ours) = Compare(MarkerDictionaries.Named(name), 100, scenes => scenes.DrawLabels());
        Assert.InRange(theirs.FalseDetections, 3, 1000);
        Assert.InRange(ours.FalseDetections, 0, theirs.FalseDetections / 3);
    }

    [Fact]
    public void Large_printed_zeros_are_seldom_taken_for_the_last_original_marker()
    {
        var dictionary = MarkerDictionaries.Named("ARUCO_ORIGINAL");

        // Every eighth frame of the corpus is clutter and labels alone.
        (Score theirs, Score ours) = Compare(
            dictionary,
            Enumerable.Range(0, 60).Select(index => new Corpus(dictionary, 2026, (8 * index) + 7).Draw())
        );
        Assert.InRange(theirs.FalseDetections, 6, 1000);
        Assert.InRange(ours.FalseDetections, 0, theirs.FalseDetections / 3);
    }

    [Theory]
    [InlineData("4X4_50", 17)]
    [InlineData("ARUCO_ORIGINAL", 1023)]
    public void A_marker_that_is_nearly_one_blob_is_still_read_at_the_least_size_for_flight(string name, int id)
    {
        var dictionary = MarkerDictionaries.Named(name);
        using var detector = new BuiltinDetector(dictionary);
        Assert.All(Enumerable.Range(0, 9), step =>
        {
            using Mat large = Drawn(dictionary, id, cellPx: 30),
                turn = Cv2.GetRotationMatrix2D(new Point2f(large.Width / 2f, large.Height / 2f), 10 * step, 1),
                turned = large.WarpAffine(turn, large.Size(), borderMode: BorderTypes.Replicate),
                small = turned.Resize(default, 0.1, 0.1, InterpolationFlags.Area);
            Cv2.GaussianBlur(small, small, default, 0.7);
            Assert.Equal(id, Assert.Single(DetectorTests.Detect(detector, DetectorTests.ToImage(small))).Id);
        });
    }

    [Theory]
    [InlineData("deep.png", 1)]
    [InlineData("deep.png", 4)]
    [InlineData("deep.png", 16)]
    [InlineData("deep.png", 257)]
    [InlineData("deep.pgm", 4)]
    [InlineData("deep.pgm", 257)]
    public void Any_depth_of_data_in_16_bits_reads_as_the_same_picture(string name, int scale)
    {
        using var folder = new TempFolder();
        using Mat drawn = Drawn(Small, 7, cellPx: 8),
            deep = new();
        drawn.ConvertTo(deep, MatType.CV_16UC1, scale);
        deep.SaveImage(folder[name]);
        Assert.All(DetectorTests.ToImage(drawn).Pixels.Zip(ImageFile.Load(folder[name]).Pixels), pair =>
            Assert.InRange(pair.First - pair.Second, 0, 1)
        );
    }

    [Theory]
    [InlineData("4X4_50", true, false, "id 7 would match if the picture were mirrored", "Set mirrored = true")]
    [InlineData("4X4_50", false, true, "id 7 would match if the picture were inverted", "black on white")]
    [InlineData(
        "APRILTAG_25h9",
        false,
        false,
        "id 7 would match in DICT_APRILTAG_25h9",
        "dictionary = \"DICT_APRILTAG_25h9\""
    )]
    [InlineData(
        "APRILTAG_16h5",
        false,
        false,
        "id 7 would match in DICT_APRILTAG_16h5",
        "dictionary = \"DICT_APRILTAG_16h5\""
    )]
    public void With_nothing_found_detect_and_an_idle_camera_say_what_would_match(
        string printed,
        bool mirrored,
        bool inverted,
        string hint,
        string remedy
    )
    {
        using var folder = new TempFolder();
        using Mat drawn = Drawn(MarkerDictionaries.Named(printed), 7, cellPx: 8),
            flipped = mirrored ? drawn.Flip(FlipMode.Y) : drawn.Clone(),
            shown = inverted ? ~flipped : flipped.Clone();
        shown.SaveImage(folder["frame.png"]);
        Assert.Contains(hint, Programs.Agent("detect", folder["frame.png"]).Expect(0).Output);

        (MisreadWatch watch, GrayImage frame) = (new(Small), DetectorTests.ToImage(shown));
        Enumerable.Range(0, 12).ToList().ForEach(_ => watch.Look(frame, showsMarker: false, isFlipped: false));
        Assert.Contains(remedy, watch.Doubt.Remedy);
        watch.Look(frame, showsMarker: true, isFlipped: false);
        Assert.Null(watch.Doubt);
    }

    private static Mat Drawn(MarkerDictionary dictionary, int id, int cellPx)
    {
        using Dictionary codes = CvAruco.GetPredefinedDictionary((PredefinedDictionaryType)dictionary.OpenCvNumber);
        var drawn = new Mat();
        codes.DrawMarker(id, cellPx * dictionary.SideWithBorder, drawn);
        int marginPx = 5 * cellPx;
        Cv2.CopyMakeBorder(drawn, drawn, marginPx, marginPx, marginPx, marginPx, BorderTypes.Constant, Scalar.All(255));
        drawn.ConvertTo(drawn, -1, 0.8, 25);
        return drawn;
    }

    private static (Score Theirs, Score Ours) Compare(
        MarkerDictionary dictionary,
        int count,
        Func<HardScenes, Scene> draw
    ) => Compare(dictionary, Enumerable.Range(0, count).Select(number => draw(new HardScenes(dictionary, 77, number))));

    private static (Score Theirs, Score Ours) Compare(MarkerDictionary dictionary, IEnumerable<Scene> scenes)
    {
        using IMarkerDetector openCv = OpenCvDetector.Create(dictionary),
            builtin = new BuiltinDetector(dictionary);
        (Score theirs, Score ours) = (new(), new());
        foreach (Scene scene in scenes)
        {
            theirs.Add(openCv, scene);
            ours.Add(builtin, scene);
        }

        return (theirs, ours);
    }
}
