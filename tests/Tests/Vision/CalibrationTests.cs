using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OpenCvSharp;

namespace OnboardConsensus.Tests;

public class CalibrationTests
{
    private static readonly CameraModel Pinhole = new(
        640,
        480,
        520,
        515,
        325,
        236,
        LensModel.Pinhole,
        [-0.2, 0.08, 0.001, -0.002, 0]
    );
    private static readonly CameraModel Fisheye = new(
        640,
        480,
        240,
        241,
        318,
        243,
        LensModel.Fisheye,
        [0.05, -0.01, 0.003, -0.001]
    );

    [Theory]
    [InlineData("camerav2_1280x960.yaml", "999.46 996.96 642.26 474.15 1280 960 pinhole 5 0.164")]
    [InlineData("camerav2_410x308.yaml", "322.07 320.87 199.27 155.25 410 308 pinhole 5 0.164")]
    [InlineData("ros2_fisheye.yaml", "572.59 575.21 822.48 623.00 1640 1232 fisheye 4 0.049")]
    [InlineData("tutorial_camera_charuco.yml", "452.51 456.77 317.70 277.75 640 480 pinhole 5 0.121")]
    [InlineData("tutorial_camera_params.yml", "628.16 628.16 324.10 260.91   pinhole 5 0.100")]
    public void Files_from_opencv_and_ros_load(string name, string expected)
    {
        JsonNode json = Programs.Ground("calibration", Paths.Shared($"calibration/{name}"), "--json").Expect(0).Json;
        Assert.Equal(
            expected,
            $"{(double)json["fx"]:0.00} {(double)json["fy"]:0.00} {(double)json["cx"]:0.00} {(double)json["cy"]:0.00} "
                + $"{json["width"]} {json["height"]} {json["model"]} {json["distortion"].AsArray().Count} {(double)json["distortion"][0]:0.000}"
        );
    }

    [Theory]
    [InlineData("", "", "is for 640 x 480 images, but the camera is set to 1280 x 720")]
    [InlineData("image_", "other_", "has no image size, and its centre suggests about 650 x 472")]
    [InlineData("plumb_bob", "double_sphere", ":8: the distortion model 'double_sphere' is not supported")]
    [InlineData("[520, 0,", "[52o, 0,", ":7: expected a number, not '52o'")]
    [InlineData("0, 0, 1]\ndist", "0, 1]\ndist", "nine numbers")]
    [InlineData("camera_matrix", "matrix", "no camera_matrix")]
    [InlineData("camera_name: camera", "camera_name: [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "not valid YAML")]
    public void A_file_that_does_not_fit_names_the_cause(string from, string to, string expected)
    {
        using var folder = new TempFolder();
        string path = folder.Write(
            "camera.yaml",
            from == "" ? CalibrationFile.ToYaml(Pinhole) : CalibrationFile.ToYaml(Pinhole).Replace(from, to)
        );
        Assert.Contains(
            expected,
            Assert.Throws<InputException>(() => CalibrationFile.LoadFor(path, 1280, 720)).Message
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Projection_agrees_with_opencv_and_is_undone_by_unprojection(bool fisheye)
    {
        CameraModel model = fisheye ? Fisheye : Pinhole;
        var random = new SeededRandom(1);
        Point3f[] rays =
        [
            .. Enumerable
                .Range(0, 100)
                .Select(_ => new Point3f(
                    (float)random.NextBetween(-0.6, 0.6),
                    (float)random.NextBetween(-0.45, 0.45),
                    fisheye ? 0.4f : 1
                )),
        ];
        using Mat matrix = MatrixOf(model),
            distortion = Mat.FromArray(model.Distortion),
            zero = Mat.FromArray(0.0, 0, 0),
            points = Mat.FromArray(rays),
            expected = new();
        if (fisheye)
        {
            Cv2.FishEye.ProjectPoints(points, expected, zero, zero, matrix, distortion);
        }
        else
        {
            Cv2.ProjectPoints(points, zero, zero, matrix, distortion, expected);
        }

        Assert.All(rays.Index(), each =>
        {
            var ray = new Vector3(each.Item.X, each.Item.Y, each.Item.Z);
            Assert.True(model.TryProject(ray, out Vector2 pixel) & model.TryUnproject(pixel, out Vector3 back));
            Assert.InRange(
                Vector2.Distance(
                    pixel,
                    new Vector2(expected.At<Point2f>(each.Index).X, expected.At<Point2f>(each.Index).Y)
                ),
                0,
                0.01
            );
            Assert.InRange(Vector3.Distance(ray / ray.Z, back), 0, 0.002);
        });
    }

    [Fact]
    [Trait(Pace.Name, Pace.Slow)]
    public void Calibrate_recovers_a_known_lens_from_pictures_of_the_printed_board()
    {
        using var folder = new TempFolder();
        Photograph(folder, Pinhole, distancePx: 1050, mostOffAxisRad: 0);

        JsonNode result = Programs
            .Ground("calibrate", folder["photos"], "--out", folder["camera.yaml"], "--json")
            .Expect(0)
            .Json;

        CameraModel found = CalibrationFile.LoadFor(folder["camera.yaml"], 640, 480).Model;
        Assert.InRange((double)result["error_px"], 0.01, 0.5);
        Assert.Equal([520, 515, 325, 236], new[] { found.Fx, found.Fy, found.Cx, found.Cy }, (a, b) =>
            Math.Abs(a - b) < 4
        );
        Assert.Equal(-0.2, found.Distortion[0], 0.02);
        Assert.Contains(
            "4 are needed",
            Programs.Ground("calibrate", folder["photos/1.pgm"], "--out", folder["camera.yaml"]).Expect(2).Errors
        );
    }

    [Theory]
    [InlineData(240, 600, 0.6f)]
    [InlineData(200, 520, 0.8f)]
    [InlineData(240, 700, 0)]
    [Trait(Pace.Name, Pace.Slow)]
    public void Calibrate_recovers_a_fisheye_and_its_file_reads_back_as_that(
        double focalPx,
        float distancePx,
        float mostOffAxisRad
    )
    {
        using var folder = new TempFolder();
        CameraModel lens = Fisheye with { Fx = focalPx, Fy = focalPx + 1 };
        Photograph(folder, lens, distancePx, mostOffAxisRad);

        JsonNode result = Calibrate(folder).Expect(0).Json;

        CameraModel found = CalibrationFile.LoadFor(folder["camera.yaml"], 640, 480).Model;
        float worstPx = WorstDisagreementPx(lens, found);
        TestContext.Current.TestOutputHelper.WriteLine($"{result.ToJsonString()} worst {worstPx:0.00} px");
        Assert.Equal(LensModel.Fisheye, found.Model);
        Assert.Contains("fisheye", (string)result["reason"]);
        Assert.InRange((double)result["error_px"], 0.01, 0.5);
        Assert.InRange(worstPx, 0, 3);
        Assert.Empty(CalibrationFile.Read(folder["camera.yaml"]).Warnings);
        Assert.Equal("pinhole", (string)Calibrate(folder, "--model", "pinhole").Json["model"]);
    }

    [Theory]
    [InlineData(520, -0.2, 0.08, 1050)]
    [InlineData(520, -0.33, 0.11, 1050)]
    [InlineData(500, 0.16, -0.27, 1050)]
    [InlineData(230, 0, 0, 600)]
    [InlineData(330, -0.28, 0.07, 750)]
    [Trait(Pace.Name, Pace.Slow)]
    public void An_ordinary_lens_stays_a_pinhole_unless_a_fisheye_is_asked_for(
        double focalPx,
        double k1,
        double k2,
        float distancePx
    )
    {
        using var folder = new TempFolder();
        Photograph(
            folder,
            Pinhole with
            {
                Fx = focalPx,
                Fy = focalPx,
                Distortion = [k1, k2, 0, 0, 0],
            },
            distancePx,
            mostOffAxisRad: 0.1f
        );

        JsonNode chosen = Calibrate(folder).Expect(0).Json;

        TestContext.Current.TestOutputHelper.WriteLine(chosen.ToJsonString());
        Assert.Equal("pinhole", (string)chosen["model"]);
        Assert.Equal(focalPx, (double)chosen["fx"], 4.0);
        Assert.Equal((double)Calibrate(folder, "--model", "pinhole").Json["fx"], (double)chosen["fx"]);
        Assert.Equal("fisheye", (string)Calibrate(folder, "--model", "fisheye").Json["model"]);
    }

    private static Outcome Calibrate(TempFolder folder, params string[] flags) =>
        Programs.Ground(["calibrate", folder["photos"], "--out", folder["camera.yaml"], "--json", .. flags]);

    /// <summary>Within 200 px of the middle, which the boards cover.</summary>
    private static float WorstDisagreementPx(CameraModel real, CameraModel found) =>
        Enumerable
            .Range(0, 64)
            .Select(step =>
                new Vector2(320, 240)
                + (
                    50
                    * (1 + (step / 16))
                    * new Vector2(MathF.Cos(step * MathF.Tau / 16), MathF.Sin(step * MathF.Tau / 16))
                )
            )
            .Max(pixel =>
                real.TryUnproject(pixel, out Vector3 ray) && found.TryProject(ray, out Vector2 seen)
                    ? Vector2.Distance(pixel, seen)
                    : float.PositiveInfinity
            );

    /// <summary>Twelve photos of the printed board, with the camera turned away from it in a different direction for each.</summary>
    /// <param name="distancePx">In the board's pixels.</param>
    private static void Photograph(TempFolder folder, CameraModel lens, float distancePx, float mostOffAxisRad)
    {
        Programs.Ground("markers", "--config", Paths.Example("paper.toml"), "--out", folder.Path).Expect(0);
        GrayImage board = PrintingTests.Rasterise(folder["board.pdf"], dotsPerInch: 100);
        Vector3[] rays =
        [
            .. Enumerable
                .Range(0, 640 * 480)
                .Select(pixel =>
                    lens.TryUnproject(new Vector2(pixel % 640, pixel / 640), out Vector3 ray) ? ray : default
                ),
        ];
        var random = new SeededRandom(2);
        Directory.CreateDirectory(folder["photos"]);
        for (int photo = 0; photo < 12; photo++)
        {
            var turn = Quaternion.CreateFromYawPitchRoll(
                (float)random.NextBetween(-0.6, 0.6),
                (float)random.NextBetween(-0.6, 0.6),
                (float)random.NextBetween(-0.5, 0.5)
            );
            Vector3 eye =
                new Vector3(585, 413, 0)
                - Vector3.Transform(
                    new Vector3((float)random.NextBetween(-200, 200), (float)random.NextBetween(-150, 150), distancePx),
                    turn
                );
            (float sin, float cos) = MathF.SinCos(photo * MathF.Tau / 12);
            turn *= Quaternion.CreateFromYawPitchRoll(mostOffAxisRad * cos, 0.7f * mostOffAxisRad * sin, 0);
            var image = new GrayImage(640, 480);
            for (int pixel = 0; pixel < image.Pixels.Length; pixel++)
            {
                Vector3 ray = Vector3.Transform(rays[pixel], turn);
                image.Pixels[pixel] =
                    ray.Z > 0.05f ? (byte)board.Sample((eye - (ray * (eye.Z / ray.Z))).AsVector2()) : (byte)128;
            }

            File.WriteAllBytes(folder[$"photos/{photo}.pgm"], ImageFile.ToPgm(image));
        }
    }

    private static Mat<double> MatrixOf(CameraModel model) =>
        Mat.FromArray(
            new[,]
            {
                { model.Fx, 0, model.Cx },
                { 0, model.Fy, model.Cy },
                { 0, 0, 1 },
            }
        );
}
