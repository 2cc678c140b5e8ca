using System.Diagnostics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>The built-in detector beside OpenCV's: the same frames in one run, one thread each.</summary>
internal static class DetectorBenchmark
{
    public static void Run()
    {
        // Tune on another seed, so that the reported frames stay fresh.
        ulong seed = ulong.Parse(Environment.GetEnvironmentVariable("CORPUS_SEED") ?? "2026");
        double share = double.Parse(Environment.GetEnvironmentVariable("CORPUS_SHARE") ?? "1");
        Compare("DICT_4X4_50", (int)(2400 * share), seed);
        foreach (
            string name in new[]
            {
                "DICT_4X4_1000",
                "DICT_5X5_250",
                "DICT_6X6_250",
                "DICT_7X7_1000",
                "DICT_ARUCO_ORIGINAL",
                "DICT_APRILTAG_16h5",
                "DICT_APRILTAG_25h9",
                "DICT_APRILTAG_36h11",
                "DICT_ARUCO_MIP_36h12",
            }
        )
        {
            Compare(name, (int)(400 * share), seed);
        }

        TimeBySize(seed);
    }

    private static void Compare(string name, int frames, ulong seed)
    {
        var dictionary = MarkerDictionaries.Named(name);
        (string Name, IMarkerDetector Detector, Score Score)[] rivals =
        [
            ("OpenCV, defaults", OpenCvDetector.Create(dictionary), new()),
            ("OpenCV, one window", OpenCvDetector.Create(dictionary, singleWindowPx: 13), new()),
            ("built-in", new BuiltinDetector(dictionary), new()),
        ];
        for (int number = -20; number < frames; number++)
        {
            Scene scene = new Corpus(dictionary, seed, Math.Abs(number)).Draw();
            Array.ForEach(rivals, rival => (number < 0 ? new Score() : rival.Score).Add(rival.Detector, scene));
        }

        Console.WriteLine($"{name}: {frames} frames, {rivals[0].Score.Markers} markers");
        foreach ((string rival, IMarkerDetector detector, Score score) in rivals)
        {
            Console.WriteLine(
                $"  {rival.PadRight(19)} {(score.TotalMs / frames).ToString("0.00").PadLeft(6)} ms {(rivals[0].Score.TotalMs / score.TotalMs).ToString("0.0").PadLeft(5)}x  recall {score.RecallPercent.ToString("0.0").PadLeft(5)}%  false {score.FalseDetections.ToString().PadLeft(4)}  median corner error {score.MedianCornerErrorPx:0.00} px"
            );
            detector.Dispose();
        }
    }

    private static void TimeBySize(ulong seed)
    {
        var dictionary = MarkerDictionaries.Named("DICT_4X4_50");
        GrayImage[] tiles =
        [
            .. Enumerable.Range(0, 8).Select(number => new Corpus(dictionary, seed, number).Draw().Image),
        ];
        using var detector = new BuiltinDetector(dictionary);
        foreach (int across in new[] { 3, 5, 7, 9 })
        {
            var mosaic = new GrayImage(640 * across, 480 * across);
            for (int y = 0; y < mosaic.Height; y++)
            {
                for (int column = 0; column < across; column++)
                {
                    tiles[(column + (y / 480 * across)) % tiles.Length]
                        .Row(y % 480)
                        .CopyTo(mosaic.Row(y)[(640 * column)..]);
                }
            }

            double bestMs = Enumerable
                .Range(0, 4)
                .Min(_ =>
                {
                    var watch = Stopwatch.StartNew();
                    detector.Detect(mosaic, []);
                    return watch.Elapsed.TotalMilliseconds;
                });
            Console.WriteLine(
                $"{(mosaic.Pixels.Length / 1e6).ToString("0.0").PadLeft(5)} megapixels: {bestMs.ToString("0.0").PadLeft(6)} ms, {bestMs / (mosaic.Pixels.Length / 1e6):0.00} ms per megapixel"
            );
        }
    }
}
