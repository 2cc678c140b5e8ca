using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// Divides the ground among the craft of one level, so that their tours take about as long. Each row of each strip goes to the
/// craft whose pad is nearest, less a head start. A share made so holds the straight way home from all of it, which keeps the
/// craft out of each other's way. The head starts are moved until the times balance.
/// </summary>
internal sealed class LevelDivision
{
    // The weights to try for distance across the strips, against distance along them. A larger one gives longer passes,
    // and longer ways to them.
    private static readonly float[] Stretches = [1, 1.5f, 2.5f, 4, 8];

    // What a craft loses, on average, where the end of its pass meets another's share.
    private const float MeetingS = 0.7f;

    // Bounds the work at boot, in nodes divided.
    private const int MostNodeRounds = 400_000;
    private const int LeastRounds = 8;
    private const int MostRounds = 60;

    private readonly Grid _grid;
    private readonly Swath _swath;
    private readonly TourPlanner _tours;
    private readonly Vector2[] _padsM;
    private readonly (Vector2 AtM, int[] Nodes)[] _cells;

    public LevelDivision(AirspaceLayout airspace, RobotSettings[] robots)
    {
        _grid = airspace.Fleet.Grid;
        _swath = Swath.Nominal(airspace.Fleet, robots[0]);
        _tours = new(airspace, robots[0]);
        _padsM = [.. robots.Select(robot => robot.PadM)];
        int lines = _swath.Thirds % 3 == 0 ? _swath.Lines : 1;
        _cells =
        [
            .. _grid
                .OpenNodes.GroupBy(node =>
                    _swath.Axis == 0
                        ? (_grid.ColumnOf(node), _grid.RowOf(node) / lines)
                        : (_grid.RowOf(node), _grid.ColumnOf(node) / lines)
                )
                .Select(cell => ((_grid.PositionM(cell.First()) + _grid.PositionM(cell.Last())) / 2, cell.ToArray())),
        ];
    }

    /// <returns>The quickest division that it finds, or the one given.</returns>
    public NodeSet[] BetterThan(NodeSet[] shares)
    {
        float bestS = Score(TimesS(shares));
        int rounds = Math.Clamp(MostNodeRounds / (Stretches.Length * _grid.NodeCount), LeastRounds, MostRounds);
        foreach (float stretch in Stretches)
        {
            foreach ((NodeSet[] tried, float scoreS) in Balance(stretch).Take(rounds))
            {
                (shares, bestS) = scoreS < bestS ? (tried, scoreS) : (shares, bestS);
            }
        }

        return shares;
    }

    /// <summary>The last craft's time. Of two divisions that end together, the one with less flying wins.</summary>
    private static float Score(float[] timesS) => timesS.Max() + (0.2f * timesS.Average());

    private IEnumerable<(NodeSet[] Shares, float ScoreS)> Balance(float stretch)
    {
        Vector2 scale = _swath.Axis == 0 ? new(1, stretch) : new(stretch, 1);
        float[] headStartsM = new float[_padsM.Length];
        float[] stepsM = [.. _padsM.Select(_ => _swath.WidthM * stretch / 4)];
        while (true)
        {
            NodeSet[] shares = Assign(scale, headStartsM);
            float[] timesS = TimesS(shares);
            yield return (shares, Score(timesS));

            // A step grows while it goes the same way, and shrinks when it has overshot.
            float meanS = timesS.Average();
            for (int craft = 0; craft < _padsM.Length; craft++)
            {
                float way = timesS[craft] < meanS ? 1 : -1;
                float sizeM = Math.Abs(stepsM[craft]) * (way * stepsM[craft] > 0 ? 1.25f : 0.5f);
                stepsM[craft] = way * Math.Max(sizeM, (float)_grid.SpacingM / 8);
                headStartsM[craft] += stepsM[craft];
            }
        }
    }

    private NodeSet[] Assign(Vector2 scale, float[] headStartsM)
    {
        NodeSet[] shares = [.. _padsM.Select(_ => new NodeSet(_grid.NodeCount))];
        foreach ((Vector2 atM, int[] nodes) in _cells)
        {
            (int nearest, float nearestM) = (0, float.PositiveInfinity);
            for (int craft = 0; craft < _padsM.Length; craft++)
            {
                float awayM = ((atM - _padsM[craft]) * scale).Length() - headStartsM[craft];
                (nearest, nearestM) = awayM < nearestM ? (craft, awayM) : (nearest, nearestM);
            }

            foreach (int node in nodes)
            {
                shares[nearest].Add(node);
            }
        }

        return shares;
    }

    /// <summary>How many ends of a pass meet another's share.</summary>
    private int Meetings(Pass pass, NodeSet own)
    {
        var axes = new Axes(_grid, pass.Axis);
        bool IsOthers(int along) =>
            (uint)along < axes.Along
            && axes.Node(axes.LineOf(pass) / 2, along) is var node
            && _grid.Open.Contains(node)
            && !own.Contains(node);
        return (IsOthers(Math.Min(pass.From, pass.To) - 1) ? 1 : 0)
            + (IsOthers(Math.Max(pass.From, pass.To) + 1) ? 1 : 0);
    }

    private float[] TimesS(NodeSet[] shares) => [.. shares.Zip(_padsM, TimeS)];

    private float TimeS(NodeSet share, Vector2 padM) =>
        _tours.Better(null, new(_grid, share), _swath, offset: 0, TourTerms.From(padM), int.MaxValue) is { } tour
            ? tour.CostS + (MeetingS * tour.Passes.Sum(pass => Meetings(pass, share)))
            : 0;
}
