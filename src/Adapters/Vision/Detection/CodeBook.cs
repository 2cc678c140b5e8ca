using System.Numerics;
using System.Runtime.CompilerServices;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>A dictionary's codes in all four turns, for looking up what was read.</summary>
internal sealed class CodeBook(MarkerDictionary dictionary)
{
    private readonly ulong[] _turned = [.. dictionary.Codes.SelectMany(code => Turns(code, dictionary))];

    /// <summary>OpenCV's 60% of what the code can correct, and less for large codes, where that would let noise in.</summary>
    public int AllowedErrors { get; } = Math.Min(dictionary.CorrectableBits * 6 / 10, dictionary.Side - 3);

    /// <summary>The chance that random cells come this close to some code, as minus its power of ten.
    /// Bars and blocks are common in the world, so a code with few edges is held to be less rare.</summary>
    public float Rarity(ulong code, int errors)
    {
        int bits = dictionary.Side * dictionary.Side;
        double patterns = _turned.Length;
        for (int flipped = 1; flipped <= errors; flipped++)
        {
            patterns *= (bits - flipped + 1.0) / flipped;
        }

        int edges =
            BitOperations.PopCount((code ^ (code >> dictionary.Side)) & ((1UL << (bits - dictionary.Side)) - 1))
            + BitOperations.PopCount((code ^ (code >> 1)) & ((1UL << (bits - 1)) - 1));
        return (float)((bits * Math.Log10(2)) - Math.Log10(patterns))
            * MathF.Pow(Math.Min(1, edges / (0.8f * bits)), 2);
    }

    /// <param name="quarterTurns">How far clockwise the marker is turned.</param>
    /// <returns>How many cells differ from the nearest code.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Nearest(ulong cells, out int id, out int quarterTurns, out ulong code)
    {
        int best = Array.IndexOf(_turned, cells),
            fewest = best >= 0 ? 0 : int.MaxValue;
        for (int index = 0; index < _turned.Length && fewest > 0 && AllowedErrors > 0; index++)
        {
            if (BitOperations.PopCount(_turned[index] ^ cells) is var errors && errors < fewest)
            {
                (best, fewest) = (index, errors);
            }
        }

        (id, quarterTurns, code) = (best / 4, best % 4, best >= 0 ? _turned[best] : 0);
        return fewest;
    }

    private static IEnumerable<ulong> Turns(ulong code, MarkerDictionary dictionary)
    {
        for (int turn = 0; turn < 4; turn++)
        {
            yield return code;
            code = dictionary.Turned(code);
        }
    }
}
