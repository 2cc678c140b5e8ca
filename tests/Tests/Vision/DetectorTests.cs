using System.Numerics;
using CsCheck;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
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
            reference.DrawMarker(id, sidePx, drawn);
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
    [Trait(Pace.Name, Pace.Slow)]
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
    public void The_vector_code_gives_what_plain_loops_give_at_any_size_and_stride()
    {
        GrayImage[] scenes = [.. Enumerable.Range(0, 8).Select(number => new Corpus(Small, 5, number).Draw().Image)];
        var mask = new DarkMask();
        Property.ForAll(
            Gen.Select(Gen.Int[0, 7], Gen.Int[2 * DarkMask.LeastWidthPx, 200], Gen.Int[4, 60], Gen.Int[0, 2]),
            given =>
            {
                GrayImage image = scenes[given.Item1] with { Width = given.Item2, Height = given.Item3 };
                var thresholds = OutlineThresholds.After(given.Item4);
                mask.Begin(image);
                for (int y = 0; y < mask.Height; y += DarkMask.TilePx)
                {
                    mask.MarkNext(image, y, thresholds);
                }

                Assert.Equal(PlainMask(image, thresholds), mask.Pixels[..(mask.Width * mask.Height)]);
                var half = new GrayImage(image.Width / 2, 1);
                ImageHalver.FillRow(image, half, 0);
                int Pair(int x, int y) => image.Row(y)[2 * x] + image.Row(y)[(2 * x) + 1];
                Assert.Equal(
                    Enumerable.Range(0, half.Width).Select(x => (byte)((Pair(x, 0) + Pair(x, 1) + 2) / 4)),
                    half.Pixels
                );
            },
            count: 60
        );
    }

    [Fact]
    public void A_crop_that_is_hardly_larger_than_its_marker_is_read()
    {
        using Dictionary reference = CvAruco.GetPredefinedDictionary(PredefinedDictionaryType.Dict4X4_50);
        using var drawn = new Mat();
        reference.DrawMarker(9, 18, drawn);
        Cv2.CopyMakeBorder(drawn, drawn, 4, 4, 4, 4, BorderTypes.Constant, Scalar.All(255));
        Assert.Equal(9, Assert.Single(Detect(new BuiltinDetector(Small), ToImage(drawn))).Id);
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
        ViewHint[] hints = [.. frames.Select((_, index) => new ViewHint(MarkerPx: 40, Travel: index))];
        long allocated = 0;
        for (int pass = 0; pass < 3; pass++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int index = 0; index < frames.Length; index++)
            {
                inspector.Inspect(frames[index], 0, hints[index]);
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

    private static byte[] PlainMask(GrayImage image, OutlineThresholds thresholds)
    {
        (int columns, int rows) = (image.Width / 4, image.Height / 4);
        (int Least, int Most) Tile(int column, int row)
        {
            (column, row) = (Math.Clamp(column, 0, columns - 1), Math.Clamp(row, 0, rows - 1));
            byte[] levels =
            [
                .. Enumerable.Range(0, 16).Select(at => image.Row((4 * row) + (at / 4))[(4 * column) + (at % 4)]),
            ];
            return (levels.Min(), levels.Max());
        }

        byte[] mask = new byte[16 * columns * rows];
        for (int tile = 0; tile < columns * rows; tile++)
        {
            (int row, int column) = Math.DivRem(tile, columns);
            var around = Enumerable.Range(0, 9).Select(at => Tile(column + (at % 3) - 1, row + (at / 3) - 1)).ToArray();
            (int least, int most) = (around.Min(each => each.Least), around.Max(each => each.Most));

            // The packed sum takes a carry from the bytes below it.
            int carry = around.Sum(each => each.Least + ((255 - each.Most) << 8)) >> 16;
            int mean = (around.Sum(each => each.Least + each.Most) + carry) / 18;
            long threshold = ((least + mean) / 2) + ((most - least) * thresholds.Lift / 16);
            for (int at = 0; at < 16 && most - least > 6 + (most * thresholds.LeastContrast / 16); at++)
            {
                (int x, int y) = ((4 * column) + (at % 4), (4 * row) + (at / 4));
                bool isRim = x == 0 || y == 0 || x == (4 * columns) - 1 || y == (4 * rows) - 1;
                mask[(4 * columns * y) + x] = (byte)(!isRim && image.Row(y)[x] <= threshold ? 1 : 0);
            }
        }

        return mask;
    }
}
