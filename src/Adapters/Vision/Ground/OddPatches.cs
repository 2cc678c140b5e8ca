using System.Numerics;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Finds what is much darker or lighter than the floor, and so may be a craft that lies on a marker.</summary>
internal static class OddPatches
{
    // A craft that can hide a readable marker is twice as wide as this, so it fills most of one patch wherever it lies.
    private const int PatchPx = 15;
    private const int Samples = 3;
    private const int PitchPx = PatchPx / Samples;

    public static void Mark(GrayImage image, int floorLevel, bool[] ownParts, ref FrameReport report)
    {
        int darkSum = Samples * Samples * floorLevel * 3 / 5;
        int lightSum = Samples * Samples * floorLevel * 7 / 5;
        for (int top = 0; top + PatchPx <= image.Height; top += PatchPx)
        {
            ReadOnlySpan<byte> upper = image.Row(top + (PitchPx / 2)),
                middle = image.Row(top + (PatchPx / 2)),
                lower = image.Row(top + PatchPx - 1 - (PitchPx / 2));
            int row = (top + (PatchPx / 2)) * FrameReport.CellRows / image.Height;
            for (int x = PatchPx / 2; x + (PatchPx / 2) < image.Width; x += PatchPx)
            {
                int sum = Sum(upper, x) + Sum(middle, x) + Sum(lower, x);
                bool isOwn = ownParts[
                    LevelGrid.BlockAt(new Vector2(x, top + (PatchPx / 2)) / new Vector2(image.Width, image.Height))
                ];
                if ((sum < darkSum || sum > lightSum) && !isOwn)
                {
                    report.OddCells[row] |= (ushort)(1 << (x * FrameReport.CellColumns / image.Width));
                }
            }
        }

        static int Sum(ReadOnlySpan<byte> row, int x) => row[x - PitchPx] + row[x] + row[x + PitchPx];
    }
}
