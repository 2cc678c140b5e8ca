using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;

namespace OnboardConsensus.Tests;

public sealed class CalibrationFileTests : IDisposable
{
    private const string Matrix = "camera_matrix: [400, 0, 320, 0, 400, 240, 0, 0, 1]\n";
    private const string Size = "image_width: 640\nimage_height: 480\n";
    private const string Plain = "400 400 320 240 x pinhole";
    private const string Bent = Plain + " -0.3 0.1 0.001 0.002 -0.01";
    private const string Five = "[-0.3, 0.1, 0.001, 0.002, -0.01]";
    private const string Four = "[-0.02, 0.001, -0.002, 0.0003]";
    private const string FourRead = " -0.02 0.001 -0.002 0.0003";
    private const string Kalibr = "cam0:\n  intrinsics: [400, 400, 320, 240]\n  camera_model: pinhole\n";
    private const string Ost = "[left]\ncamera matrix\n400 0 320\n0 400 240\n0 0 1\n";
    private const string Sample = "502.5 501.5 318 243 640x480 pinhole 0.11 -0.21 0.001 -0.002 0";
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("distortion-key.json", Plain + " -0.35 0.15 0 0 -0.03", "")]
    [InlineData("fisheye-kd.json", "210 210 320 240 640x480 fisheye" + FourRead, "distortion_model: equidistant")]
    [InlineData("absurd-focal.yaml", "20 100 390 200 640x480 pinhole", "fx is 20 and fy is 100")]
    [InlineData("kalibr-camchain.yaml", "402.5 401.5 318 243 640x480 fisheye -0.012 0.021 -0.009 0.001", "")]
    [InlineData("ost.txt", Sample, "")]
    [InlineData("opencv.xml", Sample, "")]
    [InlineData("numpy.npz", "502.5 501.5 318 243 x pinhole 0.11 -0.21 0.001 -0.002 0", "")]
    [InlineData("numpy-compressed.npz", Sample, "")]
    [InlineData("numpy-fisheye.npz", "210 210 320 240 640x480 fisheye" + FourRead, "")]
    public void Each_sample_is_read(string name, string expected, string warning) =>
        AssertRead(PathOf(name), expected, warning);

    [Theory]
    [InlineData("no-commas.yaml", ":2: commas are missing")]
    [InlineData("numpy-pickled.npz", "pickled")]
    public void A_sample_that_cannot_be_read_names_the_cause(string name, string cause) =>
        AssertRefused(PathOf(name), cause);

    [Theory]
    [InlineData(Matrix, Plain)]
    [InlineData(Matrix + "distortion: null", Plain)]
    [InlineData(Matrix + "distortion: true\nlens: {dist: &five " + Five + "}\nD: *five", Bent)]
    [InlineData("```json\n// from the lab\n{\"K\": [400, 0, 320, 0, 400, 240, 0, 0, 1]}\n```", Plain)]
    [InlineData("{\"K\": [400,0,320,0,400,240,0,0,1]\n \"D\": " + Five + "}", Bent)]
    [InlineData(Matrix + "dist: " + Five, Bent)]
    [InlineData(Matrix + "distCoeffs: [" + Five + "]", Bent)]
    [InlineData(Matrix + "DIST-COEFS: " + Five, Bent)]
    [InlineData(Matrix + "lens: {distortion: {model: radtan, coefficients: " + Five + "}}", Bent)]
    [InlineData(Matrix + "k1: -0.3\nk2: 0.1\nk3: -0.01\np1: 0.001\np2: 0.002", Bent)]
    [InlineData(Matrix + "RadialDistortion: [-0.3, 0.1, -0.01]\nTangentialDistortion: [0.001, 0.002]", Bent)]
    [InlineData(Matrix + "distortion: {k1: -0.1, p1: 0, k6: 0.01}", Plain + " -0.1 0 0 0 0 0 0 0.01")]
    [InlineData(Matrix + "dist: [0.1,0,0,0,0,0,0,0,0,0,0,0,0,0]", Plain + " 0.1 0 0 0 0 0 0 0 0 0 0 0 0 0")]
    [InlineData(Matrix + "dist: [0, 0, 0, 0]", Plain + " 0 0 0 0")]
    [InlineData(
        Matrix + "D: " + Five + "\ncamera_model: C920\nresolution: high\npid: {d: 0.1}\n" + Size,
        "400 400 320 240 640x480 pinhole -0.3 0.1 0.001 0.002 -0.01"
    )]
    [InlineData(Matrix + "D: " + Five + "\nboard: {width: 9, height: 6}\n---\n" + Matrix, Bent)]
    [InlineData(Matrix + "image_shape: [480, 640, 3]", "400 400 320 240 640x480 pinhole")]
    [InlineData(Matrix + "fisheye: true\nD: " + Four, "400 400 320 240 x fisheye" + FourRead)]
    [InlineData(Matrix + "DIM: [640, 480]\nfisheye_model: 0\nD: " + Four, "400 400 320 240 640x480 pinhole" + FourRead)]
    [InlineData("cameras: [{fx: 400, fy: 400, cx: 320, cy: 240, dist: " + Five + "}]", Bent)]
    [InlineData("Camera.fx: 400\nCamera.fy: 400\nCamera.cx: 320\nCamera.cy: 240\nCamera.k1: 0.1", Plain + " 0.1 0 0 0")]
    [InlineData(Kalibr + "  distortion_model: radtan\n  distortion_coeffs: " + Four, Plain + FourRead)]
    [InlineData(Kalibr + "  distortion_model: none\n  distortion_coeffs: []", Plain)]
    [InlineData(Ost + "distortion\n-0.02 0.001 -0.002 0.0003\ndistortion_model: plumb_bob", Plain + FourRead)]
    public void Other_spellings_are_read_without_a_warning(string text, string expected) =>
        AssertRead(_folder.Write("camera", text), expected, "");

    [Theory]
    [InlineData(Matrix + "bend: " + Five, Plain, "'bend'")]
    [InlineData(Matrix + "a1: -0.3", Plain, "'a1'")]
    [InlineData(Matrix + "bend: [-0.3 0.1 0 0 0]", Plain, "'bend'")]
    [InlineData(Matrix + "undistort: " + Five, Plain, "'undistort'")]
    [InlineData(Matrix + "D: [0, 0, 0, 0, 0]\nbend: " + Five, Plain + " 0 0 0 0 0", "'bend'")]
    [InlineData(Matrix + "D: " + Five + "\ndist: [0.2, 0, 0, 0, 0]", Bent, "'dist'")]
    [InlineData(Matrix + "D: " + Five + "\nk4: 0.5", Bent, "'k4'")]
    [InlineData(Matrix + "K: [300, 0, 320, 0, 300, 240, 0, 0, 1]", Plain, "'K'")]
    [InlineData(Matrix + "dist: " + Four, Plain + FourRead, "distortion_model: equidistant")]
    [InlineData(
        Matrix + "k1: -0.02\nk2: 0.001\nk3: -0.002\nk4: 0.0003",
        "400 400 320 240 x fisheye" + FourRead,
        "distortion_model"
    )]
    [InlineData(
        Ost + "distortion\n-0.02 0.001 -0.002 0.0003",
        "400 400 320 240 x fisheye" + FourRead,
        "distortion_model"
    )]
    [InlineData(Matrix + "model: fisheye\nD: " + Five, Bent, "'model'")]
    [InlineData("K: [400, 0, 0, 0, 400, 0, 320, 240, 1]", Plain, "transposed")]
    [InlineData("K: [400, 9, 320, 0, 400, 240, 0, 0, 1]", Plain, "skew")]
    [InlineData(Matrix + "image_size: [480, 640]", "400 400 320 240 640x480 pinhole", "height first")]
    [InlineData(Matrix + "image_width: 640", Plain, "image size")]
    [InlineData(Matrix + "resolution: [300, 200]", "400 400 320 240 300x200 pinhole", "outside the picture")]
    [InlineData(Matrix + "resolution: 1280x960", "400 400 320 240 1280x960 pinhole", "far from the middle")]
    [InlineData("K: [3, 0, 320, 0, 3, 240, 0, 0, 1]", "3 3 320 240 x pinhole", "degrees")]
    [InlineData(Matrix + "D: [-3.5, 0, 0, 0, 0]", Plain + " -3.5 0 0 0 0", "distortion")]
    [InlineData(Matrix + "D: [-0.1, 0, 0.2, 0, 0]", Plain + " -0.1 0 0.2 0 0", "order")]
    public void What_is_doubtful_is_read_and_named(string text, string expected, string warning) =>
        AssertRead(_folder.Write("camera", text), expected, warning);

    [Theory]
    [InlineData("cam0: {camera_model: omni, intrinsics: [0.8, 400, 400, 320, 240]}", "'omni' is not supported")]
    [InlineData("cam0: {camera_model: ds, intrinsics: [0.1, 0.5, 400, 400, 320, 240]}", "'ds' is not supported")]
    [InlineData("cam0: {camera_model: eucm, intrinsics: [0.6, 1, 400, 400, 320, 240]}", "'eucm' is not supported")]
    [InlineData(Kalibr + "  distortion_model: fov\n  distortion_coeffs: [0.9]", "'fov' is not supported")]
    [InlineData(Kalibr + "cam1:\n  intrinsics: [401, 400, 320, 240]", "several cameras (cam0, cam1)")]
    [InlineData(Ost + "[right]\ncamera matrix\n401 0 320\n0 400 240\n0 0 1", "several cameras (left, right)")]
    [InlineData("M1: [400,0,320,0,400,240,0,0,1]\nM2: [401,0,320,0,400,240,0,0,1]", "several cameras (M1, M2)")]
    [InlineData(Matrix + "D: [0.1, .nan, 0, 0, 0]", "not a finite number")]
    [InlineData(Ost + "distortion\nnan 0 0 0 0", "not a finite number")]
    [InlineData(Matrix + "dist: [0.1, 0, 0, 0, 0, 0]", "6 distortion coefficients")]
    [InlineData(Matrix + "dist: [0.1,0,0,0,0,0,0,0,0,0,0,0,0.1,0]", "sensor tilt")]
    [InlineData(Matrix + "distortion_model: equidistant\nk1: 0.1\np1: 0.1", "p1")]
    [InlineData(Matrix + "D: [-0,35, 0,15, 0, 0, -0,03]", "decimal comma")]
    [InlineData("K: [400,5, 0, 320, 0, 400,5, 240, 0, 0, 1]", "decimal comma")]
    [InlineData(Ost + "distortion\n0,11 0,2 0 0 0", "decimal comma")]
    [InlineData("{\"K\": [[400, 0, 320] [0, 400, 240] [0, 0, 1]]}", "comma")]
    [InlineData("{\n\"width\": 640\n\"height\": 480\n}", "comma")]
    [InlineData("fx: 400\nfy: 400\ncx: 320", "cy")]
    [InlineData("K: !!python/object/apply:numpy.core.multiarray._reconstruct {args: []}", "pickled")]
    [InlineData("<a><K>1 2</a>", "not valid XML")]
    [InlineData("<!DOCTYPE a [<!ENTITY b \"c\">]><a>&b;</a>", "DOCTYPE")]
    [InlineData("K:\n\trows: 3\n   cols: 3", "not tabs")]
    [InlineData("", "is empty")]
    public void What_cannot_be_read_names_the_cause(string text, string cause) =>
        AssertRefused(_folder.Write("camera", text), cause);

    [Theory]
    [InlineData("ost.txt", "utf-16", "\r\n")]
    [InlineData("ost.txt", "utf-8", "\r")]
    [InlineData("opencv.xml", "utf-16BE", "\r\n")]
    public void Encoding_line_endings_and_letter_case_make_no_difference(string name, string encoding, string newline)
    {
        string[] lines =
        [
            .. File.ReadLines(PathOf(name)).Select((line, at) => at > 0 ? line.ToUpperInvariant() : line),
        ];
        File.WriteAllText(_folder[name], string.Join(newline, lines), Encoding.GetEncoding(encoding));
        AssertRead(_folder[name], Sample, "");
    }

    [Theory]
    [InlineData("<a>")]
    [InlineData("[")]
    [InlineData("{a: ")]
    public void Deep_nesting_is_refused(string opening) =>
        AssertRefused(_folder.Write("camera", string.Concat(Enumerable.Repeat(opening, 100_000))), "more than 32 deep");

    [Theory]
    [InlineData(1, 1 << 20, "limit of 64 KiB")]
    [InlineData(1, 80 << 20, "limit of 64 MiB")]
    [InlineData(300, 1, "limit of 256")]
    public void An_archive_past_a_limit_is_refused(int arrays, int bytesEach, string cause)
    {
        using (ZipArchive archive = ZipFile.Open(_folder["big.npz"], ZipArchiveMode.Create))
        {
            for (int count = 0; count < arrays; count++)
            {
                using Stream entry = archive.CreateEntry($"{count}/mtx.npy").Open();
                entry.Write(new byte[bytesEach]);
            }
        }

        AssertRefused(_folder["big.npz"], cause);
    }

    [Fact]
    public void Aliases_that_multiply_are_refused()
    {
        string doublings = string.Concat(
            Enumerable.Range(1, 25).Select(at => $"a{at}: &a{at} [*a{at - 1}, *a{at - 1}]\n")
        );
        AssertRefused(_folder.Write("camera", $"{Matrix}a0: &a0 1\n{doublings}"), "limit of 2 MiB");
    }

    [Fact]
    public void A_damaged_archive_is_refused()
    {
        byte[] bytes = File.ReadAllBytes(PathOf("numpy.npz"));
        File.WriteAllBytes(_folder["short.npz"], bytes[..300]);
        bytes[bytes.AsSpan().IndexOf(BitConverter.GetBytes(502.5)) + 5] ^= 1;
        File.WriteAllBytes(_folder["changed.npz"], bytes);
        AssertRefused(_folder["short.npz"], "damaged");
        AssertRefused(_folder["changed.npz"], "damaged");
    }

    private static string PathOf(string sample) => Paths.Data($"calibration/{sample}");

    private static void AssertRefused(string path, string cause)
    {
        Outcome outcome = Programs.Ground("calibration", path, "--json").Expect(2);
        Assert.True(outcome.Errors.Replace(path, "").Contains(cause), outcome.Errors);
        Assert.Empty(outcome.Output);
    }

    private static void AssertRead(string path, string expected, string warning)
    {
        JsonNode json = Programs.Ground("calibration", path, "--json").Expect(0).Json;
        Assert.Equal(
            expected,
            $"{json["fx"]} {json["fy"]} {json["cx"]} {json["cy"]} {json["width"]}x{json["height"]} {json["model"]}"
                + string.Concat(json["distortion"].AsArray().Select(value => $" {(double)value:0.#####}"))
        );
        string warnings = string.Join('\n', json["warnings"].AsArray().Select(text => (string)text));
        Assert.True(warning == "" ? warnings == "" : warnings.Contains(warning), $"Warnings: {warnings}");
    }
}
