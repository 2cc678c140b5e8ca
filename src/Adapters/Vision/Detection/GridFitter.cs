using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Moves a quad's corners until the edges of a known code lie on those in the picture. The inner edges count as much
/// as the border's, so a hidden corner or side is placed too, and how well they all fit tells a marker from a likeness.
/// </summary>
internal sealed class GridFitter(int cells)
{
    /// <summary>A probe stays within the two cells that its edge parts.</summary>
    public const float MostReachCells = 0.42f;

    private const float LeastReachCells = 0.15f;
    private const int Samples = 8;

    // An edge is in sight if it has this share of the marker's contrast.
    private const float LeastStepShare = 0.3f;

    // Holds a corner still that no edge says anything about.
    private const float Stiffness = 0.02f;

    private readonly Probe[] _probes = new Probe[4 * cells * (cells + 1)];
    private int _count;

    /// <summary>How far the white has spread over the black.</summary>
    public float SpreadCells { get; private set; }

    /// <summary>As it was after the last improvement.</summary>
    public GridFit Fit { get; private set; }

    /// <summary>Lists the edges of the code that is to be fitted.</summary>
    public void Begin(ulong code, float spreadCells)
    {
        var grid = new CodeGrid(code, cells - 2);
        _count = 0;
        SpreadCells = spreadCells;
        for (int line = 0; line <= cells; line++)
        {
            for (int cell = 0; cell < cells; cell++)
            {
                AddEdge(axis: 0, line, cell, grid.WhiteAt(line, cell) - grid.WhiteAt(line - 1, cell));
                AddEdge(axis: 1, line, cell, grid.WhiteAt(cell, line) - grid.WhiteAt(cell, line - 1));
            }
        }
    }

    /// <summary>Measures the edges once, and moves the corners to suit.</summary>
    /// <param name="contrast">White less black.</param>
    /// <returns>The furthest that a corner moved along a row or a column, in cells.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Improve(GrayImage image, ref Quad quad, float contrast, float reachCells)
    {
        var map = new SquareMap(quad, cells);
        var samples = new FourSamples(image);
        Span<Probe> probes = _probes.AsSpan(0, _count);
        reachCells = Math.Min(reachCells, Math.Clamp(0.5f - SpreadCells, LeastReachCells, MostReachCells));
        foreach (ref Probe probe in probes)
        {
            Measure(samples, map, ref probe, contrast, reachCells);
        }

        // By axis, each corner's shift in cells. Edges far from the last round's fit count for less.
        Span<Vector4> shifts = [default, default];
        foreach (float toleranceCells in (ReadOnlySpan<float>)[0.5f, 0.2f, 0.1f])
        {
            shifts[0] = FitShifts(probes, axis: 0, shifts[0], toleranceCells);
            shifts[1] = FitShifts(probes, axis: 1, shifts[1], toleranceCells);
            FitSpread(probes, shifts, toleranceCells);
        }

        Fit = FitOf(probes, shifts);
        quad.Corners[0] = map.PixelOf(shifts[0].X, shifts[1].X);
        quad.Corners[1] = map.PixelOf(cells + shifts[0].Y, shifts[1].Y);
        quad.Corners[2] = map.PixelOf(cells + shifts[0].Z, cells + shifts[1].Z);
        quad.Corners[3] = map.PixelOf(shifts[0].W, cells + shifts[1].W);
        var moved = Vector4.Max(Vector4.Abs(shifts[0]), Vector4.Abs(shifts[1]));
        return Math.Max(Math.Max(moved.X, moved.Y), Math.Max(moved.Z, moved.W));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Clamped(Vector128<float> share) =>
        Vector128.ClampNative(share, Vector128<float>.Zero, Vector128<float>.One);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float WeightOf(in Probe probe, float strayCells, float toleranceCells)
    {
        float excess = 1 + (strayCells * strayCells / (toleranceCells * toleranceCells));
        return probe.Step / (excess * excess);
    }

    private void AddEdge(int axis, int line, int cell, int toWhite)
    {
        if (toWhite == 0)
        {
            return;
        }

        // Two probes, which keep clear of the corners that spread white has rounded.
        for (int half = -1; half <= 1; half += 2)
        {
            float along = cell + 0.5f + (0.4f * half * (0.5f - SpreadCells));
            Vector2 at = axis == 0 ? new(line, along) : new(along, line);
            Vector2 share = at / cells;
            _probes[_count++] = new Probe
            {
                At = at,
                Axis = axis,
                ToWhite = toWhite,
                Pulls =
                    new Vector4(1 - share.X, share.X, share.X, 1 - share.X)
                    * new Vector4(1 - share.Y, 1 - share.Y, share.Y, share.Y),
            };
        }
    }

    /// <summary>Places an edge by how much of a short line across it is white.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Measure(in FourSamples samples, in SquareMap map, ref Probe probe, float contrast, float reachCells)
    {
        Vector2 toWhite = (probe.Axis == 0 ? Vector2.UnitX : Vector2.UnitY) * probe.ToWhite;
        Vector2 inBlack = probe.At - (toWhite * (SpreadCells + reachCells));
        Vector2 inWhite = probe.At - (toWhite * (SpreadCells - reachCells));
        Vector2 from = map.PixelOf(inBlack.X, inBlack.Y);
        Vector2 to = map.PixelOf(inWhite.X, inWhite.Y);
        Vector2 each = (to - from) / (Samples - 1);
        Vector128<float> x = Vector128.CreateSequence(from.X, each.X);
        Vector128<float> y = Vector128.CreateSequence(from.Y, each.Y);
        Vector128<float> darker = samples.At(x, y);
        Vector128<float> lighter = samples.At(x + Vector128.Create(4 * each.X), y + Vector128.Create(4 * each.Y));
        var black = Vector128.Create(darker[0]);
        float step = lighter[3] - darker[0];
        if (!(step > LeastStepShare * contrast))
        {
            probe.Step = 0;
            probe.OffsetCells = 0;
            return;
        }

        // The two ends count for half.
        float whites = Vector128.Sum(Clamped((darker - black) / step) + Clamped((lighter - black) / step)) - 0.5f;
        probe.Step = Math.Min(1, step / contrast);
        probe.OffsetCells = probe.ToWhite * ((reachCells * (1 - (2 * whites / (Samples - 1)))) - SpreadCells);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float StrayOf(in Probe probe, Vector4 shifts) =>
        probe.OffsetCells + (probe.ToWhite * SpreadCells) - Vector4.Dot(probe.Pulls, shifts);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector4 FitShifts(ReadOnlySpan<Probe> probes, int axis, Vector4 shifts, float toleranceCells)
    {
        Matrix4x4 normal = Matrix4x4.Identity * Stiffness;
        Vector4 sums = default;
        foreach (ref readonly Probe probe in probes)
        {
            if (probe.Axis == axis)
            {
                float strayCells = StrayOf(probe, shifts);
                Vector4 pulls = probe.Pulls * WeightOf(probe, strayCells, toleranceCells);
                normal.X += probe.Pulls * pulls.X;
                normal.Y += probe.Pulls * pulls.Y;
                normal.Z += probe.Pulls * pulls.Z;
                normal.W += probe.Pulls * pulls.W;
                sums += pulls * strayCells;
            }
        }

        return Matrix4x4.Invert(normal, out Matrix4x4 inverse) ? shifts + Vector4.Transform(sums, inverse) : shifts;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FitSpread(ReadOnlySpan<Probe> probes, ReadOnlySpan<Vector4> shifts, float toleranceCells)
    {
        float sum = 0;
        float weights = Stiffness;
        foreach (ref readonly Probe probe in probes)
        {
            float strayCells = StrayOf(probe, shifts[probe.Axis]);
            float weight = WeightOf(probe, strayCells, toleranceCells);
            sum += weight * probe.ToWhite * strayCells;
            weights += weight;
        }

        SpreadCells -= sum / weights;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private GridFit FitOf(ReadOnlySpan<Probe> probes, ReadOnlySpan<Vector4> shifts)
    {
        var fit = new GridFit(cells);
        foreach (ref readonly Probe probe in probes)
        {
            // An edge that is out of sight counts as far off.
            float strayCells = probe.Step > 0 ? Math.Abs(StrayOf(probe, shifts[probe.Axis])) : MostReachCells;
            fit.AddEdge(probe.Axis, (int)probe.At[probe.Axis], (int)probe.At[1 - probe.Axis], strayCells);
        }

        return fit;
    }

    private struct Probe
    {
        /// <summary>In cells from the first corner.</summary>
        public Vector2 At;

        /// <summary>0 if it measures along a row, and 1 if down a column.</summary>
        public int Axis;

        /// <summary>1 if the white lies further along the axis, and otherwise -1.</summary>
        public float ToWhite;

        /// <summary>How much of each corner's shift it follows.</summary>
        public Vector4 Pulls;

        /// <summary>The share of the marker's contrast that was seen, or 0 for too little.</summary>
        public float Step;

        public float OffsetCells;
    }
}
