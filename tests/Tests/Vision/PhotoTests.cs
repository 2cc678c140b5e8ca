using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Tests;

public class PhotoTests
{
    [Theory]
    [InlineData("builtin")]
    [InlineData("opencv")]
    public void Detect_finds_the_listed_markers_in_opencvs_photos(string detector)
    {
        string folder = Paths.Shared("markers");
        ILookup<string, string[]> expected = File.ReadLines(Path.Combine(folder, "expected_corners.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .ToLookup(row => Path.Combine(folder, row[0]));

        JsonNode[] images = Programs
            .Agent([
                "detect",
                .. expected.Select(image => image.Key),
                "--dictionary",
                "DICT_6X6_250",
                "--detector",
                detector,
                "--json",
            ])
            .Expect(0)
            .Lines;

        Assert.Equal(3, images.Length);
        Assert.All(images, image =>
        {
            string[][] rows = [.. expected[(string)image["image"]].OrderBy(row => int.Parse(row[1]))];
            Assert.Equal(
                rows.Select(row => int.Parse(row[1])),
                image["markers"].AsArray().Select(marker => (int)marker["id"])
            );
            Assert.All(rows.Zip(image["markers"].AsArray()), pair =>
                Assert.All(Enumerable.Range(0, 4), corner =>
                    Assert.InRange(
                        Vector2.Distance(
                            new(float.Parse(pair.First[2 + (2 * corner)]), float.Parse(pair.First[3 + (2 * corner)])),
                            new((float)pair.Second["corners"][corner][0], (float)pair.Second["corners"][corner][1])
                        ),
                        0,
                        1.5
                    )
                )
            );
        });
    }

    [Fact]
    public void On_real_photos_it_reads_98_percent_and_from_every_source_as_many_as_opencv()
    {
        var dictionary = MarkerDictionaries.Named(Photo.Dictionary);
        using IMarkerDetector builtin = new BuiltinDetector(dictionary),
            openCv = OpenCvDetector.Create(dictionary);
        Photo[] photos = Photo.AllIn(Paths.Shared("photos"));
        Assert.InRange(
            photos.Sum(photo => photo.ReadBy(builtin).Hits),
            0.98 * photos.Sum(photo => photo.Ids.Length),
            1000
        );
        Assert.All(photos.GroupBy(photo => photo.Source), set =>
            Assert.InRange(
                set.Sum(photo => photo.ReadBy(builtin).Hits),
                set.Sum(photo => photo.ReadBy(openCv).Hits),
                1000
            )
        );

        // The list leaves out markers that no detector had read. These are model-labelled as really there.
        HashSet<string> unlisted =
        [
            "2019-06-08-203112.jpg 54",
            "2019-06-08-203401.jpg 45",
            "33369213973_9d9bb4cc96_c.jpg 0",
            "34085369442_304b6bafd9_c.jpg 0",
            "34139872896_defdb2f8d9_c.jpg 0",
            "IMG_1409.JPG 11",
            "IMG_1409.JPG 13",
            "IMG_1451.JPG 8",
        ];
        Assert.Subset(
            unlisted,
            photos
                .SelectMany(photo =>
                    photo.ReadBy(builtin).Unlisted.Select(marker => $"{Path.GetFileName(photo.Name)} {marker.Id}")
                )
                .ToHashSet()
        );
    }

    [Fact]
    public void An_unreadable_image_is_named_and_the_others_are_still_read()
    {
        using var folder = new TempFolder();
        Outcome outcome = Programs
            .Agent(
                "detect",
                folder.Write("text.png", "hello"),
                folder.Write("huge.pgm", "P5 90000 90000 255 "),
                folder.Write("plain.PGM", "P2\r\n# grey\r\n2 2 15\r\n0 5 10 15\r\n"),
                "--json"
            )
            .Expect(2);
        Assert.Contains("text.png: not a readable", outcome.Errors);
        Assert.Contains("100 megapixels", outcome.Errors);
        Assert.Empty(outcome.Json["markers"].AsArray());
    }
}
