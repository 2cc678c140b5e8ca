using System.Buffers.Binary;
using System.Text;
using NetTopologySuite.Features;
using NetTopologySuite.Geometries;
using NetTopologySuite.IO.Esri;
using NetTopologySuite.IO.Esri.Dbf;
using NetTopologySuite.IO.Esri.Shapefiles.Readers;
using NetTopologySuite.IO.Esri.Shp;
using OnboardConsensus.Adapters.Files;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>A shapefile, with the names in its .dbf and the projection in its .prj.</summary>
internal static class ShapefileReader
{
    /// <param name="layer">The name of shapes that have none.</param>
    /// <param name="sibling">The file of the same name with another ending, if there is one.</param>
    public static IEnumerable<Shape> Read(string layer, byte[] bytes, Func<string, byte[]?> sibling)
    {
        if (!IsWhole(bytes))
        {
            throw new FormatException("this shapefile is damaged or cut short. Export it again");
        }

        byte[]? system = sibling(".prj");
        Projection projection = system is null
            ? Projection.Degrees
            : Projection.OfWellKnownText(UserFile.TextOf(system));
        string? remark = system is null ? "it has no .prj file, so it is taken to be in WGS 84" : null;
        return Records(bytes, sibling(".dbf"), EncodingOf(sibling(".cpg")))
            .SelectMany(record =>
                Parts(record.Attributes.Name is [_, ..] own ? own : layer, record.Geometry, projection)
                    .Select(shape => shape with { Tags = record.Attributes.Tags, Remark = shape.Remark ?? remark })
            );
    }

    /// <summary>Whether its records fill the length that its header states. The library does not check.</summary>
    private static bool IsWhole(byte[] bytes)
    {
        const int HeaderBytes = 100;
        const int RecordHeaderBytes = 8;
        long LengthAt(long at) => 2L * BinaryPrimitives.ReadUInt32BigEndian(bytes.AsSpan((int)at));
        if (bytes.Length < HeaderBytes || LengthAt(24) > bytes.Length)
        {
            return false;
        }

        long end = HeaderBytes;
        while (end + RecordHeaderBytes <= LengthAt(24))
        {
            end += RecordHeaderBytes + LengthAt(end + 4);
        }

        return end == LengthAt(24);
    }

    private static List<(Geometry Geometry, Attributes Attributes)> Records(
        byte[] shapes,
        byte[]? table,
        Encoding encoding
    )
    {
        try
        {
            // Without this the library refuses or skips an outline that crosses itself.
            var options = new ShapefileReaderOptions { GeometryBuilderMode = GeometryBuilderMode.IgnoreInvalidShapes };
            using var geometries = Shp.OpenRead(new MemoryStream(shapes), options);
            using DbfReader? rows = table is null ? null : new DbfReader(new MemoryStream(table), encoding);
            List<(Geometry, Attributes)> records = [];
            while (geometries.Read())
            {
                IAttributesTable row = new AttributesTable();
                bool isDeleted = false;
                if (rows?.Read(out row, out isDeleted) == false)
                {
                    throw new FormatException("its .dbf has fewer rows than it has shapes");
                }

                if (!isDeleted)
                {
                    records.Add((geometries.Geometry, new(row.GetNames().Select(key => (key, $"{row[key]}")))));
                }
            }

            return records;
        }
        catch (Exception error) when (error is ShapefileException or SystemException)
        {
            throw new FormatException($"this shapefile is damaged. Export it again ({error.Message.TrimEnd('.')})");
        }
    }

    private static IEnumerable<Shape> Parts(string name, Geometry? geometry, Projection projection)
    {
        Coordinate[] Corners(Geometry part) => [.. part.Coordinates.Select(projection.ToDegrees)];
        return geometry switch
        {
            null or { IsEmpty: true } => [Shape.Unread(name, "it has no shape")],
            GeometryCollection parts => parts.Geometries.SelectMany(part => Parts(name, part, projection)),
            Polygon polygon => [Shape.Area(name, polygon.Holes.Prepend(polygon.Shell).Select(Corners))],
            _ => [Shape.Path(name, Corners(geometry))],
        };
    }

    private static Encoding EncodingOf(byte[]? codePageFile)
    {
        string name = UserFile.TextOf(codePageFile ?? []).Trim();
        Encoding? named = ushort.TryParse(name, out ushort number)
            ? CodePagesEncodingProvider.Instance.GetEncoding(number)
            : CodePagesEncodingProvider.Instance.GetEncoding(name);
        return named ?? (name.EndsWith("8859-1", StringComparison.Ordinal) ? Encoding.Latin1 : Encoding.UTF8);
    }
}
