using System.IO.Compression;
using System.Text.Json;
using System.Xml;
using System.Xml.Linq;
using NetTopologySuite.Geometries;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Outlines;

/// <summary>Every shape in a file or an archive of files. The format is told from the content.</summary>
internal static class AreaFile
{
    private const int MaxBytes = 4 << 20;
    private const int MostShapes = 2000;
    private const int MostEntries = 1000;

    private static readonly string[] LayerEndings =
    [
        ".kml",
        ".shp",
        ".geojson",
        ".gpx",
        ".plan",
        ".poly",
        ".waypoints",
    ];

    // Pictures, styles, and the parts of a shapefile.
    private static readonly string[] ShapelessEndings =
        ".png .jpg .jpeg .gif .bmp .ico .xsl .xml .qml .qmd .dbf .shx .prj .cpg .qpj .qix .sbn .sbx .ds_store".Split(
            ' '
        );

    public static Shape[] Read(string path)
    {
        try
        {
            byte[] bytes = UserFile.ReadBytes(path, MaxBytes);
            IEnumerable<Shape> found = bytes is [(byte)'P', (byte)'K', < 8, ..]
                ? InArchive(bytes)
                : InLayer(path, bytes, ending => Beside(path, ending), isIncluded: _ => false);
            Shape[] shapes = [.. found.Take(MostShapes + 1).Select(Named)];
            if (shapes.Length > MostShapes)
            {
                throw new FormatException(
                    $"it has more shapes than the limit of {MostShapes}. Save those near the field"
                );
            }

            return shapes.Sum(shape => shape.Degrees.NumPoints) <= Shape.MostCorners
                ? shapes
                : throw new FormatException(
                    $"it has more corners than the limit of {Shape.MostCorners}. Simplify its shapes"
                );
        }
        catch (Exception error) when (error is FormatException or JsonException or XmlException or InvalidDataException)
        {
            throw new InputException($"{path}: {CommandLine.Printable(error.Message).TrimEnd('.')}.");
        }
    }

    private static Shape Named(Shape shape, int index)
    {
        string kind =
            shape.IsArea ? "Polygon"
            : shape.Degrees.IsEmpty ? "Item"
            : shape.Degrees is Point ? "Point"
            : "Line";
        return shape with { Name = Shape.Plain(shape.Name) is [_, ..] name ? name : $"{kind} {index + 1}" };
    }

    /// <param name="sibling">The file of the same name with another ending, if there is one.</param>
    /// <param name="isIncluded">Whether a layer that a link leads to is read as well.</param>
    private static IEnumerable<Shape> InLayer(
        string path,
        byte[] bytes,
        Func<string, byte[]?> sibling,
        Func<KmlLink, bool> isIncluded
    )
    {
        if (bytes is [0, 0, 0x27, 0x0A, ..])
        {
            return ShapefileReader.Read(Path.GetFileNameWithoutExtension(path), bytes, sibling);
        }

        string text = UserFile.TextOf(bytes).TrimEnd();
        switch (text.TrimStart())
        {
            case ['<', ..]:
                XElement root = LenientXml.Parse(bytes);
                return root.Is("gpx") ? GpxReader.Read(root) : KmlReader.Read(root, isIncluded);
            case ['{' or '[', ..]:
                JsonElement json = LenientJson.Parse(text);
                return json.Member("fileType").Is("Plan") ? PlanReader.Read(json) : GeoJsonReader.Read(json);
            default:
                return MissionPlannerReader.Read(path, text)
                    ?? CornerTableReader.Read(text)
                    ?? throw new FormatException(
                        "this is no QGroundControl plan, KML or GeoJSON, nor GPX, a shapefile or a file of Mission Planner. A table of corners needs a heading that names its columns, such as lat,lon"
                    );
        }
    }

    private static byte[]? Beside(string path, string ending) =>
        Directory
            .EnumerateFiles(Path.GetDirectoryName(Path.GetFullPath(path))!)
            .Where(other => IsSame(other, Path.GetFullPath(Path.ChangeExtension(path, ending))))
            .Select(other => UserFile.ReadBytes(other, MaxBytes))
            .FirstOrDefault();

    /// <summary>Every layer is read, whether or not another links to it.</summary>
    private static IEnumerable<Shape> InArchive(byte[] bytes)
    {
        using var archive = new ZipArchive(new MemoryStream(bytes));
        if (archive.Entries.Count > MostEntries)
        {
            throw new FormatException($"this archive holds more files than the limit of {MostEntries}");
        }

        ZipArchiveEntry[] entries =
        [
            .. archive.Entries.Where(entry =>
                entry.Name.Length > 0 && !entry.Name.StartsWith("._", StringComparison.Ordinal)
            ),
        ];
        ZipArchiveEntry[] layers = [.. entries.Where(entry => EndsIn(entry, LayerEndings))];
        if (layers.Length == 0)
        {
            throw new FormatException(
                "this archive holds no KML file, shapefile or other outline. Unpack it, and name one file"
            );
        }

        long leftBytes = MaxBytes;
        List<KmlLink> links = [];
        Shape[][] read = [.. layers.Select(InEntry)];
        return
        [
            .. layers.Zip(read).SelectMany(pair => Tagged(pair.Second, pair.First)),
            .. entries
                .Except(layers)
                .Where(entry => !EndsIn(entry, ShapelessEndings))
                .Select(entry => Shape.Unread(entry.FullName, "this kind of file is not read from an archive")),
        ];

        byte[] Unpacked(ZipArchiveEntry entry)
        {
            if (entry.Length < 0 || entry.Length > leftBytes)
            {
                throw new FormatException($"unpacked, it is larger than the limit of {MaxBytes >> 10} KiB");
            }

            leftBytes -= entry.Length;
            byte[] content = new byte[entry.Length];
            using Stream stream = entry.Open();
            stream.ReadExactly(content);
            return content;
        }

        Shape[] InEntry(ZipArchiveEntry layer) =>
            [
                .. InLayer(
                        layer.Name,
                        Unpacked(layer),
                        ending =>
                            entries
                                .Where(entry => IsSame(entry.FullName, Path.ChangeExtension(layer.FullName, ending)))
                                .Select(Unpacked)
                                .FirstOrDefault(),
                        IsIncluded
                    )
                    .Take(MostShapes + 1),
            ];

        bool IsIncluded(KmlLink link)
        {
            links.Add(link);
            return layers.Any(layer => link.LeadsTo(layer.FullName));
        }

        // The name of the only layer is that of the whole file, and says nothing of one shape in it.
        IEnumerable<Shape> Tagged(Shape[] shapes, ZipArchiveEntry layer)
        {
            string[] tags =
            [
                layers.Length > 1 ? Path.GetFileNameWithoutExtension(layer.Name) : "",
                .. links.Where(link => link.LeadsTo(layer.FullName)).SelectMany(link => link.Tags),
            ];
            return shapes.Select(shape => shape with { Tags = [.. shape.Tags, .. tags] });
        }
    }

    private static bool EndsIn(ZipArchiveEntry entry, string[] endings) =>
        endings.Contains(Path.GetExtension(entry.Name).ToLowerInvariant());

    private static bool IsSame(string path, string other) => path.Equals(other, StringComparison.OrdinalIgnoreCase);
}
