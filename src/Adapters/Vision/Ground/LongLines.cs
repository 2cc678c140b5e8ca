using System.Numerics;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Tells the strokes that run on for longer than a marker, as those of tape, paint, cables and furrows do.</summary>
internal sealed class LongLines
{
    // Longer than the gap where two lines cross.
    private const int GapCells = 4;

    // For each cell of the picture, a bit for each direction of ink and of paper that it holds.
    private uint[] _kinds = [];
    private int _columns;
    private int _rows;

    /// <param name="markerCells">The side of a marker, without its margin.</param>
    public void RemoveFrom(List<Stroke> strokes, Vector2 sizeCells, int markerCells)
    {
        _columns = (int)sizeCells.X + 1;
        _rows = (int)sizeCells.Y + 1;
        _kinds = _kinds.Length < _columns * _rows ? new uint[2 * _columns * _rows] : _kinds;
        Array.Clear(_kinds, 0, _columns * _rows);
        foreach (Stroke stroke in strokes)
        {
            _kinds[((int)stroke.AtCells.Y * _columns) + (int)stroke.AtCells.X] |= KindOf(stroke, turned: 0);
        }

        int kept = 0;
        for (int index = 0; index < strokes.Count; index++)
        {
            if (!RunsOn(strokes[index], longestCells: markerCells + 4))
            {
                strokes[kept++] = strokes[index];
            }
        }

        strokes.RemoveRange(kept, strokes.Count - kept);
    }

    private static uint KindOf(Stroke stroke, int turned) =>
        1u
        << (
            ((stroke.Direction + turned + Stroke.Directions) % Stroke.Directions)
            + (stroke.IsInk ? 0 : Stroke.Directions)
        );

    private bool RunsOn(Stroke stroke, int longestCells)
    {
        uint like = KindOf(stroke, -1) | KindOf(stroke, 0) | KindOf(stroke, 1);
        (float sin, float cos) = float.SinCosPi(stroke.Turn);
        var along = new Vector2(-sin, cos);
        int aheadCells = RunCells(like, stroke.AtCells, along, longestCells + 1);
        return aheadCells + RunCells(like, stroke.AtCells, -along, longestCells + 1 - aheadCells) > longestCells;
    }

    /// <returns>How many cells such strokes go on for. The count stops once it reaches mostCells.</returns>
    private int RunCells(uint kinds, Vector2 fromCells, Vector2 along, int mostCells)
    {
        var across = new Vector2(along.Y, -along.X);
        int lastCells = 0;
        for (int onward = 1; lastCells < mostCells && onward - lastCells <= GapCells; onward++)
        {
            Vector2 at = fromCells + (along * onward);
            lastCells = Holds(kinds, at) || Holds(kinds, at + across) || Holds(kinds, at - across) ? onward : lastCells;
        }

        return lastCells;
    }

    private bool Holds(uint kinds, Vector2 at) =>
        at.X >= 0
        && at.Y >= 0
        && at.X < _columns
        && at.Y < _rows
        && (_kinds[((int)at.Y * _columns) + (int)at.X] & kinds) != 0;
}
