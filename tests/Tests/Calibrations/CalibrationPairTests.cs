using System.Globalization;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Files.Calibrations;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Tests;

/// <summary>The forms that drone projects keep their calibrations in.</summary>
public sealed class CalibrationPairTests : IDisposable
{
    private const string Matrix = "6.125e+02,0,322.25\n0,611.75,238.5\n0,0,1\n";
    private const string Distortion = "0.11,-0.27,0.001,-0.0005,0.12\n";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("cameraMatrix.txt")]
    [InlineData("cameraDistortion.txt")]
    [InlineData("calibration_matrix.npy")]
    [InlineData("distortion_coefficients.npy")]
    [InlineData("mat-with-type.json")]
    public void Each_sample_reads_with_no_warning(string name) => AssertTheLens(Paths.Data($"calibration/{name}"));

    [Theory]
    [InlineData("K.csv", "D.csv", ";")]
    [InlineData("mtx.txt", "dist.txt", " ")]
    [InlineData("cameraMatrix_raspi.txt", "CameraDistortion_raspi.TXT", ", ")]
    [InlineData("left-intrinsics.txt", "left-dist-coeffs.txt", "\t")]
    public void A_pair_is_found_by_its_names_among_another_cameras_files(
        string matrix,
        string distortion,
        string between
    )
    {
        _folder.Write("cameraMatrix_webcam.txt", Matrix.Replace("322", "300"));
        _folder.Write("cameraDistortion_webcam.txt", "0.2 0 0 0 0");
        _folder.Write(distortion, "# k1 k2 p1 p2 k3\r\n" + Distortion.Replace(",", between));

        AssertTheLens(_folder.Write(matrix, Matrix.Replace(",", between)));
    }

    [Theory]
    [InlineData("Camera matrix\n", "Distortion\n")]
    [InlineData("Calibration of 2026-03-01\n\nCamera matrix:\n", "\"k1\",\"k2\",\"p1\",\"p2\",\"k3\"\n")]
    [InlineData("", "k1,k2,p1,p2,k3\r\n")]
    [InlineData("K =\n", "")]
    public void Either_half_may_stand_under_a_heading(string overMatrix, string overDistortion)
    {
        string matrix = _folder.Write("mtx.txt", overMatrix + Matrix);
        string distortion = _folder.Write("dist.txt", overDistortion + Distortion);

        AssertTheLens(matrix);
        AssertTheLens(distortion);
    }

    [Theory]
    [InlineData("Left lens\n", "0.11\n-0.27\n0.001\n-0.0005\n0.12")]
    [InlineData("Left lens\n", "0.11 -0.27 0.001 -0.0005")]
    [InlineData("# Left lens\n", "0.11\n-0.27\n0.001\n-0.0005")]
    [InlineData("Left lens\nDistortion:\n", "0.11\n-0.27\n0.001\n-0.0005")]
    [InlineData("#dist\n", "0.11\n-0.27\n0.001\n-0.0005")]
    [InlineData("D\n", "0.11\n-0.27\n0.001\n-0.0005")]
    public void A_heading_that_cannot_be_a_lost_number_is_passed_over(string heading, string numbers)
    {
        _folder.Write("dist.txt", heading + numbers);

        Assert.Equal(
            numbers.Split(' ', '\n').Select(number => double.Parse(number, CultureInfo.InvariantCulture)),
            CalibrationFile.Read(_folder.Write("mtx.txt", Matrix)).Model.Distortion
        );
    }

    [Theory]
    [InlineData(Matrix + Distortion)]
    [InlineData("# Camera matrix\n" + Matrix + "\n# Distortion\n" + Distortion)]
    public void One_file_may_hold_the_matrix_and_then_the_distortion(string text) =>
        AssertTheLens(_folder.Write("calibration.txt", text));

    [Theory]
    [InlineData(Matrix, "", "no file beside it holds its distortion")]
    [InlineData("Camera matrix\n" + Matrix, "", "no file beside it holds its distortion")]
    [InlineData(Matrix, "dist.txt distortion.txt", "dist.txt, distortion.txt")]
    [InlineData("612,5;0;322,25\n0;611,75;238,5\n0;0;1", "dist.txt", "decimal comma")]
    public void A_half_that_is_alone_ambiguous_or_misspelt_is_refused(string matrix, string others, string named)
    {
        Array.ForEach(others.Split(' ', StringSplitOptions.RemoveEmptyEntries), name =>
            _folder.Write(name, Distortion)
        );

        Assert.Contains(
            named,
            Assert.Throws<InputException>(() => CalibrationFile.Read(_folder.Write("mtx.txt", matrix))).Message
        );
    }

    [Theory]
    [InlineData(Matrix, "k1,k2,k3,p1,p2\n" + Distortion, "dist.txt", "k1, k2, p1, p2, k3")]
    [InlineData(Matrix, "K1 K2 K3 K4 K5\n" + Distortion, "dist.txt", "k1, k2, p1, p2, k3")]
    [InlineData(Matrix, ",-0.27,0.001,-0.0005,0.12", "dist.txt", "a number is missing")]
    [InlineData(Matrix, "0.11; ;0.001;-0.0005;0.12", "dist.txt", "a number is missing")]
    [InlineData(Matrix, "k1\tk2\tp1\tp2\tk3\n0.11\t\t0.001\t-0.0005\t0.12", "dist.txt", "5 terms")]
    [InlineData(Matrix, "nan\n-0.27\n0.001\n-0.0005\n0.12", "dist.txt", "not a finite number")]
    [InlineData(Matrix, "N/A\n-0.27\n0.001\n-0.0005\n0.12", "dist.txt", "'N/A' may stand")]
    [InlineData(Matrix, "not found\r\n-0.27\r\n0.001\r\n-0.0005\r\n0.12", "dist.txt", "'not found' may stand")]
    [InlineData(Matrix, "Distortion\nfailed\n-0.27\n0.001\n-0.0005\n0.12", "dist.txt", "'failed' may stand")]
    [InlineData(Matrix, "None\nNone\nNone\n0.001\n0.12\n0.1\n0.2\n0.3", "dist.txt", "'None' may stand")]
    [InlineData(Matrix, "0.11\n#DIV/0!\n0.001\n-0.0005\n0.12", "dist.txt", "'#DIV/0!' may stand")]
    [InlineData(Matrix, "0.11\n#N/D\n0.001\n-0.0005\n0.12", "dist.txt", "'#N/D' may stand")]
    [InlineData(Matrix, "0.11\t-0.27\t0.001\t-0.0005\t#NV", "dist.txt", "'#NV' may stand")]
    [InlineData(Matrix, "0.11- -0.27 0.001 -0.0005 0.12", "dist.txt", "not '0.11-'")]
    [InlineData("K:\n [[612,0,322],[0,611,238],[0,0,1]]", "0.11,,0.001,0,0.12", "dist.txt", "a number is missing")]
    [InlineData("612,,322\n0,611,238\n0,0,1", Distortion, "mtx.txt", "a number is missing")]
    [InlineData("NaN 0 322\n0 inf 238\n0 0 1", Distortion, "mtx.txt", "not a finite number")]
    public void A_fault_in_one_half_is_named_whichever_half_is_given(
        string matrix,
        string distortion,
        string faulty,
        string cause
    ) => Assert.All([_folder.Write("mtx.txt", matrix), _folder.Write("dist.txt", distortion)], given =>
        {
            string message = Assert.Throws<InputException>(() => CalibrationFile.Read(given)).Message;
            Assert.StartsWith(_folder[faulty], message);
            Assert.Contains(cause, message);
        });

    [Theory]
    [InlineData(Matrix, "0.11\nN/A\n0.001\n-0.0005\n0.12", "dist.txt holds something other than numbers")]
    [InlineData(Matrix, "0.11,#DIV/0!,0.001,-0.0005,0.12", "dist.txt holds something other than numbers")]
    [InlineData(Matrix, "0.11;-0.27;0.001;-0.0005;#NV", "dist.txt holds something other than numbers")]
    [InlineData("612 322\n0 611 238\n0 0 1", Distortion, "8 numbers")]
    public void A_file_that_is_named_like_the_other_half_is_said_to_be_unfit(
        string matrix,
        string distortion,
        string why
    )
    {
        _folder.Write("dist.txt", distortion);

        Assert.Contains(
            why,
            Assert.Throws<InputException>(() => CalibrationFile.Read(_folder.Write("mtx.txt", matrix))).Message
        );
    }

    [Fact]
    public void Two_megabytes_of_corners_beside_the_lens_do_no_harm()
    {
        string view =
            $"{{\"corners\": [{string.Join(", ", Enumerable.Repeat("[123.456789, 234.567891]", 88))}], \"rvec\": [0.1, 0.2, 0.3]}}";
        string text =
            File.ReadAllText(Paths.Data("calibration/mat-with-type.json"))[..^1]
            + $", \"views\": [{string.Join(",\n", Enumerable.Repeat(view, 900))}]}}";

        Assert.InRange(text.Length, 2_000_000, 3_000_000);
        AssertTheLens(_folder.Write("camera.json", text));
    }

    [Fact]
    public void Config_names_the_size_that_a_centre_suggests_and_the_second_file_of_a_pair()
    {
        Outcome Config(string name, string size) =>
            Programs
                .Agent(
                    "config",
                    _folder.Write(
                        "fleet.toml",
                        Fleets.Text(more: $"[camera]\ncalibration = \"{Paths.Data($"calibration/{name}")}\"\n{size}")
                    )
                )
                .Expect(0);

        Assert.Contains("such as 960 x 720", Config("made-at-960x720.json", "width_px = 1280\nheight_px = 960").Errors);
        Assert.Empty(Config("made-at-960x720.json", "width_px = 960\nheight_px = 720").Errors);
        Assert.Contains(
            $"# also read: {Paths.Data("calibration/cameraDistortion.txt")}",
            Config("cameraMatrix.txt", "").Output
        );
    }

    private static void AssertTheLens(string path)
    {
        CalibrationReading reading = CalibrationFile.LoadFor(path, 640, 480);
        Assert.Equal(
            [612.5, 611.75, 322.25, 238.5],
            [reading.Model.Fx, reading.Model.Fy, reading.Model.Cx, reading.Model.Cy]
        );
        Assert.Equal([0.11, -0.27, 0.001, -0.0005, 0.12], reading.Model.Distortion);
        Assert.Empty(reading.Warnings);
    }
}
