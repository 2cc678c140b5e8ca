using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>What the cells inside a quad turned out to be.</summary>
internal enum Reading
{
    NoCode,

    /// <summary>They gave a code, but only a closer look can tell whether it is a marker.</summary>
    Unproven,

    /// <summary>A marker whose outline may be off its border, because white has spread or something dark lies beside it.</summary>
    RoughlyPlaced,

    Marker,
}

/// <summary>
/// Reads the cells inside a quad, first plainly, and only if that fails allowing for shadow, blur and spread white.
/// A small code matches by chance now and then, so a match must also look like a marker.
/// The likelier a chance match is, the stricter that test.
/// </summary>
internal sealed class CellReader(MarkerDictionary dictionary)
{
    // The scatter that a match may show: this much, and this much more for each power of ten by which it is unlikely.
    private const float LeastScatter = 0.12f;
    private const float ScatterPerDigit = 0.05f;

    // Nothing that reads as a code scatters much more than this, so a match that is allowed more is not measured.
    private const float AnyScatter = 0.45f;

    // In a real marker whose code is one white blob, the blob is as white as the margin. Blurred small print is grey.
    private const float BlobWhiteness = 0.95f;

    private const float OblongAspect = 0.9f;
    private const float BlobAspect = 0.75f;

    private static readonly float[] SpreadsCells = [0, 0.2f, 0.38f];
    private static readonly Lighting[] Lightings = Enum.GetValues<Lighting>();

    // Tried in turn: no correction, one for blur, and one for blur that spreads the white.
    private static readonly (float Sharpening, float Split)[] Filters = [(0, 0.5f), (1, 0.5f), (0.5f, 0.75f)];

    private readonly CodeBook _codes = new(dictionary);
    private readonly CellLevels _levels = new(dictionary.SideWithBorder);

    public MarkerDictionary Dictionary => dictionary;

    /// <summary>It shares this reader's codes.</summary>
    public GuessReader Guesses => field ??= new(_codes, dictionary.SideWithBorder);

    public bool TryRead(GrayImage image, in Quad quad, out Marker marker) =>
        Read(image, quad, out marker) is Reading.Marker or Reading.RoughlyPlaced;

    public Reading Read(GrayImage image, in Quad quad, out Marker marker)
    {
        marker = default;
        bool hasCode = false;
        foreach (float spreadCells in SpreadsCells)
        {
            var map = new SquareMap(quad, dictionary.SideWithBorder, spreadCells);
            if (!_levels.TrySample(image, map))
            {
                break;
            }

            if (BestMatch(image, map, ref hasCode) is not { } match)
            {
                continue;
            }

            if (MayBePartOfLarger(quad, match))
            {
                break;
            }

            marker = match.MarkerAt(quad);
            return spreadCells > 0 || _levels.HasDarkMargin ? Reading.RoughlyPlaced : Reading.Marker;
        }

        return hasCode ? Reading.Unproven : Reading.NoCode;
    }

    /// <param name="hasCode">It is set by any match, even one that does not look like a marker.</param>
    private CodeMatch? BestMatch(GrayImage image, in SquareMap map, ref bool hasCode)
    {
        foreach (Lighting lighting in Lightings)
        {
            ulong? last = null;
            foreach ((float sharpening, float split) in _levels.TryAssume(lighting) ? Filters : [])
            {
                ulong cells = _levels.Read(sharpening, split);
                if (cells != last && _codes.Nearest(cells) is { } match)
                {
                    hasCode = true;
                    if (LooksReal(image, map, match, lighting))
                    {
                        return match;
                    }
                }

                last = cells;
            }
        }

        return null;
    }

    /// <summary>
    /// Where the picture's edge or a cover cuts a marker, the rest can close as an oblong, and its cells can read as
    /// another code. The black border then runs on at both ends of the cut. A light cover hides that sign, but it makes
    /// the margin lopsided, which is reason enough to doubt a code that is one blob.
    /// </summary>
    private bool MayBePartOfLarger(in Quad quad, CodeMatch match) =>
        quad.Aspect < OblongAspect
        && (_levels.HasOpenSide() || (quad.Aspect < BlobAspect && _codes.IsBlob(match) && _levels.HasLopsidedMargin()));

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
