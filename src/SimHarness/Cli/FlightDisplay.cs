using System.Diagnostics;
using System.Numerics;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Sim.Cli;

/// <summary>Shows the robots' maps filling in: redrawn in place on a terminal, and printed now and then elsewhere.</summary>
internal sealed class FlightDisplay(FlightOptions options, IFleetRig rig)
{
    private const int MaxWidth = 100,
        MaxRows = 24;
    private readonly Stopwatch _sinceDrawn = Stopwatch.StartNew();
    private readonly bool _inPlace =
        !Console.IsOutputRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";
    private readonly Grid _grid = options.Fleet.Grid;
    private readonly HashSet<int> _doubted = [];
    private string _shownState = "";
    private int _linesDrawn;

    public void Update(FlightDirector director)
    {
        if (_sinceDrawn.Elapsed.TotalSeconds < (_inPlace ? 0.1 : 2))
        {
            return;
        }

        string state = string.Join(';', director.Views.Select(view => $"{view.Phase} {view.Occupied.Count}"));
        if (_inPlace || state != _shownState)
        {
            _shownState = state;
            Draw(director);
        }
    }

    /// <summary>Only the result tells which of the nodes that looked empty are in doubt.</summary>
    public void DrawLast(FlightDirector director, FlightResult result)
    {
        _doubted.UnionWith(result.Claim.Unknown.Where(UnknownNodes.IsDoubt).Select(doubt => doubt.Node - 1));
        Draw(director);
    }

    private void Draw(FlightDirector director)
    {
        _sinceDrawn.Restart();
        int panelWidth = Math.Max(26, (2 * _grid.Columns) + 4),
            screenWidth = _inPlace && Console.WindowWidth > 0 ? Console.WindowWidth : MaxWidth;
        bool mapsFit = _grid.Rows <= MaxRows && panelWidth < screenWidth && director.Views.Length <= 8;
        List<string> lines =
        [
            director.ElapsedS is { } elapsedS
                ? $"Simulated flight, {elapsedS:0} s after the start.  # marker  . empty  ? unknown  1 2 craft"
                : "Waiting for the start.",
        ];
        foreach (
            string[][] panels in director
                .Views.Select((view, index) => Panel(view, rig.Crafts[index], mapsFit))
                .Chunk(Math.Max(1, (screenWidth - 1) / panelWidth))
        )
        {
            lines.AddRange(
                Enumerable
                    .Range(0, panels[0].Length)
                    .Select(row => string.Concat(panels.Select(panel => panel[row].PadRight(panelWidth))).TrimEnd())
            );
        }

        Console.Write(
            _inPlace
                ? (_linesDrawn > 0 ? $"\e[{_linesDrawn}F" : "")
                    + string.Concat(lines.Select(line => $"{line[..Math.Min(line.Length, screenWidth - 1)]}\e[K\n"))
                    + "\e[J"
                : string.Join('\n', lines) + "\n\n"
        );
        _linesDrawn = lines.Count;
    }

    private string[] Panel(AgentView view, Craft craft, bool withMap)
    {
        Vector2 craftM = craft.Truth.PositionM.AsVector2();
        int over = _grid.NearestNode(craftM);
        over = craft.HasTruth && Vector2.Distance(_grid.PositionM(over), craftM) < _grid.SpacingM ? over : -1;
        return
        [
            "",
            $"robot {craft.Robot.Id}: {(view.Running ? Choices.NameOf(view.Phase).Replace('_', ' ') : "agent gone")}",
            $"{view.Occupied.CountShared(options.Features)} of {options.Features.Count}, Hellinger {FeaturePmf.Hellinger(view.Occupied, options.Features, options.Fleet.Method.OccupiedValue):0.000}",
            .. Enumerable
                .Range(0, withMap ? _grid.Rows : 0)
                .Reverse()
                .Select(row => string.Join(' ', Enumerable.Range(row * _grid.Columns, _grid.Columns).Select(Cell))),
        ];

        char Cell(int node) =>
            node == over ? (char)('0' + (craft.Robot.Id % 10))
            : view.Occupied.Contains(node) ? '#'
            : !_grid.Open.Contains(node) ? ' '
            : _doubted.Contains(node) ? '?'
            : view.Decided.Contains(node) || options.Fleet.Method.Fusion != FusionKind.Evidence ? '.'
            : '?';
    }
}
