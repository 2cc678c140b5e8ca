using System.Numerics;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Protocol;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Worlds;
using OpenCvSharp;

namespace OnboardConsensus.Tests;

/// <summary>Seeded floors, things that lie on markers, and parts of a craft that show in its picture.</summary>
internal sealed class Scenery(SeededRandom random)
{
    public static readonly string[] Floors = ["usual", "plain", "chequered", "mats", "insets", "planks", "lines"];

    public static readonly string[] Covers = ["tape", "cable", "weights", "sheet", "disc", "craft", "leaves", "slats"];

    public static readonly string[] Masks = ["skids", "arms", "bar", "corner", "cables"];

    private const int FloorPx = 480;
    private const int CoverPx = 300;

    // A cover's picture is this many markers wide.
    private const int CoverSizes = 3;

    public static Picture ToPicture(Mat grey, Mat opacity = null)
    {
        static GrayImage ToImage(Mat mat) =>
            mat.GetArray(out byte[] pixels) ? new(pixels, mat.Width, mat.Height, mat.Width) : null;
        using Mat alpha = opacity?.Clone() ?? new Mat(grey.Size(), MatType.CV_8UC1, Scalar.All(255));
        using Mat ink = grey.Mul(alpha, 1 / 255.0);
        return new("drawn", ToImage(ink), ToImage(alpha));
    }

    /// <summary>The share of a marker's black square that no decal covers.</summary>
    public static double InSight(PlacedMarker marker, float sizeM, Decal[] decals)
    {
        const int Steps = 24;
        return Enumerable
            .Range(0, Steps * Steps)
            .Select(point => (new Vector2((point % Steps) + 0.5f, (point / Steps) + 0.5f) / Steps) - new Vector2(0.5f))
            .Select(share => marker.CentreM + (((marker.Along * share.X) + (marker.Up * share.Y)) * sizeM))
            .Average(atM => decals.Any(decal => decal.Picture.OpacityAt(decal.PlaceOf(atM)) > 0.5f) ? 0.0 : 1);
    }

    public T OneOf<T>(params T[] options) => options[random.NextBelow(options.Length)];

    /// <returns>Null for the simulator's own.</returns>
    public FloorTile Floor(string kind)
    {
        const int Half = FloorPx / 2;
        using var tile = new Mat(FloorPx, FloorPx, MatType.CV_8UC1, Grey(45, 225));
        double widthM = 1;
        switch (kind)
        {
            case "usual":
                return null;
            case "chequered":
                widthM = 2 * Between(0.1, 0.6);
                tile.SetTo(Grey(170, 235));
                Scalar dark = Grey(20, 80);
                Cv2.Rectangle(tile, new Rect(0, 0, Half, Half), dark, -1);
                Cv2.Rectangle(tile, new Rect(Half, Half, Half, Half), dark, -1);
                break;
            case "mats":
                widthM = 2 * OneOf(0.3, 0.6, 0.6, 1);
                DrawMats(tile, FloorPx / widthM);
                break;
            case "insets":
                widthM = Between(0.3, 0.9);
                tile.SetTo(Grey(140, 230));
                float sidePx = (float)(Between(0.04, Math.Min(0.25, widthM / 2)) / widthM * FloorPx);
                Bar(tile, new(Half, Half), sidePx, sidePx, OneOf(0, 45), Grey(20, 70));
                Grout(tile, 0, FloorPx / widthM);
                break;
            case "lines":
                widthM = Between(0.5, 1.5);
                bool isDark = random.NextChance(0.5);
                tile.SetTo(isDark ? Grey(40, 110) : Grey(120, 220));
                Scalar paint = isDark ? Grey(190, 230) : Grey(20, 50);
                double widePx = Between(0.015, 0.05) / widthM * FloorPx;
                Bar(tile, new(Half, Half), FloorPx, widePx, 0, paint);
                Bar(tile, new(Half, Half), FloorPx, widePx, 90, paint);
                break;
            case "planks":
                widthM = 6 * Between(0.07, 0.2);
                for (int plank = 0; plank < 6; plank++)
                {
                    Cv2.Rectangle(tile, new Rect(plank * FloorPx / 6, 0, FloorPx / 6, FloorPx), Grey(100, 170), -1);
                    Cv2.Rectangle(tile, new Rect(plank * FloorPx / 6, 0, 2, FloorPx), Scalar.All(40), -1);
                }

                break;
        }

        AddGrain(tile, OneOf(0, 2, 5));
        return new(ToPicture(tile), (float)(widthM / FloorPx));
    }

    /// <summary>Something that lies on a marker, or on the floor as it would on one.</summary>
    public Decal Cover(string kind, PlacedMarker marker, float sizeM)
    {
        const float Side = CoverPx / CoverSizes;
        var middle = new Point2f(CoverPx / 2, CoverPx / 2);
        using var opacity = new Mat(CoverPx, CoverPx, MatType.CV_8UC1, Scalar.All(0));
        Scalar opaque = Scalar.All(255);
        Scalar grey = OneOf(Grey(15, 50), Grey(15, 50), Grey(80, 170), Grey(200, 255));
        Point2f Near(double sides) =>
            middle + (new Point2f((float)Between(-1, 1), (float)Between(-1, 1)) * (sides * Side));
        void Disc(Point2f at, double sides) => Cv2.Circle(opacity, at.ToPoint(), (int)(sides * Side), opaque, -1);
        double turnDeg = Between(0, 360);
        (double sin, double cos) = Math.SinCos(double.DegreesToRadians(turnDeg));
        var outward = new Point2f((float)cos, (float)sin);
        switch (kind)
        {
            case "tape":
                Point2f edge = middle + new Point2f(0, (float)Between(0.3, 0.65) * Side);
                Bar(opacity, edge, Between(1.2, 2) * Side, Between(0.1, 0.4) * Side, Between(-8, 8), opaque);
                break;
            case "cable":
                Bar(opacity, Near(0.3), CoverPx, Between(0.04, 0.2) * Side, turnDeg, opaque);
                break;
            case "weights":
                foreach (int corner in Enumerable.Range(0, 4).Where(corner => corner == 0 || random.NextChance(0.8)))
                {
                    Disc(
                        Near(0.08) + (new Point2f((corner % 2) - 0.5f, (corner / 2) - 0.5f) * Side),
                        Between(0.1, 0.35)
                    );
                }

                break;
            case "sheet":
                Bar(opacity, middle + (outward * (Between(0.5, 0.8) * Side)), Side, 2 * Side, turnDeg, opaque);
                break;
            case "disc":
                Disc(Near(0.3), Between(0.2, 0.45));
                break;
            case "craft":
                Point2f hub = Near(0.5);
                Disc(hub, 0.3);
                Bar(opacity, hub, 1.9 * Side, 0.14 * Side, turnDeg, opaque);
                Bar(opacity, hub, 1.9 * Side, 0.14 * Side, turnDeg + 90, opaque);
                break;
            case "leaves":
                for (int leaf = random.NextBelow(8); leaf < 10; leaf++)
                {
                    var size = new Size2f(Between(0.2, 0.5) * Side, Between(0.1, 0.25) * Side);
                    Cv2.Ellipse(opacity, new RotatedRect(Near(0.6), size, (float)Between(0, 180)), opaque, -1);
                }

                break;
            case "slats":
                double pitch = Between(0.3, 0.6) * Side;
                for (int slat = -1; slat <= 1; slat++)
                {
                    Bar(opacity, middle + (outward * (slat * pitch)), 0.4 * pitch, 2 * Side, turnDeg, opaque);
                }

                break;
        }

        using var ink = new Mat(opacity.Size(), MatType.CV_8UC1, grey);
        double markerDeg = -double.RadiansToDegrees(Math.Atan2(marker.Along.Y, marker.Along.X));
        return new(ToPicture(ink, opacity), marker.CentreM, CoverSizes * sizeM, markerDeg + (90 * random.NextBelow(4)));
    }

    /// <param name="share">Of the picture. Cables take what they take.</param>
    public Picture Mask(string kind, double share)
    {
        var size = new Size(320, 240);
        using var opacity = new Mat(size, MatType.CV_8UC1, Scalar.All(0));
        ulong shape = random.NextBits();
        for (double thickPx = 1; Cv2.Mean(opacity).Val0 < 255 * share && thickPx < size.Width; thickPx++)
        {
            new Scenery(new SeededRandom(shape)).DrawMask(opacity, kind, thickPx);
        }

        // So near the lens, it is out of focus.
        Cv2.GaussianBlur(opacity, opacity, default, Between(0.3, 3));
        using var grey = new Mat(
            size,
            MatType.CV_8UC1,
            OneOf(Grey(15, 60), Grey(15, 60), Grey(110, 140), Grey(190, 240))
        );
        AddGrain(grey, OneOf(0, 6));
        return ToPicture(grey, opacity);
    }

    private static void Bar(Mat canvas, Point2f centre, double longPx, double widePx, double turnDeg, Scalar colour) =>
        Cv2.FillConvexPoly(
            canvas,
            new RotatedRect(centre, new Size2f(longPx, widePx), (float)turnDeg)
                .Points()
                .Select(point => point.ToPoint()),
            colour,
            LineTypes.AntiAlias
        );

    private void DrawMask(Mat opacity, string kind, double thickPx)
    {
        var middle = new Point2f(opacity.Width / 2, opacity.Height / 2);
        Point2f Anywhere() => new((float)Between(0, opacity.Width), (float)Between(0, opacity.Height));
        void Across(Point2f through, double widePx, double turnDeg) =>
            Bar(opacity, through, 3 * opacity.Width, widePx, turnDeg, Scalar.All(255));
        switch (kind)
        {
            case "skids":
                Point2f aside = OneOf(new Point2f(middle.X, 0), new Point2f(0, middle.Y)) * Between(0.55, 0.9);
                Across(middle + aside, thickPx, aside.X > 0 ? 90 : 0);
                Across(middle - aside, thickPx, aside.X > 0 ? 90 : 0);
                break;
            case "arms":
                foreach (int corner in Enumerable.Range(0, 4))
                {
                    var at = new Point2f(corner % 2 * opacity.Width, corner / 2 * opacity.Height);
                    double inwardDeg = (corner is 0 or 3 ? 37 : -37) + Between(-10, 10);
                    Bar(opacity, at, Between(150, 260), thickPx, inwardDeg, Scalar.All(255));
                }

                break;
            case "bar":
                Across(Anywhere(), thickPx, OneOf(0, 90, Between(0, 180)));
                break;
            case "corner":
                var rim = new Point(OneOf(0, middle.X, opacity.Width), OneOf(0, opacity.Height));
                Cv2.Circle(opacity, rim, (int)thickPx, Scalar.All(255), -1);
                break;
            case "cables":
                Across(Anywhere(), Between(1, 8), Between(0, 180));
                Across(middle, Between(1, 8), OneOf(90, Between(0, 180)));
                break;
        }
    }

    /// <summary>Four foam mats of their own greys, with dark seams, and half of the time with teeth.</summary>
    private void DrawMats(Mat tile, double pxPerM)
    {
        const int Half = FloorPx / 2;
        Scalar[] greys = [Grey(30, 90), Grey(60, 200), Grey(60, 200), Grey(30, 140)];
        Rect[] mats = [.. Enumerable.Range(0, 4).Select(mat => new Rect(mat % 2 * Half, mat / 2 * Half, Half, Half))];
        Enumerable.Range(0, 4).ToList().ForEach(mat => Cv2.Rectangle(tile, mats[mat], greys[mat], -1));
        if (random.NextChance(0.5))
        {
            Grout(tile, 0, pxPerM);
            Grout(tile, Half, pxPerM);
            return;
        }

        int toothPx = (int)(Between(0.025, 0.04) * pxPerM);
        int deepPx = (int)(Between(0.012, 0.022) * pxPerM);
        for (int mat = 0; mat < 4; mat++)
        {
            for (int along = toothPx; along + (2 * toothPx) <= Half; along += 2 * toothPx)
            {
                Point at = mats[mat].Location;
                Cv2.Rectangle(tile, new Rect(at.X + along, at.Y, toothPx, deepPx), greys[mat ^ 2], -1);
                Cv2.Rectangle(tile, new Rect(at.X, at.Y + along, deepPx, toothPx), greys[mat ^ 1], -1);
            }
        }
    }

    private void Grout(Mat tile, int atPx, double pxPerM)
    {
        int widePx = Math.Max(1, (int)(Between(0.003, 0.01) * pxPerM));
        Scalar grey = Grey(20, 100);
        Cv2.Rectangle(tile, new Rect(atPx, 0, widePx, FloorPx), grey, -1);
        Cv2.Rectangle(tile, new Rect(0, atPx, FloorPx, widePx), grey, -1);
    }

    private void AddGrain(Mat canvas, double sd)
    {
        Cv2.SetTheRNG(random.NextBits());
        using var coarse = new Mat(canvas.Height / 8, canvas.Width / 8, MatType.CV_32FC1);
        Cv2.Randn(coarse, Scalar.All(0), Scalar.All(sd));
        using Mat grain = coarse.Resize(canvas.Size());
        Cv2.Add(canvas, grain, canvas, null, MatType.CV_8U);
    }

    private double Between(double low, double high) => random.NextBetween(low, high);

    private Scalar Grey(double low, double high) => Scalar.All(Math.Round(Between(low, high)));
}
