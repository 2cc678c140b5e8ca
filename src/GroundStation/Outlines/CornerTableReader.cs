using System.Text.RegularExpressions;
using Microsoft.VisualBasic.FileIO;
using NetTopologySuite.Geometries;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>A CSV file with a corner in each row, under a heading that names the latitude and the longitude.</summary>
internal static partial class CornerTableReader
{
    private const int MostTitleLines = 30;

    /// <returns>Null if the file has no such heading.</returns>
    public static IEnumerable<Shape>? Read(string text)
    {
        string[] lines = text.Split('\n');
        for (int at = 0; at < Math.Min(lines.Length, MostTitleLines); at++)
        {
            foreach (char delimiter in ",;\t| ")
            {
                string[] heading = [.. (Cells(lines[at], delimiter) ?? []).Select(cell => cell.ToLowerInvariant())];
                if (heading.Any(Latitude().IsMatch) && heading.Any(Longitude().IsMatch))
                {
                    return Shapes(heading, [.. Rows(lines, at + 1, heading, delimiter)]);
                }
            }
        }

        return null;
    }

    private static IEnumerable<Row> Rows(string[] lines, int first, string[] heading, char delimiter)
    {
        int latitudeAt = ColumnOf(heading, Latitude());
        int longitudeAt = ColumnOf(heading, Longitude());
        int systemAt = Array.FindIndex(heading, key => key is "crs" or "epsg" or "srid" or "datum");
        if (lines.Length - first > Shape.MostCorners)
        {
            throw new FormatException($"it has more rows than the limit of {Shape.MostCorners}. Simplify its shapes");
        }

        for (int at = first; at < lines.Length; at++)
        {
            string[] cells = Cells(lines[at], delimiter)
                ?? throw new FormatException($"line {at + 1} has a quote that is never closed");
            if (cells.All(cell => cell.Length == 0))
            {
                continue;
            }

            if (cells.Skip(heading.Length).Any(cell => cell.Length > 0))
            {
                throw new FormatException(
                    $"line {at + 1} has more cells than the heading. Write decimal points, not commas"
                );
            }

            cells = [.. cells, .. heading.Skip(cells.Length).Select(_ => "")];
            var place = new Coordinate(
                Numerals.ParseDegrees(cells[longitudeAt]),
                Numerals.ParseDegrees(cells[latitudeAt])
            );
            if (!place.IsValid)
            {
                throw new FormatException(
                    $"line {at + 1} has \"{Shape.Plain(cells[latitudeAt])}\" and \"{Shape.Plain(cells[longitudeAt])}\" for its latitude and longitude. Write decimal degrees, such as 46.5 and -4.25"
                );
            }

            yield return new(cells, systemAt < 0 ? place : Projection.Named(cells[systemAt]).ToDegrees(place));
        }
    }

    /// <summary>A column that names shapes repeats from row to row. One that names corners does not.</summary>
    private static IEnumerable<Shape> Shapes(string[] heading, Row[] rows)
    {
        int[] described =
        [
            .. Enumerable
                .Range(0, heading.Length)
                .Where(at =>
                    Attributes.Describes(heading[at]) || heading[at] is "shape" or "polygon" or "area" or "part"
                ),
        ];
        int[] grouping =
        [
            .. described.Where(at => rows.Zip(rows.Skip(1)).Any(pair => pair.First.Cells[at] == pair.Second.Cells[at])),
        ];
        string KeyOf(Row row, int[] columns) => string.Join(' ', columns.Select(at => row.Cells[at])).Trim();

        // A mast that is listed among the corners is no corner.
        bool StandsAlone(Row row) =>
            NameHints.Of(KeyOf(row, [.. described.Except(grouping)])) is NameHint.NoFly or NameHint.Obstacle;
        Row[] alone = [.. rows.Where(StandsAlone)];
        foreach (IGrouping<string, Row> group in rows.Except(alone).GroupBy(row => KeyOf(row, grouping)))
        {
            Coordinate[] corners = [.. group.Select(row => row.Place)];
            Shape shape = corners.Length < 3 ? Shape.Line(group.Key, corners) : Shape.Area(group.Key, [corners]);
            yield return shape.Degrees.IsValid
                ? shape
                : throw new FormatException("an outline crosses itself. List its corners in order round the edge");
        }

        foreach (Row row in alone)
        {
            yield return Shape.Line(KeyOf(row, described), [row.Place]);
        }
    }

    private static int ColumnOf(string[] heading, Regex name) =>
        heading.Where(key => name.IsMatch(key)).ToArray() is [var first, var second, ..]
            ? throw new FormatException(
                $"the columns \"{Shape.Plain(first)}\" and \"{Shape.Plain(second)}\" could both be the corner. Remove one"
            )
            : Array.FindIndex(heading, name.IsMatch);

    /// <returns>Null if a quote is never closed.</returns>
    private static string[]? Cells(string line, char delimiter)
    {
        using var parser = new TextFieldParser(new StringReader(line)) { Delimiters = [$"{delimiter}"] };
        try
        {
            return [.. (parser.ReadFields() ?? []).Where(cell => delimiter != ' ' || cell.Length > 0)];
        }
        catch (MalformedLineException)
        {
            return null;
        }
    }

    [GeneratedRegex(@"^\W*(lat|latitude|y)[\W_]*(deg|degrees|dd|wgs ?84)?\W*$")]
    private static partial Regex Latitude();

    [GeneratedRegex(@"^\W*(lon|lng|long|longitude|x)[\W_]*(deg|degrees|dd|wgs ?84)?\W*$")]
    private static partial Regex Longitude();

    private sealed record Row(string[] Cells, Coordinate Place);
}
