using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Printing;

/// <param name="Title">In large letters, to sort the sheets by.</param>
/// <param name="IsPad">A pad's marker gives the grid's heading, so its page shows which way to lay it.</param>
internal sealed record MarkerPage(int Id, string Label, string Title, bool IsPad = false);

/// <summary>One marker a page, at its true size, with ticks for centring it on its node.</summary>
internal static class MarkerSheets
{
    private const float LabelMm = 20;

    /// <param name="asked">Null for the smallest A size that fits.</param>
    public static Paper PaperFor(MarkerSettings markers, Paper? asked)
    {
        // Half a cell of white on each side, which the detector needs against a dark floor.
        float share = 1 + (1f / markers.Dictionary.SideWithBorder),
            neededMm = (float)markers.SizeM * 1000 * share;
        bool Fits(Paper paper) => neededMm <= paper.WidthMm && neededMm + (2 * LabelMm) <= paper.HeightMm;
        return asked is null
                ? Paper.All.FirstOrDefault(paper => paper.Name[0] == 'a' && Fits(paper))
                    ?? new Paper("custom", neededMm, neededMm + (2 * LabelMm))
            : Fits(asked) ? asked
            : throw new InputException(
                $"A marker of {markers.SizeM} m and its white margin do not fit on {asked.Name}. Use larger paper, or set size_m to {Math.Floor(asked.WidthMm / share) / 1000} or less."
            );
    }

    public static void Write(string path, MarkerSettings markers, Paper paper, IEnumerable<MarkerPage> pages)
    {
        using var sheet = new Sheet();
        float sizeMm = (float)markers.SizeM * 1000;
        var middleMm = new Vector2(paper.WidthMm, paper.HeightMm) / 2;
        foreach ((int id, string label, string title, bool isPad) in pages)
        {
            sheet.NewPage(paper);
            sheet.Marker(markers.Dictionary, id, middleMm - new Vector2(sizeMm / 2), sizeMm);
            sheet.Text(
                new Vector2(12, 9),
                8,
                $"{label}{markers.Dictionary.Name} id {id}. Print at 100%: the black square must measure {sizeMm:0.#} mm."
            );
            sheet.Line(middleMm with { Y = paper.HeightMm - 6 }, middleMm with { Y = paper.HeightMm - 14 });
            sheet.Line(middleMm with { Y = 13 }, middleMm with { Y = 18 });

            // Short, since a marker may leave little room at its sides.
            sheet.Line(middleMm with { X = 3 }, middleMm with { X = 7 });
            sheet.Line(middleMm with { X = paper.WidthMm - 3 }, middleMm with { X = paper.WidthMm - 7 });
            sheet.Text(new Vector2(12, paper.HeightMm - 13), 16, title);
            if (isPad)
            {
                Vector2 tipMm = middleMm with { Y = paper.HeightMm - 5 };
                sheet.Arrow(tipMm - new Vector2(0, 13), tipMm, widthPt: 1.2);
                sheet.Text(
                    tipMm + new Vector2(5, -7),
                    9,
                    "Point this arrow along the grid's y axis, to within a degree."
                );
            }
        }

        sheet.Save(path);
    }
}
