using System.Numerics;
using System.Runtime.CompilerServices;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>
/// Finds what looks like part of a marker, whatever its outline: within one sheet's space, enough short bars of ink or
/// paper that lie square to each other.
/// </summary>
internal sealed class PatternFinder(MarkerDictionary dictionary)
{
    // The least length of such edges, in cells.
    // Half of a marker typically has four times this, and seldom less than this.
    private const float LeastCells = 5.5f;

    // Stones and leaves have edges in every direction. This much of that is overlooked, since it may be what lies on the marker.
    private const float ClutterCells = 6;

    // The picture is halved until a cell is under WidestCellPx.
    // Cells under NarrowestCellPx are not searched, since such a frame proves nothing anyway.
    private const float WidestCellPx = 5;
    private const float NarrowestCellPx = 2;

    private const int StepCells = 2;
    private const int Directions = Stroke.Directions / 2;
    private const int AlignedDirections = 3;

    // A sheet is no more than this many times its marker, with its blur.
    private const float SheetSizes = 1.6f;
    private readonly int _cells = dictionary.SideWithBorder;
    private readonly List<GrayImage> _halves = [];
    private readonly StrokeFinder _finder = new();
    private readonly LongLines _lines = new();
    private readonly List<Stroke> _strokes = [];
    private readonly List<(float Score, Vector2 AtCells)> _candidates = [];
    private Window[] _windows = [];

    /// <summary>Adds a marker-sized square to the frame for each such place, the likeliest first.</summary>
    public void Find(GrayImage image, float markerPx, int groundLevel, bool[] ownParts, SeenFrame frame)
    {
        float cellPx = markerPx / _cells;
        GrayImage reduced = Reduce(image, cellPx, out int scale);
        if (cellPx < NarrowestCellPx || reduced.Width < DarkMask.LeastWidthPx)
        {
            return;
        }

        var sizePx = new Vector2(image.Width, image.Height);
        _finder.Find(reduced, cellPx / scale, groundLevel, _strokes);
        if (_strokes.Count > 0)
        {
            _lines.RemoveFrom(_strokes, sizePx / cellPx, _cells);
        }

        int kept = 0;
        for (int index = 0; index < _strokes.Count; index++)
        {
            Vector2 atPx = _strokes[index].AtCells * cellPx;
            if (!ownParts[LevelGrid.BlockAt(atPx / sizePx)] && !IsOnSheet(atPx, frame.Markers))
            {
                _strokes[kept++] = _strokes[index];
            }
        }

        _strokes.RemoveRange(kept, _strokes.Count - kept);
        if (kept > 0)
        {
            Score(sizePx / cellPx);
            AddSquares(frame.Squares, cellPx);
        }
    }

    private static bool IsOnSheet(Vector2 pointPx, List<Marker> markers)
    {
        foreach (Marker marker in markers)
        {
            if (new Quad { Corners = marker.Corners }.Contains(Vector2.Lerp(marker.Centre, pointPx, 1 / SheetSizes)))
            {
                return true;
            }
        }

        return false;
    }

    private GrayImage Reduce(GrayImage image, float cellPx, out int scale)
    {
        scale = 1;
        for (int level = 0; cellPx / scale >= WidestCellPx && image.Width / 2 >= DarkMask.LeastWidthPx; level++)
        {
            if (level == _halves.Count)
            {
                _halves.Add(new(image.Width / 2, image.Height / 2));
            }

            for (int y = 0; y < _halves[level].Height; y++)
            {
                ImageHalver.FillRow(image, _halves[level], y);
            }

            image = _halves[level];
            scale *= 2;
        }

        return image;
    }

    /// <summary>Adds each stroke to every window that holds it, and keeps the windows that have enough.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Score(Vector2 sizeCells)
    {
        int steps = (_cells + 3) / StepCells;
        int columns = ((int)sizeCells.X / StepCells) + steps + 1;
        int count = columns * (((int)sizeCells.Y / StepCells) + steps + 1);
        _windows = _windows.Length < count ? new Window[count * 3 / 2] : _windows;
        Array.Clear(_windows, 0, count);
        foreach (Stroke stroke in _strokes)
        {
            int first = ((int)stroke.AtCells.Y / StepCells * columns) + ((int)stroke.AtCells.X / StepCells);
            for (int row = 0; row < steps; row++)
            {
                foreach (ref Window window in _windows.AsSpan(first + (row * columns), steps))
                {
                    window.LengthsCells[stroke.Direction % Directions] += stroke.LengthCells;
                    window.Moment += new Vector3(stroke.AtCells, 1) * stroke.LengthCells;
                }
            }
        }

        _candidates.Clear();
        foreach (ref Window window in _windows.AsSpan(0, count))
        {
            if (window.Moment.Z >= LeastCells && window.AlignedCells() is >= LeastCells and var score)
            {
                _candidates.Add((score, window.Moment.AsVector2() / window.Moment.Z));
            }
        }
    }

    private void AddSquares(List<Marker> squares, float cellPx)
    {
        _candidates.Sort(static (one, other) => other.Score.CompareTo(one.Score));
        float halfPx = _cells * cellPx / 2;
        foreach ((_, Vector2 atCells) in _candidates)
        {
            Vector2 atPx = atCells * cellPx;
            bool isListed = false;
            foreach (Marker square in squares)
            {
                isListed |=
                    Vector2.Distance(square.Centre, atPx) < 2 * halfPx
                    && square.SidePx is var px
                    && px > halfPx
                    && px < 4 * halfPx;
            }

            if (!isListed)
            {
                Vector2 rising = new(halfPx, -halfPx);
                Vector2 falling = new(halfPx);
                squares.Add(new(SeenFrame.Unread, [atPx - falling, atPx + rising, atPx + falling, atPx - rising]));
            }
        }
    }

    private struct Window
    {
        /// <summary>By direction, with those at right angles together.</summary>
        public InlineArray8<float> LengthsCells;

        /// <summary>The sum of the strokes' places times their lengths, and of their lengths.</summary>
        public Vector3 Moment;

        /// <summary>The length in the commonest direction, less what clutter would put there by chance.</summary>
        public readonly float AlignedCells()
        {
            float aligned = 0;
            for (int first = 0; first < Directions; first++)
            {
                float sum = 0;
                for (int next = first; next < first + AlignedDirections; next++)
                {
                    sum += LengthsCells[next % Directions];
                }

                aligned = Math.Max(aligned, sum);
            }

            float clutter = Math.Max(0, Moment.Z - aligned - ClutterCells);
            return aligned - (clutter * AlignedDirections / (Directions - AlignedDirections));
        }
    }
}
