using System.Numerics;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OpenCvSharp;
using OpenCvSharp.Aruco;

namespace OnboardConsensus.Tests;

internal sealed record Scene(GrayImage Image, List<Marker> Truth, string Floor, string Conditions);

/// <summary>
/// Seeded VGA frames, drawn with OpenCV and sharing no code with the detector or the simulator's camera.
/// Odd frames have no markers. Floors take turns, and shadows, dim light, blur and noise come at random.
/// </summary>
internal sealed class Corpus(MarkerDictionary dictionary, ulong seed, int number)
{
    private const int Width = 640,
        Height = 480;
    private static readonly string[] Floors = ["carpet", "grass", "tiles", "clutter"];
    private readonly SeededRandom _random = SeededRandom.ForStream(seed, (ulong)number);
    private readonly List<(Vector2 Centre, double RadiusPx)> _taken = [];

    public Scene Draw()
    {
        Cv2.SetTheRNG(_random.NextBits());
        string floor = Floors[number / 2 % Floors.Length];
        using var canvas = new Mat(Height, Width, MatType.CV_8UC1, Scalar.All(Between(60, 190)));
        DrawFloor(canvas, floor);
        List<Marker> truth = [];
        for (int count = number % 2 == 0 ? 1 + _random.NextBelow(4) : 0; count > 0; count--)
        {
            PlaceMarker(canvas, truth);
        }

        string conditions = Spoil(canvas);
        canvas.GetArray(out byte[] pixels);
        return new Scene(new GrayImage(pixels, Width, Height, Width), truth, floor, conditions);
    }

    private double Between(double low, double high) => _random.NextBetween(low, high);

    private Point Anywhere() => new(_random.NextBelow(Width), _random.NextBelow(Height));

    private void DrawFloor(Mat canvas, string floor)
    {
        AddNoise(canvas, floor == "carpet" ? Between(25, 70) : Between(4, 16), Between(0.6, 1.5));
        for (int blade = floor == "grass" ? 9000 : 0; blade > 0; blade--)
        {
            Point root = Anywhere();
            Cv2.Line(
                canvas,
                root,
                root + new Point(Between(-14, 14), Between(-14, 14)),
                Scalar.All(Between(25, 200)),
                1 + _random.NextBelow(2),
                LineTypes.AntiAlias
            );
        }

        if (floor == "tiles")
        {
            DrawTiles(canvas);
        }

        for (int item = floor == "clutter" ? 30 : 0; item > 0; item--)
        {
            Cv2.Circle(
                canvas,
                Anywhere(),
                (int)Between(4, 50),
                Scalar.All(Between(10, 245)),
                _random.NextChance(0.5) ? -1 : 2,
                LineTypes.AntiAlias
            );
            Cv2.FillConvexPoly(
                canvas,
                Outline(Anywhere(), Between(10, 90), Between(10, 90)).Select(corner => corner.ToPoint()),
                Scalar.All(Between(10, 245)),
                LineTypes.AntiAlias
            );
            Cv2.PutText(
                canvas,
                $"{_random.NextBits():X}"[..6],
                Anywhere(),
                HersheyFonts.HersheySimplex,
                Between(0.4, 1.2),
                Scalar.All(Between(0, 255)),
                2,
                LineTypes.AntiAlias
            );
        }

        for (int label = floor == "clutter" ? 14 : 0; label > 0; label--)
        {
            PlaceLabel(canvas);
        }
    }

    private void DrawTiles(Mat canvas)
    {
        (double sidePx, double groutPx, double contrast, double level) = (
            Between(25, 130),
            Between(1, 5),
            _random.NextChance(0.3) ? 80 : 10,
            Between(100, 170)
        );
        (double sin, double cos) = Math.SinCos(Between(0, Math.PI));
        canvas.SetTo(Scalar.All(_random.NextChance(0.5) ? 45 : 215));
        for (int row = -18; row <= 18; row++)
        {
            for (int column = -18; column <= 18; column++)
            {
                IEnumerable<Point> corners = new[] { (0, 0), (1, 0), (1, 1), (0, 1) }
                    .Select(corner =>
                        (
                            X: (column * sidePx) + (corner.Item1 * (sidePx - groutPx)),
                            Y: (row * sidePx) + (corner.Item2 * (sidePx - groutPx))
                        )
                    )
                    .Select(at => new Point(320 + (at.X * cos) - (at.Y * sin), 240 + (at.X * sin) + (at.Y * cos)));
                Cv2.FillConvexPoly(
                    canvas,
                    corners,
                    Scalar.All(level + ((row + column) % 2 == 0 ? contrast : -contrast) + Between(-8, 8)),
                    LineTypes.AntiAlias
                );
            }
        }

        AddNoise(canvas, Between(5, 30), 1);
    }

    /// <summary>White digits on a black square with a white rim, as on a shelf or a race number.</summary>
    private void PlaceLabel(Mat canvas)
    {
        using var label = new Mat(120, 120, MatType.CV_8UC1, Scalar.All(230));
        Cv2.Rectangle(label, new Rect(12, 12, 96, 96), Scalar.All(25), -1);
        string text = $"{_random.NextBelow(_random.NextChance(0.5) ? 10 : 100)}";
        (double scale, int thickness) = (text.Length == 1 ? Between(2, 3) : Between(1.4, 1.8), (int)Between(5, 14));
        Size size = Cv2.GetTextSize(text, HersheyFonts.HersheySimplex, scale, 1, out _);
        Cv2.PutText(
            label,
            text,
            new Point(60 - (size.Width / 2), 60 + (size.Height / 2)),
            HersheyFonts.HersheySimplex,
            scale,
            Scalar.All(230),
            thickness,
            LineTypes.AntiAlias
        );
        double sidePx = Between(24, 100);
        Paste(canvas, label, 12, Outline(Anywhere(), sidePx, sidePx));
    }

    private void PlaceMarker(Mat canvas, List<Marker> truth)
    {
        const int CellPx = 24;
        double sidePx = 24 * Math.Pow(200 / 24.0, _random.NextUnit()),
            marginCells = Between(0.6, 1.5);
        double radiusPx = sidePx * (0.8 + (1.5 * marginCells / dictionary.SideWithBorder));
        var centre = new Vector2(
            (float)Between((0.8 * sidePx) + 4, Width - (0.8 * sidePx) - 4),
            (float)Between((0.8 * sidePx) + 4, Height - (0.8 * sidePx) - 4)
        );
        if (_taken.Any(other => Vector2.Distance(other.Centre, centre) < other.RadiusPx + radiusPx))
        {
            return;
        }

        _taken.Add((centre, radiusPx));
        (int id, int marginPx, double ink, double paper) = (
            _random.NextBelow(dictionary.Count),
            (int)(marginCells * CellPx),
            Between(12, 70),
            Between(175, 250)
        );
        using Dictionary codes = CvAruco.GetPredefinedDictionary((PredefinedDictionaryType)dictionary.OpenCvNumber);
        using var sheet = new Mat();
        codes.DrawMarker(id, CellPx * dictionary.SideWithBorder, sheet);
        Cv2.CopyMakeBorder(sheet, sheet, marginPx, marginPx, marginPx, marginPx, BorderTypes.Constant, Scalar.All(255));
        sheet.ConvertTo(sheet, MatType.CV_8UC1, (paper - ink) / 255, ink);
        Point2f[] corners = Outline(new Point(centre.X, centre.Y), sidePx, sidePx * Between(0.75, 1));
        Paste(canvas, sheet, marginPx, corners);
        truth.Add(new Marker(id, [.. corners.Select(corner => new Vector2(corner.X, corner.Y))]));
    }

    /// <summary>A rectangle, turned any way, with its corners nudged as by perspective.</summary>
    private Point2f[] Outline(Point centre, double widthPx, double heightPx)
    {
        (double sin, double cos) = Math.SinCos(Between(0, Math.Tau));
        return
        [
            .. new[] { (-1, -1), (1, -1), (1, 1), (-1, 1) }
                .Select(corner =>
                    (X: corner.Item1 * widthPx * Between(0.46, 0.54), Y: corner.Item2 * heightPx * Between(0.46, 0.54))
                )
                .Select(at => new Point2f(
                    (float)(centre.X + (at.X * cos) - (at.Y * sin)),
                    (float)(centre.Y + (at.X * sin) + (at.Y * cos))
                )),
        ];
    }

    /// <summary>Puts the sheet's inner square on these corners. It is first blurred to the size it will have, so that it does not alias.</summary>
    private static void Paste(Mat canvas, Mat sheet, int marginPx, Point2f[] corners)
    {
        (float low, float high) = (marginPx - 0.5f, sheet.Width - marginPx - 0.5f);
        Cv2.GaussianBlur(sheet, sheet, default, Math.Max(0.3, 0.4 * (high - low) / corners[0].DistanceTo(corners[1])));
        using Mat perspective = Cv2.GetPerspectiveTransform(
            [new Point2f(low, low), new(high, low), new(high, high), new(low, high)],
            corners
        );
        Cv2.WarpPerspective(
            sheet,
            canvas,
            perspective,
            canvas.Size(),
            InterpolationFlags.Linear,
            BorderTypes.Transparent
        );
    }

    private string Spoil(Mat canvas)
    {
        List<string> conditions = [];
        bool Has(string condition, double chance)
        {
            conditions.AddRange(_random.NextChance(chance) ? [condition] : []);
            return conditions.Contains(condition);
        }

        using var light = new Mat(Height, Width, MatType.CV_8UC1, Scalar.All(255));
        if (Has("shadow", 0.35))
        {
            Cv2.FillConvexPoly(
                light,
                Outline(Anywhere(), Between(150, 600), Between(80, 400)).Select(corner => corner.ToPoint()),
                Scalar.All(Between(75, 170))
            );
            Cv2.GaussianBlur(light, light, default, Between(1, 12));
        }

        Cv2.Multiply(canvas, light, canvas, (Has("dim", 0.25) ? Between(0.15, 0.4) : Between(0.7, 1.1)) / 255);
        Cv2.GaussianBlur(canvas, canvas, default, Has("defocus", 0.25) ? Between(1, 2.2) : Between(0.4, 0.8));
        if (Has("motion", 0.2))
        {
            using var streak = new Mat(11, 11, MatType.CV_32FC1, Scalar.All(0));
            var half = new Point(Between(-4.9, 4.9), Between(-4.9, 4.9));
            Cv2.Line(streak, new Point(5, 5) - half, new Point(5, 5) + half, Scalar.All(1));
            streak.ConvertTo(streak, MatType.CV_32FC1, 1 / Cv2.Sum(streak).Val0);
            Cv2.Filter2D(canvas, canvas, -1, streak);
        }

        AddNoise(canvas, Has("noise", 0.3) ? Between(4, 10) : Between(1, 3), 0);
        return string.Join('+', conditions);
    }

    private static void AddNoise(Mat canvas, double deviation, double grainPx)
    {
        using var noise = new Mat(Height, Width, MatType.CV_32FC1);
        Cv2.Randn(noise, Scalar.All(0), Scalar.All(deviation * Math.Max(1, grainPx * 1.5)));
        if (grainPx > 0)
        {
            Cv2.GaussianBlur(noise, noise, default, grainPx);
        }

        Cv2.Add(canvas, noise, canvas, dtype: MatType.CV_8U);
    }
}

/// <summary>One detector's results over many scenes.</summary>
internal sealed class Score
{
    private readonly List<Marker> _found = [];
    private readonly List<double> _cornerErrorsPx = [];

    public int Markers { get; private set; }

    public int Hits { get; private set; }

    public int FalseDetections { get; private set; }

    public double TotalMs { get; private set; }

    public double RecallPercent => 100.0 * Hits / Markers;

    public double MedianCornerErrorPx => _cornerErrorsPx.Order().ElementAt(_cornerErrorsPx.Count / 2);

    public void Add(IMarkerDetector detector, Scene scene)
    {
        long began = System.Diagnostics.Stopwatch.GetTimestamp();
        detector.Detect(scene.Image, _found);
        TotalMs += System.Diagnostics.Stopwatch.GetElapsedTime(began).TotalMilliseconds;
        Markers += scene.Truth.Count;
        foreach (Marker truth in scene.Truth)
        {
            int index = _found.FindIndex(marker =>
                marker.Id == truth.Id
                && Vector2.Distance(marker.Centre, truth.Centre)
                    < Vector2.Distance(truth.Corners[0], truth.Corners[2]) / 4
            );
            if (index >= 0)
            {
                Marker hit = _found[index];
                _cornerErrorsPx.AddRange(
                    Enumerable
                        .Range(0, 4)
                        .Select(corner => (double)Vector2.Distance(hit.Corners[corner], truth.Corners[corner]))
                );
                _found.RemoveAt(index);
                Hits++;
            }
        }

        FalseDetections += _found.Count;
    }
}
