using System.Numerics;
using OnboardConsensus.Mission.Settings;
using UglyToad.PdfPig.Core;
using UglyToad.PdfPig.Fonts.Standard14Fonts;
using UglyToad.PdfPig.Writer;

namespace OnboardConsensus.Ground.Printing;

internal sealed record Paper(string Name, float WidthMm, float HeightMm)
{
    public static Paper[] All { get; } =
    [
        new("a4", 210, 297),
        new("letter", 215.9f, 279.4f),
        new("a3", 297, 420),
        new("tabloid", 279.4f, 431.8f),
        new("a2", 420, 594),
        new("a1", 594, 841),
        new("a0", 841, 1189),
    ];

    public Paper Landscape => this with { WidthMm = HeightMm, HeightMm = WidthMm };
}

/// <summary>A PDF drawn in millimetres from the bottom left of each page.</summary>
internal sealed class Sheet : IDisposable
{
    private const double PointsPerMm = 72 / 25.4;
    private readonly PdfDocumentBuilder _document = new();
    private readonly PdfDocumentBuilder.AddedFont _font;
    private PdfPageBuilder? _page;

    public Sheet() => _font = _document.AddStandard14Font(Standard14Font.Helvetica);

    public void NewPage(Paper paper) =>
        _page = _document.AddPage(paper.WidthMm * PointsPerMm, paper.HeightMm * PointsPerMm);

    /// <summary>The built-in font has only ASCII for certain, so other letters print as question marks.</summary>
    public void Text(Vector2 atMm, double sizePt, string text) =>
        _page!.AddText(
            string.Concat(text.Select(letter => letter is >= ' ' and <= '~' and not '`' ? letter : '?')),
            sizePt,
            ToPoint(atMm),
            _font
        );

    public void Line(Vector2 fromMm, Vector2 toMm, double widthPt = 0.5) =>
        _page!.DrawLine(ToPoint(fromMm), ToPoint(toMm), widthPt);

    public void Arrow(Vector2 fromMm, Vector2 tipMm, double widthPt = 0.5)
    {
        Vector2 backMm = (fromMm - tipMm) / 4;
        var asideMm = new Vector2(backMm.Y, -backMm.X) / 2;
        Line(fromMm, tipMm, widthPt);
        Line(tipMm, tipMm + backMm + asideMm, widthPt);
        Line(tipMm, tipMm + backMm - asideMm, widthPt);
    }

    public void Box(Vector2 cornerMm, Vector2 sizeMm, bool filled) =>
        _page!.DrawRectangle(
            ToPoint(cornerMm),
            sizeMm.X * PointsPerMm,
            sizeMm.Y * PointsPerMm,
            lineWidth: filled ? 0.01 : 0.7,
            filled
        );

    /// <summary>The hairline around each filled run hides the seams that a viewer would show between them.</summary>
    public void Marker(MarkerDictionary dictionary, int id, Vector2 cornerMm, float sizeMm)
    {
        int cells = dictionary.SideWithBorder;
        float cellMm = sizeMm / cells;
        for (int row = 0; row < cells; row++)
        {
            for (int column = 0, start = 0; column <= cells; column++)
            {
                if (column == cells || dictionary.IsWhite(id, column, row))
                {
                    if (column > start)
                    {
                        Box(
                            cornerMm + (new Vector2(start, cells - 1 - row) * cellMm),
                            new Vector2(column - start, 1) * cellMm,
                            filled: true
                        );
                    }

                    start = column + 1;
                }
            }
        }
    }

    public void Save(string path) => File.WriteAllBytes(path, _document.Build());

    public void Dispose() => _document.Dispose();

    private static PdfPoint ToPoint(Vector2 mm) => new(mm.X * PointsPerMm, mm.Y * PointsPerMm);
}
