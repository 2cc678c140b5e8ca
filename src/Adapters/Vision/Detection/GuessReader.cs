using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Reads a marker whose outline is partly hidden. Guesses are many and most are wrong, so a match must have every
/// edge in its place, and no other code may differ from it only where something may lie on the cells.
/// </summary>
internal sealed class GuessReader(CodeBook codes, int cells)
{
    private const int FitRounds = 4;
    private const float SettledCells = 0.08f;
    private const float LargestCellPx = 13;
    private const float WideSpreadCells = 0.3f;

    // What an intricate code must show. A simpler one, which the world forges more often, must do better.
    private const float MostStrayCells = 0.075f;
    private const float LeastExactShare = 0.75f;
    private const float MostScatter = 0.17f;

    // Half of a marker can be stretched to fit a code.
    private const float LeastAspect = 0.6f;

    private const float LeastBlobAspect = 0.83f;
    private const float LeastBlobSpreadCells = -0.04f;

    private readonly GridFitter _fitter = new(cells);
    private readonly CellLevels _levels = new(cells);

    /// <param name="levels">From the full image to the one that the guess lies in.</param>
    public bool TryRead(ReadOnlySpan<ScannedLevel> levels, in Guess guess, out Marker marker)
    {
        marker = default;

        // A guess is rough, so a few of its border cells may miss the border.
        return HasBorder(levels[^1].Image, new SquareMap(guess.Quad, cells), guess.Split, mostLight: 2)
            && TryFit(levels, guess.Quad, spreadCells: 0, out marker);
    }

    /// <summary>Reads an outline that is whole, but may lie off the border.</summary>
    public bool TryReadOutline(ReadOnlySpan<ScannedLevel> levels, in Quad outline, out Marker marker) =>
        TryFit(levels, outline, spreadCells: 0, out marker) || TryFit(levels, outline, WideSpreadCells, out marker);

    private bool TryFit(ReadOnlySpan<ScannedLevel> levels, Quad quad, float spreadCells, out Marker marker)
    {
        marker = default;

        // A halving hides what tells print from a marker, so the finest image is judged whose cells the probes can span.
        while (levels.Length > 1 && 2 * quad.MeanSidePx < LargestCellPx * cells)
        {
            levels = levels[..^1];
            quad = quad.Scaled(2);
        }

        GrayImage image = levels[^1].Image;
        var map = new SquareMap(quad, cells, spreadCells);
        if (Match(image, map) is not { } rough)
        {
            return false;
        }

        quad.Corners[0] = map.PixelOf(0, 0);
        quad.Corners[1] = map.PixelOf(cells, 0);
        quad.Corners[2] = map.PixelOf(cells, cells);
        quad.Corners[3] = map.PixelOf(0, cells);
        _fitter.Begin(rough.Code, spreadCells);
        for (int round = 0; round < FitRounds; round++)
        {
            if (_fitter.Improve(image, ref quad, _levels.Contrast, GridFitter.MostReachCells) < SettledCells)
            {
                break;
            }
        }

        map = new SquareMap(quad, cells);
        if (!quad.IsConvex || Match(image, map) is not { } match || match.Code != rough.Code)
        {
            return false;
        }

        if (!LooksReal(image, quad, map, match) || codes.HasRival(match, _fitter.Fit.DoubtfulCells()))
        {
            return false;
        }

        if (levels.Length > 1)
        {
            // The edges are sharper in the full image, and are now known to within a pixel or so of the halving.
            quad = quad.Scaled(levels[^1].Scale);
            float reachCells = (2 + levels[^1].Scale) * cells / quad.MeanSidePx;
            _fitter.Improve(levels[0].Image, ref quad, _levels.Contrast, reachCells);
        }

        marker = match.MarkerAt(quad);
        return quad.IsInside(levels[0].Image);
    }

    private CodeMatch? Match(GrayImage image, in SquareMap map)
    {
        _levels.SampleCells(image, map);
        _levels.TryAssume(Lighting.Even);
        return codes.Nearest(_levels.Read(sharpening: 0, split: 0.5f));
    }

    private bool LooksReal(GrayImage image, in Quad quad, in SquareMap map, CodeMatch match)
    {
        float intricacy = codes.Intricacy(match);
        GridFit fit = _fitter.Fit;

        // A cable spoils a few edges and leaves the rest exact.
        bool fits = fit.StrayCells < MostStrayCells * intricacy || fit.ExactShare * intricacy > LeastExactShare;
        float spreadCells = Math.Max(0, _fitter.SpreadCells);
        return fits
            && (codes.IsBlob(match) ? IsFlawless(quad) : quad.Aspect > LeastAspect)
            && HasBorder(image, map, _levels.Split, mostLight: 0)
            && CellUniformity.Scatter(image, map, _levels, match.Code, cells - 2, beyond: 0.2f, spreadCells)
                < MostScatter * intricacy;
    }

    /// <summary>A quarter of another marker, or a scrap on a dark tile, is much like a code that is one blob.</summary>
    private bool IsFlawless(in Quad quad) =>
        _fitter.Fit is { ShowsEverySide: true, ExactShare: 1 }
        && _fitter.SpreadCells > LeastBlobSpreadCells
        && quad.Aspect > LeastBlobAspect;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool HasBorder(GrayImage image, in SquareMap map, float split, int mostLight)
    {
        var samples = new FourSamples(image);
        int light = 0;
        float far = cells - 0.5f;
        for (float along = far - 1; along > 0 && light <= mostLight; along--)
        {
            // One cell of each side.
            Vector128<float> levels = map.LevelsAt(
                samples,
                Vector128.Create(along, far, cells - along, 0.5f),
                Vector128.Create(0.5f, along, far, cells - along)
            );
            light += Vector128.CountWhereAllBitsSet(Vector128.GreaterThan(levels, Vector128.Create(split)));
        }

        return light <= mostLight;
    }
}
