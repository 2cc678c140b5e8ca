using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Tests;

public class PrintingTests
{
    [Theory]
    [InlineData("DICT_4X4_50", 0.2)]
    [InlineData("DICT_APRILTAG_36h11", 0.12)]
    public void A_printed_sheet_is_detected_at_its_true_size(string dictionary, double sizeM)
    {
        using var folder = new TempFolder();
        string fleet = folder.Write(
            "fleet.toml",
            Fleets.Text(
                more: $"[markers]\ndictionary = \"{dictionary}\"\nsize_m = {sizeM}",
                robot: "name = \"Zoë (a) \\\\ `b`\""
            )
        );
        Programs.Ground("markers", "--config", fleet, "--features", "7,11", "--out", folder.Path).Expect(0);

        Assert.All(Enum.GetValues<DetectorKind>(), kind =>
        {
            using IMarkerDetector detector = IMarkerDetector.Create(kind, MarkerDictionaries.Named(dictionary));
            Marker marker = Assert.Single(
                DetectorTests.Detect(detector, Rasterise(folder["markers.pdf"], dotsPerInch: 127))
            );
            Assert.Equal(7, marker.Id);
            Assert.All(Enumerable.Range(0, 4), side =>
                Assert.Equal(
                    sizeM * 1000,
                    Vector2.Distance(marker.Corners[side], marker.Corners[(side + 1) % 4]) / 5,
                    0.5
                )
            );
        });
        string plan = Programs.Run("pdftotext", folder["floor-plan.pdf"], "-").Output;
        Assert.Contains("diagonals measure 2.970 m", plan);
        Assert.Contains("Pad 2 (Zo? (a) \\ ?b?): [-1.50, 1.40]", plan);
        Assert.Contains("Node 11: [1.40, 1.40], id 11", plan);
    }

    [Fact]
    public void Each_pad_gets_a_sheet_that_says_which_way_to_lay_it_and_no_feature_has_its_id()
    {
        using var folder = new TempFolder();
        Programs
            .Ground("markers", "--config", Paths.Example("field.toml"), "--features", "48,49", "--out", folder.Path)
            .Expect(0);

        string[] pages = Programs
            .Run("pdftotext", folder["markers.pdf"], "-")
            .Output.Split('\f', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(
            [
                "Node 48. DICT_4X4_50 id 0",
                "Node 49. DICT_4X4_50 id 1",
                "Pad 1. DICT_4X4_50 id 49",
                "Pad 2. DICT_4X4_50 id 48",
            ],
            pages.Select(page => System.Text.RegularExpressions.Regex.Match(page, "(Node|Pad) .* id [0-9]+").Value)
        );
        Assert.Equal([false, false, true, true], pages.Select(page => page.Contains("y axis")));
        Assert.Contains(
            "marker id 48 with its arrow along y",
            Programs.Run("pdftotext", folder["floor-plan.pdf"], "-").Output
        );

        // The arrow is at the top of the page, and so must the marker's first corner be.
        Programs.Run("pdfseparate", "-f", "3", "-l", "3", folder["markers.pdf"], folder["pad.pdf"]).Expect(0);
        using var detector = new BuiltinDetector(MarkerDictionaries.Named("DICT_4X4_50"));
        Marker marker = Assert.Single(DetectorTests.Detect(detector, Rasterise(folder["pad.pdf"], dotsPerInch: 50)));
        Assert.True(marker.Id == 49 && marker.Corners[0].X < marker.Centre.X && marker.Corners[0].Y < marker.Centre.Y);
    }

    [Fact]
    public void A_marker_too_large_for_the_paper_is_refused_and_never_shrunk() =>
        Assert.Contains(
            "set size_m to 0.18 or less",
            Programs
                .Ground("markers", "--config", Paths.Example("paper.toml"), "--paper", "A4")
                .Expect(2)
                .Errors.Replace("0.179", "0.18")
        );

    internal static GrayImage Rasterise(string pdf, int dotsPerInch)
    {
        Programs.Run("pdftoppm", "-gray", "-r", $"{dotsPerInch}", "-singlefile", pdf, pdf).Expect(0);
        return ImageFile.Load(pdf + ".pgm");
    }
}
