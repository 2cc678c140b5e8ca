using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Reads the cells inside a quad, first plainly, and only if that fails allowing for shadow, blur and spread white.
/// A small code matches by chance now and then, so a match must also look like a marker, and the more so the likelier it is.
/// </summary>
internal sealed class CellReader(MarkerDictionary dictionary)
{
    // The scatter that a match may show: this much, and this much more for each power of ten by which it is unlikely.
    private const float LeastScatter = 0.12f;
    private const float ScatterPerDigit = 0.05f;

    // Nothing that reads as a code scatters much more, so it is not worth measuring.
    private const float AnyScatter = 0.45f;

    // The middle of a blob is as white as the margin. Small print blurs into a grey one.
    private const float BlobWhiteness = 0.95f;

    private static readonly float[] SpreadsCells = [0, 0.2f, 0.38f];
    private static readonly Lighting[] Lightings = Enum.GetValues<Lighting>();

    // Plain; for blur; and for blur that favours the white.
    private static readonly (float Sharpening, float Split)[] Readings = [(0, 0.5f), (1, 0.5f), (0.5f, 0.75f)];

    private readonly CodeBook _codes = new(dictionary);
    private readonly CellLevels _levels = new(dictionary.SideWithBorder);

    public MarkerDictionary Dictionary => dictionary;

    public bool TryRead(GrayImage image, in Quad quad, out Marker marker)
    {
        marker = default;
        foreach (float spreadCells in SpreadsCells)
        {
            var map = new SquareMap(quad, dictionary.SideWithBorder, spreadCells);
            if (!_levels.TrySample(image, map))
            {
                return false;
            }

            if (BestMatch(image, map) is { } match)
            {
                marker.Id = match.Id;
                for (int corner = 0; corner < 4; corner++)
                {
                    marker.Corners[corner] = quad.Corners[(corner + match.QuarterTurns) & 3];
                }

                return true;
            }
        }

        return false;
    }

    private CodeMatch? BestMatch(GrayImage image, in SquareMap map)
    {
        foreach (Lighting lighting in Lightings)
        {
            ulong? last = null;
            foreach ((float sharpening, float split) in _levels.TryAssume(lighting) ? Readings : [])
            {
                ulong cells = _levels.Read(sharpening, split);
                if (cells != last && _codes.Nearest(cells) is { } match && LooksReal(image, map, match, lighting))
                {
                    return match;
                }

                last = cells;
            }
        }

        return null;
    }

    private bool LooksReal(GrayImage image, in SquareMap map, CodeMatch match, Lighting lighting)
    {
        // Dappled white is anything from the shade's level up.
        float beyond = lighting == Lighting.Dappled ? 0 : 0.2f;
        float intricacy = _codes.Intricacy(match);
        float allowed = intricacy * (LeastScatter + (ScatterPerDigit * _codes.Rarity(match.Errors)));
        return _levels.Whiteness > BlobWhiteness * (1 - (intricacy * intricacy))
            && (
                allowed > AnyScatter
                || CellUniformity.Scatter(image, map, _levels, match.Code, dictionary.Side, beyond) < allowed
            );
    }
}
