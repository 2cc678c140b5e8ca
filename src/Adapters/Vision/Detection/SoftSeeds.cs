using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Under heavy blur a thin margin is whole only in a fine image, where no edge is steep enough for a seed. The white
/// cells still make islands in a coarse one, and the border lies to their left.
/// </summary>
internal static class SoftSeeds
{
    /// <summary>Between the fine image and the coarse one.</summary>
    public const int Halvings = 2;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Find(ScannedLevel coarse, ScannedLevel fine, List<Seed> seeds)
    {
        seeds.Clear();
        int scale = coarse.Scale / fine.Scale;
        foreach (Island island in CollectionsMarshal.AsSpan(coarse.Islands.All))
        {
            int rowStart = island.Y * scale * fine.Mask.Width;
            int at = rowStart + (Math.Max(0, island.X - island.ReachPx) * scale);
            int end = rowStart + (island.X * scale);

            // An outline that has been tried carries a mark, and is passed over.
            while (fine.Mask.Pixels.AsSpan(at, end - at).IndexOf([(byte)0, DarkMask.Dark]) is >= 0 and int found)
            {
                at += found + 1;
                seeds.Add(new(at, Contrast: 1));
            }
        }
    }
}
