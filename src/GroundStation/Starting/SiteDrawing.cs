using System.Numerics;
using System.Xml.Linq;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Utilities;
using OnboardConsensus.Ground.Outlines;
using OnboardConsensus.Mission.Settings;
using static OnboardConsensus.Ground.Starting.Svg;

namespace OnboardConsensus.Ground.Starting;

/// <summary>An SVG of the shapes, the open cells, the geofence and the pads, with north up.</summary>
internal sealed class SiteDrawing
{
    private const double MapPx = 800;
    private const double BorderPx = 30;
    private const double LinePx = 20;
    private const string CellColour = "#bfe3d0";

    private readonly Draft _draft;
    private readonly AffineTransformation _toPage;
    private readonly double _pxPerM;
    private readonly double _heightPx;

    public SiteDrawing(Draft draft)
    {
        _draft = draft;
        var northUp = AffineTransformation.RotationInstance(-double.DegreesToRadians(draft.Site.HeadingDeg));

        // The view holds the field and what is near it. A far shape would shrink the field to a dot.
        var view = new Envelope();
        foreach (PlacedShape shape in draft.Site.Shapes.Where(shape => shape.Role == ShapeRole.Field))
        {
            view.ExpandToInclude(northUp.Transform(shape.Metres).EnvelopeInternal);
        }

        Envelope near = view.Copy();
        near.ExpandBy(2 * view.MaxExtent);
        view.ExpandBy(draft.Site.Grid.SpacingM);
        foreach (PlacedShape shape in draft.Site.Shapes)
        {
            view.ExpandToInclude(northUp.Transform(shape.Metres).EnvelopeInternal.Intersection(near));
        }

        _pxPerM = MapPx / view.MaxExtent;
        _heightPx = (view.Height * _pxPerM) + (2 * BorderPx);
        _toPage = northUp.Translate(-view.MinX, -view.MaxY).Scale(_pxPerM, -_pxPerM).Translate(BorderPx, BorderPx);
    }

    public string Text(string writtenBy)
    {
        const double WidthPx = MapPx + (2 * BorderPx);
        Site site = _draft.Site;
        (string Text, string Colour)[] legend =
        [
            (
                $"North is up. Each shaded cell is open, and {site.Grid.SpacingM} m wide. The geofence is dashed, and the black dots are pads.",
                "black"
            ),
            .. site.Shapes.Select(shape => ($"{shape.Listed}: {Choices.NameOf(shape.Role)}", ColourOf(shape.Role))),
        ];
        double pagePx = _heightPx + ((legend.Length + 1) * LinePx);
        XElement map = Element(
            "svg",
            $"width={WidthPx} height={_heightPx:0}",
            Element(
                "path",
                $"fill={CellColour} stroke=white stroke-width=0.5",
                Through(site.Grid.OpenNodes.Select(Cell))
            ),
            site.Shapes.Select(Drawn),
            Element(
                "path",
                "fill=none stroke=black stroke-dasharray=6,6",
                Through(site.Fence.Select(polygon => polygon.CornersM.Append(polygon.CornersM[0]).Select(At)))
            ),
            _draft.PadsM.Select(
                (padM, index) => new[] { Dot(At(padM), "black"), Label(At(padM), $"pad {index + 1}", "black") }
            )
        );
        return Element(
                "svg",
                $"width={WidthPx} height={pagePx:0} font-family=sans-serif font-size=14",
                Element("desc", "", writtenBy),
                Element("rect", "width=100% height=100% fill=white"),
                map,
                legend.Select(
                    (line, index) =>
                        Element(
                            "text",
                            $"x={BorderPx} y={_heightPx + ((index + 1) * LinePx):0} fill={line.Colour}",
                            line.Text
                        )
                )
            ) + "\n";
    }

    private static string ColourOf(ShapeRole role) =>
        role switch
        {
            ShapeRole.Field => "#00714f",
            ShapeRole.Boundary => "#0060a8",
            ShapeRole.NoFly => "#c04000",
            _ => "#666666",
        };

    private static Coordinate At(Vector2 pointM) => new(pointM.X, pointM.Y);

    private IEnumerable<Coordinate> Cell(int node)
    {
        Vector2[] corners = [new(-1, -1), new(1, -1), new(1, 1), new(-1, 1), new(-1, -1)];
        float halfM = (float)_draft.Site.Grid.SpacingM / 2;
        return corners.Select(corner => At(_draft.Site.Grid.PositionM(node) + (halfM * corner)));
    }

    private XElement[] Drawn(PlacedShape shape)
    {
        if (shape.Metres.IsEmpty)
        {
            return [];
        }

        string colour = ColourOf(shape.Role);
        string fill = shape.Role == ShapeRole.NoFly ? colour : "none";
        XElement outline =
            shape.Metres is Point
                ? Dot(shape.Metres.Coordinate, colour)
                : Element(
                    "path",
                    $"fill={fill} fill-opacity=0.3 fill-rule=evenodd stroke={colour} stroke-width=2",
                    Through(LinearComponentExtracter.GetLines(shape.Metres).Select(line => line.Coordinates))
                );
        return [outline, Label(shape.Metres.Coordinate, $"{shape.Number}", colour)];
    }

    private XElement Dot(Coordinate atM, string colour) =>
        Element("circle", $"cx={OnPage(atM).X:0.#} cy={OnPage(atM).Y:0.#} r=4 fill={colour}");

    private XElement Label(Coordinate atM, string text, string colour) =>
        Element("text", $"x={OnPage(atM).X + 5:0} y={OnPage(atM).Y - 5:0} fill={colour}", text);

    private XAttribute Through(IEnumerable<IEnumerable<Coordinate>> linesM) =>
        new(
            "d",
            string.Concat(
                linesM.Select(line =>
                    "M" + string.Join(' ', line.Select(OnPage).Select(at => $"{at.X:0.#},{at.Y:0.#}"))
                )
            )
        );

    private Coordinate OnPage(Coordinate atM) => _toPage.Transform(atM, new Coordinate());
}
