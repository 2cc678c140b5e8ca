using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Protocol;
using OpenCvSharp;

namespace OnboardConsensus.Tests;

/// <summary>Seeded frames of floors that have no marker, and many straight black edges at right angles.</summary>
internal sealed class BareFloors(ulong seed, int number)
{
    public static readonly string[] Kinds = ["chequers", "insets", "foam", "clutter"];

    private const int PlanPx = 800;
    private readonly SeededRandom _random = SeededRandom.ForStream(seed, (ulong)number);

    public Scene Draw(string kind)
    {
        Cv2.SetTheRNG(_random.NextBits());
        using var plan = new Mat(PlanPx, PlanPx, MatType.CV_8UC1, Light());
        int pitchPx = Between(24, 130);
        for (int y = 0; y < PlanPx; y += pitchPx)
        {
            for (int x = 0; x < PlanPx; x += pitchPx)
            {
                DrawTile(plan, kind, new Rect(x, y, pitchPx, pitchPx));
            }
        }

        for (int item = kind == "clutter" ? 250 : Between(0, 120); item > 0; item--)
        {
            DrawLitter(plan);
        }

        return new Scene(Photograph(plan), [], kind, "");
    }

    private int Between(int low, int high) => low + _random.NextBelow(high - low + 1);

    private Scalar Dark() => Scalar.All(Between(20, 45));

    private Scalar Light() => Scalar.All(Between(190, 235));

    private void DrawTile(Mat plan, string kind, Rect tile)
    {
        bool isDark = (tile.X + tile.Y) / tile.Width % 2 == 0;
        if (kind == "chequers" && isDark)
        {
            Cv2.Rectangle(plan, tile, Dark(), -1);
        }
        else if (kind == "insets")
        {
            Cv2.Rectangle(plan, Rect.Inflate(tile, -tile.Width / 5, -tile.Width / 5), Dark(), -1);
        }
        else if (kind == "foam")
        {
            // Each mat has teeth that reach into the two mats before it.
            Scalar level = isDark ? Dark() : Light();
            int toothPx = tile.Width / 6;
            Cv2.Rectangle(plan, tile, level, -1);
            for (int alongPx = toothPx; alongPx < tile.Width - toothPx; alongPx += 2 * toothPx)
            {
                Cv2.Rectangle(plan, new Rect(tile.X + alongPx, tile.Y - toothPx, toothPx, toothPx), level, -1);
                Cv2.Rectangle(plan, new Rect(tile.X - toothPx, tile.Y + alongPx, toothPx, toothPx), level, -1);
            }
        }
    }

    private void DrawLitter(Mat plan)
    {
        var at = new Point(Between(0, PlanPx), Between(0, PlanPx));
        bool isDark = _random.NextChance(0.5);
        Scalar level = isDark ? Dark() : Light();
        int mostPx = isDark ? 90 : 40;
        switch (_random.NextBelow(5))
        {
            case 0:
                Cv2.Circle(plan, at, Between(3, mostPx / 3), level, -1);
                break;
            case 1:
                Cv2.Line(plan, at, at + new Point(Between(-90, 90), Between(-90, 90)), level, Between(2, 9));
                break;
            default:
                Cv2.Rectangle(plan, new Rect(at.X, at.Y, Between(8, mostPx), Between(8, mostPx)), level, -1);
                break;
        }
    }

    private GrayImage Photograph(Mat plan)
    {
        using Mat turn = Cv2.GetRotationMatrix2D(new Point2f(PlanPx / 2, PlanPx / 2), Between(0, 359), 1);
        using Mat turned = plan.WarpAffine(turn, plan.Size(), borderMode: BorderTypes.Reflect);
        using Mat frame = turned.Resize(new Size(400, Between(340, 400)), interpolation: InterpolationFlags.Area);
        using var noise = new Mat(frame.Size(), MatType.CV_32FC1);
        Cv2.GaussianBlur(frame, frame, default, _random.NextBetween(0.4, 1.3));
        Cv2.Randn(noise, Scalar.All(0), Scalar.All(2));
        Cv2.Add(frame, noise, frame, dtype: MatType.CV_8U);
        frame.GetArray(out byte[] pixels);
        return new GrayImage(pixels, frame.Width, frame.Height, frame.Width);
    }
}
