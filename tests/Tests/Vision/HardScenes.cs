using System.Numerics;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OpenCvSharp;
using OpenCvSharp.Aruco;

namespace OnboardConsensus.Tests;

/// <summary>Seeded small frames of one marker under one hardship, from mild to hopeless, and frames of labels that are no markers.</summary>
internal sealed class HardScenes(MarkerDictionary dictionary, ulong seed, int number)
{
    /// <summary>Something dark touches the border, and leaves the code in sight.</summary>
    public static readonly string[] TouchedKinds = ["corner-weights", "edge-weight", "tape", "two-tapes", "twig"];

    public static readonly string[] Kinds =
    [
        "washed",
        "overexposed",
        "defocus",
        "motion",
        "small",
        "steep",
        "stripes",
        "sun-edge",
        "dapple",
        "dim",
        "thin-margin",
        "bloom",
        .. TouchedKinds,
    ];

    /// <summary>Part of the code is out of sight, so reading nothing is right too.</summary>
    public static readonly string[] HiddenKinds = ["half-covered", "cut"];

    private const int Fineness = 4;
    private readonly SeededRandom _random = SeededRandom.ForStream(seed, (ulong)number);

    /// <param name="kind">One of the kinds above, or "upright" for no hardship.</param>
    public Scene Draw(string kind)
    {
        Cv2.SetTheRNG(_random.NextBits());
        double sidePx = kind == "small" ? Between(1.5, 3) * dictionary.SideWithBorder : Between(28, 80);
        double cellPx = sidePx / dictionary.SideWithBorder;
        Point2f[] corners =
            kind == "upright" || (kind == "cut" && _random.NextChance(0.5))
                ? UprightCorners(sidePx)
                : Corners(sidePx, tiltDeg: kind == "steep" ? Between(55, 82) : Between(0, 30));
        corners = kind == "cut" ? MovedToEdge(corners, sidePx) : corners;
        int id = _random.NextBelow(dictionary.Count);
        using Mat canvas = WithMarker(id, corners, kind);
        Spoil(canvas, kind, cellPx);
        return Finish(canvas, [new(id, [.. corners.Select(corner => new Vector2(corner.X, corner.Y))])], kind);
    }

    /// <summary>Black squares with a white rim and white digits, most too small to read, among cables on an uneven floor.</summary>
    public Scene DrawLabels()
    {
        Cv2.SetTheRNG(_random.NextBits());
        using var patches = new Mat(6, 8, MatType.CV_32FC1);
        Cv2.Randn(patches, Scalar.All(Between(80, 140)), Scalar.All(20));
        using Mat canvas = patches.Resize(new Size(640, 480), interpolation: InterpolationFlags.Cubic);
        for (int count = 0; count < 25; count++)
        {
            int sidePx = (int)(_random.NextChance(0.7) ? Between(13, 29) : Between(29, 70)) * 5 / 4;
            using Mat label = Label(),
                small = label.Resize(new Size(sidePx, sidePx), interpolation: InterpolationFlags.Area);
            small.CopyTo(
                canvas[new Rect(_random.NextBelow(640 - sidePx), _random.NextBelow(480 - sidePx), sidePx, sidePx)]
            );
        }

        for (int cable = 0; cable < 4; cable++)
        {
            Cv2.Line(canvas, new Point(Between(0, 640), 0), new Point(Between(0, 640), 480), Scalar.All(20), 2);
        }

        canvas.ConvertTo(canvas, -1, Between(0.5, 1.1));
        Cv2.GaussianBlur(canvas, canvas, default, Between(0.4, 1.3));
        return Finish(canvas, [], "labels");
    }

    /// <summary>The picture with its right edge, and then its lower edge, at each pixel across the marker.</summary>
    public static IEnumerable<GrayImage> Cuts(Scene scene)
    {
        Marker marker = scene.Truth[0];
        Vector2 start = marker.Centre - new Vector2(marker.SidePx / 2);
        return Enumerable
            .Range(0, (int)marker.SidePx)
            .SelectMany(px =>
                new[]
                {
                    scene.Image with
                    {
                        Width = (int)start.X + px,
                    },
                    scene.Image with
                    {
                        Height = (int)start.Y + px,
                    },
                }
            );
    }

    private double Between(double low, double high) => _random.NextBetween(low, high);

    private Mat Label()
    {
        var label = new Mat(120, 120, MatType.CV_8UC1, Scalar.All(230));
        Cv2.Rectangle(label, new Rect(12, 12, 96, 96), Scalar.All(25), -1);
        string text = $"{_random.NextBelow(_random.NextChance(0.3) ? 10 : 100)}";
        (double scale, int thickness) = (Between(1.1, text.Length == 1 ? 3 : 1.7), (int)Between(3, 13));
        Size size = Cv2.GetTextSize(text, HersheyFonts.HersheySimplex, scale, 1, out _);
        var at = new Point(60 - (size.Width / 2) + Between(-9, 9), 60 + (size.Height / 2) + Between(-9, 9));
        Cv2.PutText(
            label,
            text,
            at,
            HersheyFonts.HersheySimplex,
            scale,
            Scalar.All(230),
            thickness,
            LineTypes.AntiAlias
        );
        label.ConvertTo(label, MatType.CV_32FC1);
        return label;
    }

    /// <summary>A square that is turned, tilted away from a camera five sides off, and turned again.</summary>
    private Point2f[] Corners(double sidePx, double tiltDeg)
    {
        Matrix4x4 pose =
            Matrix4x4.CreateRotationZ((float)Between(0, Math.Tau))
            * Matrix4x4.CreateRotationX((float)double.DegreesToRadians(tiltDeg))
            * Matrix4x4.CreateRotationZ((float)Between(0, Math.Tau));
        var centre = new Vector2((float)Between(90, 110), (float)Between(70, 80));
        return
        [
            .. from corner in new Vector3[] { new(-1, -1, 0), new(1, -1, 0), new(1, 1, 0), new(-1, 1, 0) }
            let turned = Vector3.Transform(corner / 2, pose)
            let px = centre + (turned.AsVector2() * (float)sidePx / (1 + (turned.Z / 5)))
            select new Point2f(px.X, px.Y),
        ];
    }

    /// <summary>As a craft sees a marker when it flies along the grid.</summary>
    private Point2f[] UprightCorners(double sidePx)
    {
        double turnRad = (Math.PI / 4) + (_random.NextBelow(4) * Math.PI / 2) + Between(-0.05, 0.05);
        return Polygon(Between(90, 110), Between(70, 80), sidePx / Math.Sqrt(2), sides: 4, turnRad);
    }

    private Point2f[] MovedToEdge(Point2f[] corners, double sidePx)
    {
        float insidePx = (float)(Between(-0.4, 0.7) * sidePx);
        Point2f centre = (corners[0] + corners[2]) * 0.5;
        Point2f[] places =
        [
            new(insidePx, centre.Y),
            new(199 - insidePx, centre.Y),
            new(centre.X, insidePx),
            new(centre.X, 149 - insidePx),
        ];
        Point2f shift = places[_random.NextBelow(4)] - centre;
        return [.. corners.Select(corner => corner + shift)];
    }

    private Mat WithMarker(int id, Point2f[] corners, string kind)
    {
        const int CellPx = 20;
        int marginPx = (int)(CellPx * (kind == "thin-margin" ? 0.5 : Between(0.7, 1.5)));
        using Dictionary codes = CvAruco.GetPredefinedDictionary((PredefinedDictionaryType)dictionary.OpenCvNumber);
        using var sheet = new Mat();
        codes.DrawMarker(id, CellPx * dictionary.SideWithBorder, sheet);
        Cv2.CopyMakeBorder(sheet, sheet, marginPx, marginPx, marginPx, marginPx, BorderTypes.Constant, Scalar.All(255));
        sheet.ConvertTo(sheet, MatType.CV_32FC1, 190 / 255.0, 30);
        (float low, float high) = (marginPx - 0.5f, sheet.Width - marginPx - 0.5f);
        using Mat perspective = Cv2.GetPerspectiveTransform(
            [new Point2f(low, low), new(high, low), new(high, high), new(low, high)],
            corners.Select(corner => (corner * Fineness) + new Point2f(1.5f, 1.5f))
        );
        if (kind == "bloom")
        {
            // From a third of a cell in all, to a third at each edge.
            int widthPx = (2 * (int)Math.Round(CellPx * Between(1 / 6.0, 1 / 3.0))) + 1;
            MorphShapes shape = _random.NextChance(0.5) ? MorphShapes.Ellipse : MorphShapes.Rect;
            using Mat spread = Cv2.GetStructuringElement(shape, new Size(widthPx, widthPx));
            Cv2.Dilate(sheet, sheet, spread);
        }

        using Mat fine = Floor(kind);
        Cv2.WarpPerspective(sheet, fine, perspective, fine.Size(), InterpolationFlags.Linear, BorderTypes.Transparent);
        foreach (Point2f[] cover in Covers(kind, (double)marginPx / CellPx))
        {
            Point2f[] onSheet = [.. cover.Select(at => (at * CellPx) + new Point2f(low, low))];
            Point[] outline = [.. Cv2.PerspectiveTransform(onSheet, perspective).Select(at => at.ToPoint())];
            Cv2.FillPoly(fine, [outline], Scalar.All(kind == "half-covered" ? CoverLevel() : Between(15, 75)));
        }

        return fine.Resize(new Size(200, 150), interpolation: InterpolationFlags.Area);
    }

    /// <summary>Half of the time as black as the ink, which is what can forge a cell.</summary>
    private double CoverLevel() => _random.NextChance(0.5) ? 30 : Between(15, 230);

    private Mat Floor(string kind)
    {
        var size = new Size(200 * Fineness, 150 * Fineness);
        var level = Scalar.All(kind == "thin-margin" ? Between(20, 60) : Between(70, 220));
        if (!TouchedKinds.Contains(kind) && !HiddenKinds.Contains(kind))
        {
            return new Mat(size, MatType.CV_32FC1, level);
        }

        double grainPx = Between(1.5, 6);
        using var grains = new Mat((int)(150 / grainPx), (int)(200 / grainPx), MatType.CV_32FC1);
        Cv2.Randn(grains, level, Scalar.All(Between(0, 35)));
        return grains.Resize(size);
    }

    /// <summary>The outlines of what lies on the sheet, in cells from the marker's first corner.</summary>
    private Point2f[][] Covers(string kind, double marginCells)
    {
        int cells = dictionary.SideWithBorder;
        if (!TouchedKinds.Contains(kind) && kind != "half-covered")
        {
            return [];
        }

        int side = _random.NextBelow(4);
        Point2f[] Turned(Point2f[] outline, int quarters) =>
            quarters == 0 ? outline : Turned([.. outline.Select(at => new Point2f(cells - at.Y, at.X))], quarters - 1);
        Point2f[] CornerWeight()
        {
            double radius = Between(0.5, 1.8);
            double inward = (Between(0.1, Math.Min(1.3, 2 * radius)) - radius) / Math.Sqrt(2);
            return Weight(inward + Between(-0.2, 0.2), inward + Between(-0.2, 0.2), radius);
        }

        Point2f[] EdgeWeight(double radius, double reach) => Weight(Between(1, cells - 1), reach - radius, radius);
        Point2f[] Tape() =>
            Strip(
                cells / 2.0,
                Between(0, 0.7),
                Between(-0.05, 0.05),
                cells * Between(1, 2),
                marginCells + Between(0.7, 2)
            );
        Point2f[] Sheet() =>
            Strip(cells / 2.0, Between(1.3, 0.6 * cells), Between(-0.8, 0.8) * _random.NextBelow(2), 3 * cells, cells);
        Point2f[][] covers = kind switch
        {
            "corner-weights" =>
            [
                .. Enumerable.Range(0, 1 + _random.NextBelow(4)).Select(corner => Turned(CornerWeight(), corner)),
            ],
            "edge-weight" => [EdgeWeight(Between(0.6, 1.8), Between(0.1, 1))],
            "tape" => [Tape()],
            "two-tapes" => [Tape(), Turned(Tape(), 2)],
            "twig" => [Strip(Between(1, cells - 1), Between(0.2, 0.9), Between(-0.6, 0.6), Between(0.3, 1), 5)],
            _ => [_random.NextChance(0.3) ? EdgeWeight(Between(1, cells / 2.0), Between(1.5, 3)) : Sheet()],
        };
        return [.. covers.Select(cover => Turned(cover, side))];
    }

    /// <summary>A round stone, or a block with four to six sides.</summary>
    private Point2f[] Weight(double x, double y, double radius) =>
        Polygon(x, y, radius, sides: _random.NextChance(0.6) ? 24 : 4 + _random.NextBelow(3), Between(0, Math.Tau));

    private static Point2f[] Polygon(double x, double y, double radius, int sides, double turnRad) =>
        [
            .. from corner in Enumerable.Range(0, sides)
            let angleRad = turnRad + (Math.Tau * corner / sides)
            select new Point2f((float)(x + (radius * Math.Cos(angleRad))), (float)(y + (radius * Math.Sin(angleRad)))),
        ];

    /// <summary>A rectangle, given by the middle of its lower side.</summary>
    private static Point2f[] Strip(double x, double y, double turnRad, double width, double height)
    {
        var middle = new Point2f((float)x, (float)y);
        Point2f along = new Point2f((float)Math.Cos(turnRad), (float)Math.Sin(turnRad)) * (width / 2);
        Point2f up = new Point2f((float)Math.Sin(turnRad), -(float)Math.Cos(turnRad)) * height;
        return [middle - along, middle + along, middle + along + up, middle - along + up];
    }

    private void Spoil(Mat canvas, string kind, double cellPx)
    {
        (double sin, double cos) = Math.SinCos(Between(0, Math.Tau));
        (double depth, double lengthPx, double offsetPx) = (Between(0.2, 0.8), Between(5, 40), Between(-20, 20));
        double Across(int x, int y) => ((x - 100) * cos) + ((y - 75) * sin) + offsetPx;
        switch (kind)
        {
            case "washed":
                double black = Between(110, 205),
                    share = Between(25, Math.Min(100, 250 - black)) / 190;
                canvas.ConvertTo(canvas, -1, share, black - (30 * share));
                break;
            case "overexposed":
                Cv2.GaussianBlur(canvas, canvas, default, Between(0.08, 0.3) * cellPx);
                canvas.ConvertTo(canvas, -1, Between(1.5, 5));
                Cv2.Min(canvas, 255, canvas);
                return;
            case "defocus":
                InLinearLight(canvas, () => Cv2.GaussianBlur(canvas, canvas, default, Between(0.15, 0.55) * cellPx));
                break;
            case "thin-margin":
                Cv2.GaussianBlur(canvas, canvas, default, Between(0.2, 0.45) * cellPx);
                break;
            case "motion":
                InLinearLight(canvas, () => Smear(canvas, new Point2d(cos, sin) * (Between(0.4, 1.6) * cellPx / 2)));
                break;
            case "stripes":
                Light(canvas, (x, y) =>
                    1 - (depth * Step(lengthPx / 6 * Math.Sin(Math.Tau * Across(x, y) / lengthPx)))
                );
                break;
            case "sun-edge":
                double sun = Between(0.25, 1.3);
                Light(canvas, (x, y) => sun * (1 - (depth * Step(Across(x, y)))));
                break;
            case "dapple":
                double Leaves(int x, int y) =>
                    Math.Sin(Across(x, y) * 3 / lengthPx) + Math.Sin(Across(y, -x) * 2.2 / lengthPx);
                Light(canvas, (x, y) => 1.15 * (1 - (depth * Step(lengthPx / 6 * Leaves(x, y)))));
                break;
            case "dim":
                canvas.ConvertTo(canvas, -1, Between(0.05, 0.25));
                break;
        }

        Cv2.GaussianBlur(canvas, canvas, default, Between(0.3, 0.8));

        static double Step(double distancePx) => (1 + Math.Tanh(distancePx / 1.2)) / 2;
    }

    /// <summary>Half of the time, since a camera's gamma then spreads the white.</summary>
    private void InLinearLight(Mat canvas, Action blur)
    {
        double gamma = _random.NextChance(0.5) ? 2.2 : 1;
        Cv2.Pow(canvas, gamma, canvas);
        blur();
        Cv2.Pow(canvas, 1 / gamma, canvas);
    }

    private static void Smear(Mat canvas, Point2d half)
    {
        using var streak = new Mat(31, 31, MatType.CV_32FC1, Scalar.All(0));
        Cv2.Line(streak, new Point(15 - half.X, 15 - half.Y), new Point(15 + half.X, 15 + half.Y), Scalar.All(1));
        streak.ConvertTo(streak, -1, 1 / Cv2.Sum(streak).Val0);
        Moments middle = Cv2.Moments(streak);
        var anchor = new Point(Math.Round(middle.M10), Math.Round(middle.M01));
        Cv2.Filter2D(canvas, canvas, -1, streak, anchor);
    }

    private static void Light(Mat canvas, Func<int, int, double> share)
    {
        int width = canvas.Width;
        canvas.GetArray(out float[] levels);
        canvas.SetArray([.. levels.Select((level, at) => (float)(level * share(at % width, at / width)))]);
    }

    private Scene Finish(Mat canvas, List<Marker> truth, string kind)
    {
        using var noise = new Mat(canvas.Size(), MatType.CV_32FC1);
        Cv2.Randn(noise, Scalar.All(0), Scalar.All(Between(0.5, 2.5)));
        Cv2.Add(canvas, noise, canvas);
        canvas.ConvertTo(canvas, MatType.CV_8UC1);
        canvas.GetArray(out byte[] pixels);
        return new Scene(new GrayImage(pixels, canvas.Width, canvas.Height, canvas.Width), truth, "plain", kind);
    }
}
