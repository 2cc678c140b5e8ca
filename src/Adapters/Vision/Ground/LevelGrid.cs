using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>A picture as the mean grey levels of its blocks.</summary>
internal sealed class LevelGrid
{
    public const int Columns = 80;
    public const int Rows = 60;
    public const int Count = Columns * Rows;

    // Of each block. More would only take out more of the sensor's noise.
    private const int SampledRows = 4;
    private ushort[] _sums = [];

    public float[] Levels { get; } = new float[Count];

    public static int BlockAt(Vector2 share) =>
        (Math.Clamp((int)(share.Y * Rows), 0, Rows - 1) * Columns)
        + Math.Clamp((int)(share.X * Columns), 0, Columns - 1);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Measure(GrayImage image)
    {
        _sums = _sums.Length == image.Width ? _sums : new ushort[image.Width];
        for (int row = 0; row < Rows; row++)
        {
            Array.Clear(_sums);
            for (int sample = row * SampledRows; sample < (row + 1) * SampledRows; sample++)
            {
                Add(image.Row(((2 * sample) + 1) * image.Height / (2 * Rows * SampledRows)));
            }

            for (int column = 0; column < Columns; column++)
            {
                int left = column * image.Width / Columns;
                int widthPx = Math.Max(1, ((column + 1) * image.Width / Columns) - left);
                int sum = 0;
                foreach (ushort each in _sums.AsSpan(left, widthPx))
                {
                    sum += each;
                }

                Levels[(row * Columns) + column] = sum / (float)(SampledRows * widthPx);
            }
        }
    }

    /// <summary>The level that this share of the blocks do not pass.</summary>
    public int Quantile(float share)
    {
        Span<int> counts = stackalloc int[byte.MaxValue + 1];
        foreach (float each in Levels)
        {
            counts[(int)each]++;
        }

        int level = 0;
        for (int below = counts[0]; below < share * Count; below += counts[level])
        {
            level++;
        }

        return level;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(ReadOnlySpan<byte> pixels)
    {
        int x = 0;
        for (; x + Vector<byte>.Count <= pixels.Length; x += Vector<byte>.Count)
        {
            Vector.Widen(new Vector<byte>(pixels[x..]), out Vector<ushort> left, out Vector<ushort> right);
            (left + new Vector<ushort>(_sums, x)).CopyTo(_sums, x);
            (right + new Vector<ushort>(_sums, x + Vector<ushort>.Count)).CopyTo(_sums, x + Vector<ushort>.Count);
        }

        for (; x < pixels.Length; x++)
        {
            _sums[x] += pixels[x];
        }
    }
}
