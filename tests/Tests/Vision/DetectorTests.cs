using System.Numerics;
using CsCheck;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Agent.Cameras;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OpenCvSharp;
using OpenCvSharp.Aruco;

namespace OnboardConsensus.Tests;

public class DetectorTests
{
    private static readonly MarkerDictionary Small = MarkerDictionaries.Named("DICT_4X4_50");

    public static TheoryData<string> Dictionaries =>
        [.. MarkerDictionaries.All().Select(dictionary => dictionary.Name)];

    [Theory]
    [MemberData(nameof(Dictionaries))]
    public void Every_marker_that_opencv_draws_is_read_in_any_turn_with_its_first_corner(string name)
    {
        var dictionary = MarkerDictionaries.Named(name);
        using Dictionary reference = CvAruco.GetPredefinedDictionary((PredefinedDictionaryType)dictionary.OpenCvNumber);
        using var detector = new BuiltinDetector(dictionary);
        int sidePx = 5 * dictionary.SideWithBorder;
        Vector2[] corners = [new(9.5f, 9.5f), new(9.5f + sidePx, 9.5f), new(9.5f + sidePx), new(9.5f, 9.5f + sidePx)];
        Assert.Equal(reference.BytesList.Rows, dictionary.Count);

        // The last original ArUco marker looks the same upside down.
        for (int id = 0; id < Math.Min(1023, dictionary.Count); id++)
        {
            using var drawn = new Mat();
            reference.GenerateImageMarker(id, sidePx, drawn, 1);
            Cv2.CopyMakeBorder(drawn, drawn, 10, 10, 10, 10, BorderTypes.Constant, Scalar.All(255));
            for (int turn = 0; turn < id % 4; turn++)
            {
                Cv2.Rotate(drawn, drawn, RotateFlags.Rotate90Clockwise);
            }

            Marker found = Assert.Single(Detect(detector, ToImage(drawn)));
            Assert.Equal(id, found.Id);
            Assert.InRange(Vector2.Distance(corners[id % 4], found.Corners[0]), 0, 0.2);
        }
    }

    [Fact]
    public void On_the_corpus_it_finds_as_many_as_opencv_with_fewer_false_ones_and_sub_pixel_corners()
    {
        using OpenCvDetector openCv = OpenCvDetector.Create(Small);
        using var builtin = new BuiltinDetector(Small);
        (Score reference, Score ours) = (new(), new());
        foreach (Scene scene in Enumerable.Range(0, 240).Select(number => new Corpus(Small, 77, number).Draw()))
        {
            reference.Add(openCv, scene);
            ours.Add(builtin, scene);
        }

        Assert.InRange(ours.RecallPercent, reference.RecallPercent - 0.5, 100);
        Assert.InRange(ours.FalseDetections, 0, reference.FalseDetections / 3);
        Assert.InRange(ours.MedianCornerErrorPx, 0, 0.25);
    }

    [Fact]
    public void The_vector_and_scalar_paths_agree_at_any_size_and_stride()
    {
        GrayImage[] scenes =
        [
            .. Enumerable.Range(0, 8).Select(number => new Corpus(Small, 5, 2 * number).Draw().Image),
        ];
        using BuiltinDetector vector = new(Small),
            scalar = new(Small, vectorised: false);
        int markers = 0;
        Property.ForAll(
            Gen.Select(
                Gen.Int[0, 7],
                Gen.OneOf(Gen.Int[1, 70], Gen.Int[400, 640]),
                Gen.OneOf(Gen.Int[1, 70], Gen.Int[300, 480])
            ),
            given =>
            {
                GrayImage cropped = scenes[given.Item1] with { Width = given.Item2, Height = given.Item3 };
                (DarkMask wide, DarkMask plain) = (new(vectorised: true), new(vectorised: false));
                wide.Compute(cropped);
                plain.Compute(cropped);
                Assert.Equal(plain.Pixels, wide.Pixels);
                string[] found = Describe(Detect(vector, cropped));
                Assert.Equal(Describe(Detect(scalar, cropped)), found);
                markers += found.Length;
            },
            count: 120
        );
        Assert.True(markers > 20);
    }

    [Fact]
    public void Hostile_images_of_any_shape_give_no_crash_and_no_marker()
    {
        using var detector = new BuiltinDetector(MarkerDictionaries.Named("DICT_6X6_250"));
        Property.ForAll(Gen.Select(Gen.Int[1, 200], Gen.Int[1, 200], Gen.Int[1, 12], Gen.ULong), given =>
        {
            (int width, int height, int blockPx, ulong seed) = given;
            byte[] pixels =
            [
                .. Enumerable
                    .Range(0, width * height)
                    .Select(at =>
                        (byte)(
                            255
                            * (
                                SeededRandom.Mix(seed + (ulong)((at % width / blockPx) + (at / width / blockPx * 999)))
                                & 1
                            )
                        )
                    ),
            ];
            Assert.Empty(Detect(detector, new GrayImage(pixels, width, height, width)));
        });
    }

    [Fact]
    public void A_frame_allocates_nothing()
    {
        GrayImage[] frames = [.. Enumerable.Range(0, 8).Select(number => new Corpus(Small, 9, number).Draw().Image)];
        using var detector = new BuiltinDetector(Small);
        var inspector = new FrameInspector(detector, detector.Reader.Dictionary);
        long allocated = 0;
        for (int pass = 0; pass < 3; pass++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (GrayImage frame in frames)
            {
                inspector.Inspect(frame, 0);
            }

            allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.Equal(0, allocated);
    }

    [Fact]
    public void A_24_megapixel_photo_gives_the_same_ids()
    {
        using var folder = new TempFolder();
        using Mat photo = Cv2.ImRead(Paths.Shared("markers/singlemarkersoriginal.jpg")),
            large = photo.Resize(new OpenCvSharp.Size(5664, 4248), 0, 0, InterpolationFlags.Cubic);
        large.SaveImage(folder["large.jpg"]);
        Assert.Equal(
            [23, 40, 62, 98, 124, 203],
            Programs
                .Agent("detect", folder["large.jpg"], "--dictionary", "6x6_250", "--json")
                .Expect(0)
                .Json["markers"]
                .AsArray()
                .Select(marker => (int)marker["id"])
        );
    }

    [Fact]
    public void A_wrong_dictionary_setting_is_named()
    {
        GrayImage frame = new Corpus(MarkerDictionaries.Named("DICT_APRILTAG_36h11"), 3, 0).Draw().Image;
        var guesser = new DictionaryGuesser(Small);
        Enumerable.Range(0, 8).ToList().ForEach(_ => guesser.Look(frame, chosenOneSeen: false));
        Assert.Equal("DICT_APRILTAG_36h11", guesser.Guess);
    }

    internal static GrayImage ToImage(Mat mat)
    {
        mat.GetArray(out byte[] pixels);
        return new GrayImage(pixels, mat.Width, mat.Height, mat.Width);
    }

    internal static List<Marker> Detect(IMarkerDetector detector, GrayImage image)
    {
        List<Marker> found = [];
        detector.Detect(image, found);
        return found;
    }

    private static string[] Describe(List<Marker> markers) =>
        [.. markers.Select(marker => $"{marker.Id} {marker.Corners[0]} {marker.Corners[2]}")];
}
