using System.Diagnostics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>The built-in detector beside OpenCV's on real photos and on drawn hardships: one thread each, in one run.</summary>
internal static class PhotoBenchmark
{
    public static void RealPhotos()
    {
        const string Folder = "../shared/data/photos";
        if (!Directory.Exists(Folder))
        {
            Console.WriteLine($"Skipped: {Folder} is absent.");
            return;
        }

        MarkerDictionary dictionary = MarkerDictionaries.Named(Photo.Dictionary);
        using IMarkerDetector openCv = OpenCvDetector.Create(dictionary),
            builtin = new BuiltinDetector(dictionary);
        Photo[] photos = Photo.AllIn(Folder);

        // The quickest of five leaves out compilation, and other programs' turns.
        double Ms(Photo photo, IMarkerDetector detector)
        {
            long began = Stopwatch.GetTimestamp();
            detector.Detect(photo.Image, []);
            return Stopwatch.GetElapsedTime(began).TotalMilliseconds;
        }

        Dictionary<Photo, (double Theirs, double Ours)> ms = photos.ToDictionary(photo => photo, _ => (1e9, 1e9));
        foreach (Photo photo in Enumerable.Repeat(photos, 5).SelectMany(all => all))
        {
            ms[photo] = (Math.Min(ms[photo].Theirs, Ms(photo, openCv)), Math.Min(ms[photo].Ours, Ms(photo, builtin)));
        }

        foreach (
            IGrouping<string, Photo> set in photos.GroupBy(photo => photo.Source).Concat(photos.GroupBy(_ => "all"))
        )
        {
            (double theirsMs, double oursMs) = (set.Sum(photo => ms[photo].Theirs), set.Sum(photo => ms[photo].Ours));
            string Read(IMarkerDetector detector) =>
                $"{set.Sum(photo => photo.ReadBy(detector).Hits)} and {set.Sum(photo => photo.ReadBy(detector).Unlisted.Count)} unlisted";
            Console.WriteLine(
                $"{set.Key}: {set.Sum(photo => photo.Ids.Length)} listed; OpenCV {Read(openCv)} in {theirsMs:0.0} ms; built-in {Read(builtin)} in {oursMs:0.0} ms, {theirsMs / oursMs:0.0} times as fast"
            );
        }
    }

    public static void Hardships()
    {
        ulong seed = ulong.Parse(Environment.GetEnvironmentVariable("CORPUS_SEED") ?? "2026");
        foreach (string name in new[] { "4X4_50", "6X6_250", "ARUCO_ORIGINAL", "APRILTAG_36h11", "APRILTAG_16h5" })
        {
            MarkerDictionary dictionary = MarkerDictionaries.Named(name);
            using IMarkerDetector openCv = OpenCvDetector.Create(dictionary),
                builtin = new BuiltinDetector(dictionary);
            Console.WriteLine($"{name}: read, and false, in 500 frames of each kind");
            foreach (string kind in HardScenes.Kinds.Concat(HardScenes.HiddenKinds).Append("labels"))
            {
                (Score theirs, Score ours) = (new(), new());
                foreach (
                    HardScenes scenes in Enumerable
                        .Range(0, 500)
                        .Select(number => new HardScenes(dictionary, seed, number))
                )
                {
                    Scene scene = kind == "labels" ? scenes.DrawLabels() : scenes.Draw(kind);
                    theirs.Add(openCv, scene);
                    ours.Add(builtin, scene);
                }

                Console.WriteLine(
                    $"  {kind.PadRight(14)} OpenCV {theirs.Hits}, {theirs.FalseDetections}; built-in {ours.Hits}, {ours.FalseDetections}"
                );
            }
        }
    }
}
