using OnboardConsensus.Adapters.Vision;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>
/// Keeps a fixed shutter as short as the light needs, and never longer than the ceiling. The camera's own gain does the fine
/// work, but it cannot go under one, so in sunlight only a shorter shutter helps. Each change restarts the camera.
/// </summary>
internal sealed class AutoShutter(double ceilingS)
{
    private const double Step = 5;
    private const double ShortestS = 0.00004;

    // Limits on the picture's mean level. Their ratio is more than Step, so that the shutter cannot go to and fro.
    private const int TooBrightLevel = 215;
    private const int TooDarkLevel = 35;

    // The level must stay out of range this long, since the gain takes a moment to settle, and a shadow or a white
    // sheet passes.
    private const double LastsS = 1;
    private int _steps;
    private int _wantedStep;
    private double _wantedSinceS;

    public double ExposureS => ceilingS / Math.Pow(Step, _steps);

    /// <returns>Whether the exposure has changed.</returns>
    public bool Adjust(GrayImage image, double nowS)
    {
        int level = MeanLevel(image);
        int wanted =
            level > TooBrightLevel && ExposureS / Step >= ShortestS ? 1
            : level < TooDarkLevel && _steps > 0 ? -1
            : 0;
        if (wanted != _wantedStep)
        {
            _wantedStep = wanted;
            _wantedSinceS = nowS;
        }

        if (wanted == 0 || nowS - _wantedSinceS < LastsS)
        {
            return false;
        }

        _steps += wanted;
        _wantedStep = 0;
        return true;
    }

    private static int MeanLevel(GrayImage image)
    {
        const int Side = 16;
        int sum = 0;
        for (int sample = 0; sample < Side * Side; sample++)
        {
            (int row, int column) = Math.DivRem(sample, Side);
            sum += image.Row(((2 * row) + 1) * image.Height / (2 * Side))[
                ((2 * column) + 1) * image.Width / (2 * Side)
            ];
        }

        return sum / (Side * Side);
    }
}
