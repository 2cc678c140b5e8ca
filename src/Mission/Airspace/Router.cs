using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>Finds ways over the grid, within the geofence and round corridors, on a lattice of points half a spacing apart.</summary>
internal sealed class Router
{
    public const int Unreachable = int.MaxValue;

    private readonly Grid _grid;
    private readonly Geofence _geofence;
    private readonly bool[] _keptOut;
    private readonly bool[] _closed;
    private readonly int[] _queue;
    private readonly int[] _steps;
    private IReadOnlyList<Corridor> _obstacles = [];
    private IReadOnlyList<Corridor> _shunned = [];
    private CorridorRadius _radius;
    private Vector2 _fromM;

    public Router(Grid grid, Geofence geofence)
    {
        _grid = grid;
        _geofence = geofence;
        Columns = (2 * grid.Columns) - 1;
        Rows = (2 * grid.Rows) - 1;
        StepM = (float)grid.SpacingM / 2;
        _closed = new bool[Columns * Rows];
        _queue = new int[_closed.Length];
        _steps = new int[_closed.Length];

        // Closing the points along each edge walls off those beyond it, so they need not be closed too.
        foreach (FenceZone zone in geofence.Zones)
        {
            Array.ForEach(zone.Border, edge => CloseAlong(edge, new(default, zone.ClearanceM, 0), default, spareM2: 0));
        }

        _keptOut = [.. _closed];
    }

    public int Columns { get; }

    public int Rows { get; }

    public float StepM { get; }

    public Vector2 PositionM(int point) => new Vector2(point % Columns, point / Columns) * StepM;

    public int PointOf(int node) => 2 * (_grid.ColumnOf(node) + (Columns * _grid.RowOf(node)));

    /// <summary>The nearest first, and at most two steps away.</summary>
    public IEnumerable<int> PointsWithin(Vector2 placeM, float reachM) =>
        Around(placeM).Where(point => Vector2.Distance(PositionM(point), placeM) <= reachM);

    /// <summary>From now on, a corridor of this radius is to stay out of the obstacles, and its path out of what is shunned.</summary>
    public void Avoid(IReadOnlyList<Corridor> obstacles, CorridorRadius radius, IReadOnlyList<Corridor> shunned)
    {
        _obstacles = obstacles;
        _radius = radius;
        _shunned = shunned;
        _keptOut.CopyTo(_closed, 0);
        foreach (Corridor corridor in obstacles.Concat(shunned))
        {
            // The step between two open points must be clear too.
            CorridorRadius own = shunned.Contains(corridor) ? default : radius;
            Array.ForEach(corridor.Legs, leg => CloseAlong(leg, corridor.Radius, own, spareM2: StepM * StepM / 3));
        }
    }

    public bool IsClear(Vector2 fromM, Vector2 toM) =>
        Array.TrueForAll(_geofence.Zones, zone => zone.IsClear(new(fromM, toM))) && HitsNoCorridor(fromM, toM);

    public bool HitsNoCorridor(Vector2 fromM, Vector2 toM) =>
        !_obstacles.Any(new Corridor([fromM, toM], _radius).Overlaps)
        && !_shunned.Any(new Corridor([fromM, toM], default).Overlaps);

    /// <summary>Measures the way from here to every point, for the methods below.</summary>
    public void SpreadFrom(Vector2 fromM)
    {
        _fromM = fromM;
        Array.Fill(_steps, Unreachable);
        int tail = 0;
        foreach (int start in Around(fromM).Where(point => MayStartAt(point, fromM)).Take(1))
        {
            (_steps[start], _queue[tail++]) = (0, start);
        }

        for (int head = 0; head < tail; head++)
        {
            for (int side = 0; side < 4; side++)
            {
                if (Neighbour(_queue[head], side) is >= 0 and var next && _steps[next] == Unreachable && !_closed[next])
                {
                    (_steps[next], _queue[tail++]) = (_steps[_queue[head]] + 1, next);
                }
            }
        }
    }

    public bool CanReach(int point) => _steps[point] != Unreachable;

    /// <summary>The straight distance, and what obstacles add to it.</summary>
    public float DistanceM(int point)
    {
        Vector2 apartM = Vector2.Abs(PositionM(point) - _fromM);
        return apartM.Length() + Math.Max(0, ((_steps[point] - 1) * StepM) - apartM.X - apartM.Y);
    }

    /// <summary>Few straight legs to a point that can be reached, without their start.</summary>
    public List<Vector2> WayTo(int point)
    {
        if (IsClear(_fromM, PositionM(point)))
        {
            return [PositionM(point)];
        }

        List<Vector2> stairs = StairsTo(point);
        List<Vector2> way = [];
        for (int at = -1; at < stairs.Count - 1; way.Add(stairs[at]))
        {
            // Doubling the stride keeps the work near the way's length.
            (Vector2 fromM, int stride) = (at < 0 ? _fromM : stairs[at], 1);
            at++;
            while (stride > 0 && at < stairs.Count - 1)
            {
                int further = Math.Min(at + stride, stairs.Count - 1);
                (at, stride) = IsClear(fromM, stairs[further]) ? (further, 2 * stride) : (at, stride / 2);
            }
        }

        return way;
    }

    private List<Vector2> StairsTo(int point)
    {
        List<Vector2> stairs = [PositionM(point)];
        while (_steps[point] > 0)
        {
            int from = point;
            point = Enumerable
                .Range(0, 4)
                .Select(side => Neighbour(from, side))
                .Where(next => next >= 0 && _steps[next] < _steps[from])
                .MinBy(next => Vector2.DistanceSquared(PositionM(next), _fromM));
            stairs.Add(PositionM(point));
        }

        stairs.Reverse();
        return stairs;
    }

    private int Neighbour(int point, int side) =>
        side switch
        {
            0 => point % Columns == Columns - 1 ? -1 : point + 1,
            1 => point % Columns == 0 ? -1 : point - 1,
            2 => point + Columns < _steps.Length ? point + Columns : -1,
            _ => point - Columns,
        };

    private bool MayStartAt(int point, Vector2 fromM) =>
        !_closed[point]
        && HitsNoCorridor(fromM, PositionM(point))
        && _geofence.Allows(PositionM(point))
        && !_geofence.Blocks(new(fromM, PositionM(point)));

    /// <summary>The points within two steps, nearest first, and then the nearest open node.</summary>
    private IEnumerable<int> Around(Vector2 positionM)
    {
        Vector2 nearest = Vector2.Round(Vector2.Clamp(positionM, Vector2.Zero, _grid.ExtentM) / StepM);
        return (
            from row in Enumerable.Range((int)nearest.Y - 2, 5)
            from column in Enumerable.Range((int)nearest.X - 2, 5)
            where (uint)row < Rows && (uint)column < Columns
            select column + (Columns * row)
        )
            .OrderBy(point => Vector2.DistanceSquared(PositionM(point), positionM))
            .Concat(new[] { positionM }.Select(atM => PointOf(_grid.NearestOpenNode(atM))));
    }

    private void CloseAlong(Segment leg, CorridorRadius radius, CorridorRadius own, float spareM2)
    {
        (Vector2 fromM, Vector2 toM) = leg;
        Vector2 farM = Vector2.Max(Vector2.Abs(own.PadM), Vector2.Abs(_grid.ExtentM - own.PadM)) + own.PadM;
        float reachM = Math.Max(radius.At(fromM), radius.At(toM)) + own.At(farM) + StepM;
        Vector2 alongM = toM - fromM;
        int firstRow = (int)Math.Max(0, (Math.Min(fromM.Y, toM.Y) - reachM) / StepM);
        int lastRow = (int)Math.Min(Rows - 1, (Math.Max(fromM.Y, toM.Y) + reachM) / StepM);
        for (int row = firstRow; row <= lastRow; row++)
        {
            // Only the part of the leg that comes near this row.
            float XAt(float yM, float ifLevel) =>
                fromM.X + (alongM.X * (alongM.Y == 0 ? ifLevel : Math.Clamp((yM - fromM.Y) / alongM.Y, 0, 1)));
            (float oneM, float otherM) = (XAt((row * StepM) - reachM, 0), XAt((row * StepM) + reachM, 1));
            int lastColumn = (int)Math.Min(Columns - 1, (Math.Max(oneM, otherM) + reachM) / StepM);
            for (
                int column = (int)Math.Max(0, (Math.Min(oneM, otherM) - reachM) / StepM);
                column <= lastColumn;
                column++
            )
            {
                Vector2 pointM = new Vector2(column, row) * StepM;
                Vector2 nearestM = leg.NearestTo(pointM);
                float neededM = radius.At(nearestM) + own.At(pointM);
                _closed[column + (Columns * row)] |=
                    Vector2.DistanceSquared(pointM, nearestM) < (neededM * neededM) + spareM2;
            }
        }
    }
}
