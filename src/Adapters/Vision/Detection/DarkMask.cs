using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// One byte a pixel, set where the pixel is dark for its tile and the eight around it, which holds in any light and
/// under any glare. Flat ground and the outermost pixels stay clear, so every outline closes.
/// </summary>
internal sealed class DarkMask
{
    public const int TilePx = 4;
    public const byte Dark = 1;

    // Below this contrast it is the sensor's noise, however dim the picture.
    private const uint NoiseLevels = 6;

    // Three rows of tiles, with one to spare at each end. From its low byte up, a tile holds its darkest level, the
    // complement of its lightest, and the sum of the two levels. So minimum and addition each serve whole tiles.
    private uint[] _above = [];
    private uint[] _tiles = [];
    private uint[] _below = [];
    private int[] _busyColumns = [];
    private int _busyCount;

    /// <summary>A vector, and room to look to each side of it. The same for NEON, SSE and AVX2, so all give one result.</summary>
    public static int LeastWidthPx => Math.Max(32, Vector<byte>.Count) + (2 * TilePx);

    public byte[] Pixels { get; private set; } = [];

    /// <summary>Where each vector starts that holds an edge, in the row of tiles that was marked last.</summary>
    public ReadOnlySpan<int> BusyColumns => _busyColumns.AsSpan(0, _busyCount);

    /// <summary>For each column of those vectors, the lightest level nearby less the darkest.</summary>
    public byte[] Contrasts { get; private set; } = [];

    /// <summary>Whole tiles only.</summary>
    public int Width { get; private set; }

    public int Height { get; private set; }

    /// <summary>Readies it for <see cref="MarkNext"/> from row 0 on.</summary>
    public void Begin(GrayImage image)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(image.Width, LeastWidthPx);
        ArgumentOutOfRangeException.ThrowIfLessThan(image.Height, TilePx);
        (Width, Height) = (image.Width / TilePx * TilePx, image.Height / TilePx * TilePx);
        Pixels = Pixels.Length < Width * Height ? new byte[Width * Height] : Pixels;
        if (Contrasts.Length < Width)
        {
            int tiles = (Width / TilePx) + 2;
            (Contrasts, _busyColumns) = (new byte[Width], new int[tiles]);
            (_above, _tiles, _below) = (new uint[tiles], new uint[tiles], new uint[tiles]);
        }

        Measure(image, 0, _below);
        _below.CopyTo(_tiles, 0);
    }

    /// <summary>Marks the row of tiles that starts at this row, so that others can use it while it is in the processor's cache.</summary>
    public void MarkNext(GrayImage image, int y, OutlineThresholds thresholds)
    {
        (_above, _tiles, _below) = (_tiles, _below, _above);
        Measure(image, Math.Min(y + TilePx, Height - TilePx), _below);
        FindBusyColumns(thresholds);
        Span<byte> rows = Pixels.AsSpan(y * Width, TilePx * Width);
        rows.Clear();
        Mark(image, y, thresholds);
        for (int start = 0; start < rows.Length; start += Width)
        {
            rows[start] = rows[start + Width - 1] = 0;
        }

        rows[..(y == 0 ? Width : 0)].Clear();
        rows[^(y + TilePx == Height ? Width : 0)..].Clear();
    }

    // The last vector of a row overlaps the one before it, so no loop has a remainder and the unchecked loads stay inside.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Measure(GrayImage image, int y, uint[] tiles)
    {
        ref byte pixels = ref TileRow(image, y);
        ref uint first = ref tiles[1];
        (nuint stride, nuint last) = ((nuint)image.Stride, (nuint)(Width - Vector<byte>.Count));
        for (nuint next = 0; next < (nuint)Width; next += (nuint)Vector<byte>.Count)
        {
            nuint x = Math.Min(next, last);
            Vector<byte> a = Vector.LoadUnsafe(ref pixels, x),
                b = Vector.LoadUnsafe(ref pixels, x + stride),
                c = Vector.LoadUnsafe(ref pixels, x + (2 * stride)),
                d = Vector.LoadUnsafe(ref pixels, x + (3 * stride));
            var darkest = (Vector<ushort>)Vector.Min(Vector.Min(a, b), Vector.Min(c, d));
            var lightest = (Vector<ushort>)~Vector.Max(Vector.Max(a, b), Vector.Max(c, d));
            var lowByte = new Vector<ushort>(0xFF);
            Vector<uint> pairs = Least(
                (Vector<uint>)((darkest & lowByte) | (lightest << 8)),
                (Vector<uint>)((darkest >>> 8) | Vector.AndNot(lightest, lowByte))
            );
            Vector<uint> both = Least(pairs, pairs >>> 16);
            (both | ((Darkest(both) + Lightest(both)) << 16)).StoreUnsafe(ref first, x / TilePx);
        }

        (tiles[0], tiles[(Width / TilePx) + 1]) = (tiles[1], tiles[Width / TilePx]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindBusyColumns(OutlineThresholds thresholds)
    {
        ref uint above = ref _above[0];
        ref uint tiles = ref _tiles[0];
        ref uint below = ref _below[0];
        (int[] columns, int count, int width) = (_busyColumns, 0, Width);
        var leastContrast = new Vector<uint>(thresholds.LeastContrast);
        for (int next = 0; next < width; next += Vector<byte>.Count)
        {
            int x = columns[count] = Math.Min(next, width - Vector<byte>.Count);
            Vector<uint> around = Around(ref above, ref tiles, ref below, (nuint)x / TilePx);
            count += HasEdge(around, leastContrast) != Vector<uint>.Zero ? 1 : 0;
        }

        _busyCount = count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Mark(GrayImage image, int y, OutlineThresholds thresholds)
    {
        ref byte pixels = ref TileRow(image, y);
        ref byte mask = ref Pixels[y * Width];
        ref byte contrasts = ref Contrasts[0];
        ref uint above = ref _above[0];
        ref uint tiles = ref _tiles[0];
        ref uint below = ref _below[0];
        (nuint stride, nuint width) = ((nuint)image.Stride, (nuint)Width);
        (Vector<uint> lift, Vector<uint> leastContrast) = (new(thresholds.Lift), new(thresholds.LeastContrast));
        foreach (int column in BusyColumns)
        {
            (nuint x, nuint tile) = ((nuint)column, (nuint)column / TilePx);
            Vector<uint> around = Around(ref above, ref tiles, ref below, tile);
            Vector<uint> contrast = Lightest(around) - Darkest(around);

            // The mean lowers the threshold on a dark floor, where a thin margin is grey, and raises it where a thin border is.
            Vector<uint> sum = (Sum(ref above, tile) + Sum(ref tiles, tile) + Sum(ref below, tile)) >>> 16;
            Vector<uint> mean = (sum * ((ushort.MaxValue / 18u) + 1)) >>> 16;
            Vector<uint> level = ((Darkest(around) + mean) >>> 1) + ((contrast * lift) >>> 4) + Vector<uint>.One;
            Vector<byte> threshold = InEachByte(level & HasEdge(around, leastContrast));
            InEachByte(contrast).StoreUnsafe(ref contrasts, x);
            Darker(ref pixels, x, threshold).StoreUnsafe(ref mask, x);
            Darker(ref pixels, x + stride, threshold).StoreUnsafe(ref mask, x + width);
            Darker(ref pixels, x + (2 * stride), threshold).StoreUnsafe(ref mask, x + (2 * width));
            Darker(ref pixels, x + (3 * stride), threshold).StoreUnsafe(ref mask, x + (3 * width));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> HasEdge(Vector<uint> around, Vector<uint> leastContrast)
    {
        Vector<uint> flat = new Vector<uint>(NoiseLevels) + ((Lightest(around) * leastContrast) >>> 4);
        return (Vector<uint>)Vector.GreaterThan((Vector<int>)(Lightest(around) - Darkest(around)), (Vector<int>)flat);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Around(ref uint above, ref uint tiles, ref uint below, nuint at) =>
        Least(Least(Three(ref above, at), Three(ref tiles, at)), Three(ref below, at));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref byte TileRow(GrayImage image, int y) =>
        ref MemoryMarshal.GetReference(image.Pixels.AsSpan(y * image.Stride, ((TilePx - 1) * image.Stride) + Width));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Three(ref uint tiles, nuint at) =>
        Least(
            Least(Vector.LoadUnsafe(ref tiles, at), Vector.LoadUnsafe(ref tiles, at + 1)),
            Vector.LoadUnsafe(ref tiles, at + 2)
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Darker(ref byte pixels, nuint at, Vector<byte> threshold) =>
        Vector.Min(Vector.SubtractSaturate(threshold, Vector.LoadUnsafe(ref pixels, at)), Vector<byte>.One);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Sum(ref uint tiles, nuint at) =>
        Vector.LoadUnsafe(ref tiles, at) + Vector.LoadUnsafe(ref tiles, at + 1) + Vector.LoadUnsafe(ref tiles, at + 2);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Darkest(Vector<uint> tiles) => tiles & new Vector<uint>(0xFF);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Lightest(Vector<uint> tiles) => Vector.AndNot(new Vector<uint>(0xFF), tiles >>> 8);

    /// <summary>Byte by byte.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Least(Vector<uint> a, Vector<uint> b) =>
        (Vector<uint>)Vector.Min((Vector<byte>)a, (Vector<byte>)b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> InEachByte(Vector<uint> level) => (Vector<byte>)(level * 0x01010101u);
}
