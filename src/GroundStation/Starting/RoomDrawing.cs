using System.Numerics;
using System.Xml.Linq;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Protocol.Grids;
using static OnboardConsensus.Ground.Starting.Svg;

namespace OnboardConsensus.Ground.Starting;

/// <summary>An SVG of the walls, the fence, the nodes, the pads and the references, with the grid in the middle of its room.</summary>
internal sealed class RoomDrawing
{
    private const float MapPx = 640;
    private const float BorderPx = 30;
    private const float LinePx = 20;
    private const int MostLabelledSide = 16;

    private readonly Draft _draft;
    private readonly Geofence _fence;
    private readonly Room _room;
    private readonly Vector2 _sizeM;
    private readonly Vector2 _cornerM;
    private readonly float _pxPerM;

    public RoomDrawing(Draft draft)
    {
        _draft = draft;
        _fence = new Geofence(draft.Parse());
        _room = draft.Room ?? Room.NeededBy(draft);
        _sizeM = new((float)_room.WidthM, (float)_room.LengthM);
        _cornerM = (_fence.LowM + _fence.HighM - _sizeM) / 2;
        _pxPerM = MapPx / Math.Max(_sizeM.X, _sizeM.Y);
    }

    private Grid Grid => _draft.Site.Grid;

    public string Text(string writtenBy)
    {
        string[] legend =
        [
            $"The thick line is {(_draft.Room is null ? "the clear space that is needed" : "your room")}, {_room}. The fence is dashed.",
            $"Each node is the dot in the middle of its square. They are {Grid.SpacingM} m apart.",
            $"Node 1 is {-_cornerM.X:0.00} m from the left edge, and {-_cornerM.Y:0.00} m from the bottom edge.",
        ];
        float heightPx = (_sizeM.Y * _pxPerM) + (2 * BorderPx);
        return Element(
                "svg",
                $"width={MapPx + (2 * BorderPx)} height={heightPx + ((legend.Length + 1) * LinePx):0} font-family=sans-serif font-size=14",
                Element("desc", "", writtenBy),
                Element("rect", "width=100% height=100% fill=white"),
                Box(_cornerM, _sizeM, "fill=none stroke=black stroke-width=4"),
                Box(_fence.LowM, _fence.HighM - _fence.LowM, "fill=none stroke=black stroke-dasharray=6,6"),
                Grid.OpenNodes.Select(Cell),
                _draft.PadsM.Select((padM, index) => Sheet(padM, $"pad {index + 1}", "#0050b3")),
                _draft.References.Select(each => Sheet(each.PositionM, $"ref {each.Id}", "#b34700")),
                legend.Select(
                    (line, index) => Element("text", $"x={BorderPx} y={heightPx + ((index + 1) * LinePx):0}", line)
                )
            ) + "\n";
    }

    private XElement[] Cell(int node)
    {
        var sizeM = new Vector2((float)Grid.SpacingM);
        Vector2 atM = Grid.PositionM(node);
        XElement square = Box(atM - (sizeM / 2), sizeM, "fill=none stroke=#999 stroke-width=0.5");
        if (Math.Max(Grid.Columns, Grid.Rows) > MostLabelledSide && node > 0)
        {
            return [square];
        }

        Vector2 topLeftPx = OnPage(atM + (sizeM * new Vector2(-0.5f, 0.5f)));
        return
        [
            square,
            Element("circle", $"cx={OnPage(atM).X:0.#} cy={OnPage(atM).Y:0.#} r=2"),
            Element("text", $"x={topLeftPx.X + 2:0} y={topLeftPx.Y + 11:0} font-size=11", $"{node + 1}"),
        ];
    }

    private XElement[] Sheet(Vector2 atM, string name, string colour)
    {
        var sizeM = new Vector2(Math.Max((float)_draft.MarkerSizeM, 6 / _pxPerM));
        Vector2 labelPx = OnPage(atM + (sizeM / 2));
        return
        [
            Box(atM - (sizeM / 2), sizeM, $"fill={colour}"),
            Element("text", $"x={labelPx.X + 2:0} y={labelPx.Y:0} fill={colour}", name),
        ];
    }

    private XElement Box(Vector2 lowM, Vector2 sizeM, string look)
    {
        Vector2 topLeftPx = OnPage(lowM + (sizeM * Vector2.UnitY));
        Vector2 sizePx = sizeM * _pxPerM;
        return Element(
            "rect",
            $"x={topLeftPx.X:0.#} y={topLeftPx.Y:0.#} width={sizePx.X:0.#} height={sizePx.Y:0.#} {look}"
        );
    }

    private Vector2 OnPage(Vector2 pointM) =>
        new Vector2(BorderPx) + (new Vector2(pointM.X - _cornerM.X, _cornerM.Y + _sizeM.Y - pointM.Y) * _pxPerM);
}
