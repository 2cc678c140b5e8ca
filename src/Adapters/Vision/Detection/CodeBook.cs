using System.Numerics;
using System.Runtime.CompilerServices;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <param name="QuarterTurns">How far clockwise the marker is turned.</param>
/// <param name="Code">As it lies in the picture.</param>
/// <param name="Errors">How many cells were read otherwise.</param>
internal readonly record struct CodeMatch(int Id, int QuarterTurns, ulong Code, int Errors)
{
    public Marker MarkerAt(in Quad quad)
    {
        var marker = new Marker { Id = Id };
        for (int corner = 0; corner < 4; corner++)
        {
            marker.Corners[corner] = quad.Corners[(corner + QuarterTurns) & 3];
        }

        return marker;
    }
}

/// <summary>A dictionary's codes in all four turns, for looking up what was read.</summary>
internal sealed class CodeBook
{
    // Cells are corrected only while random ones would match less than once in ten to this power.
    private const double LeastCorrectedRarity = 2.4;
    private const float BlobIntricacy = 0.5f;
    private const int KeyBits = 9;
    private readonly int _side;
    private readonly ulong[] _turned;
    private readonly int _allowedErrors;

    // With n errors, one of any n + 1 separate parts of a code is whole. These list the codes by each such part.
    private readonly int[][][] _byPart;

    public CodeBook(MarkerDictionary dictionary)
    {
        _side = dictionary.Side;
        _turned = [.. dictionary.Codes.SelectMany(code => Turns(code, dictionary))];
        _allowedErrors = Enumerable
            .Range(0, 1 + Math.Min(dictionary.MostCorrectedBits, _side - 3))
            .Last(errors => errors == 0 || Rarity(errors) > LeastCorrectedRarity);
        _byPart =
        [
            .. from part in Enumerable.Range(0, _allowedErrors + 1)
            let byKey = Enumerable.Range(0, _turned.Length).ToLookup(index => KeyOf(_turned[index], part))
            select Enumerable.Range(0, 1 << KeyBits).Select(key => byKey[key].ToArray()).ToArray(),
        ];
    }

    /// <summary>Minus log10 of the chance that random cells come within this many errors of some code.</summary>
    public float Rarity(int errors)
    {
        int bits = _side * _side;
        float patterns = _turned.Length;
        for (int flipped = 1; flipped <= errors; flipped++)
        {
            patterns *= (bits - flipped + 1f) / flipped;
        }

        return (bits * MathF.Log10(2)) - MathF.Log10(patterns);
    }

    /// <summary>Blobs and bars are common in the world. This is 1 for a code with about as many edges as random cells, and less for fewer.</summary>
    public float Intricacy(CodeMatch match)
    {
        const float UsualEdgeShare = 0.45f,
            Least = 0.35f,
            SymmetricShare = 0.7f;
        ulong code = match.Code,
            all = (1UL << (_side * _side)) - 1,
            firstColumn = (all / ((1UL << _side) - 1)) << (_side - 1);
        int edges =
            BitOperations.PopCount((code ^ (code >> _side)) & (all >> _side))
            + BitOperations.PopCount((code ^ (code >> 1)) & ~firstColumn);
        float share = Math.Min(1, edges / (UsualEdgeShare * 2 * _side * (_side - 1)));

        // A code that is the same upside down is easier to match by chance, as by a printed zero.
        bool isSymmetric = _turned[4 * match.Id] == _turned[(4 * match.Id) + 2];
        return Math.Max(Least, share * MathF.Sqrt(share)) * (isSymmetric ? SymmetricShare : 1);
    }

    /// <summary>Whether the white cells are so nearly one blob that any light scrap on a dark square is like them.</summary>
    public bool IsBlob(CodeMatch match) => Intricacy(match) <= BlobIntricacy;

    /// <returns>Null if no code is near enough.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public CodeMatch? Nearest(ulong cells)
    {
        int best = -1;
        int fewest = _allowedErrors + 1;
        for (int part = 0; part < _byPart.Length && fewest > 0; part++)
        {
            foreach (int index in _byPart[part][KeyOf(cells, part)])
            {
                int errors = BitOperations.PopCount(_turned[index] ^ cells);
                (best, fewest) = errors < fewest ? (index, errors) : (best, fewest);
            }
        }

        return best < 0 ? null : new(best / 4, best % 4, _turned[best], fewest);
    }

    /// <summary>Whether another marker would look as much like the match if something dark lay on these cells.</summary>
    public bool HasRival(CodeMatch match, ulong doubtful)
    {
        ulong sure = match.Code | ~doubtful;
        for (int index = 0; index < _turned.Length; index++)
        {
            if (index / 4 != match.Id && BitOperations.PopCount((_turned[index] ^ match.Code) & sure) <= match.Errors)
            {
                return true;
            }
        }

        return false;
    }

    private static int KeyOf(ulong code, int part) => (int)(code >> (part * KeyBits)) & ((1 << KeyBits) - 1);

    private static IEnumerable<ulong> Turns(ulong code, MarkerDictionary dictionary)
    {
        for (int turn = 0; turn < 4; turn++)
        {
            yield return code;
            code = dictionary.Turned(code);
        }
    }
}
