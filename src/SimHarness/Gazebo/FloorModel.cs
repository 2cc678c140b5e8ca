using System.Numerics;
using System.Text;
using System.Xml.Linq;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Camera;
using OnboardConsensus.Sim.Worlds;
using SkiaSharp;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>Writes the floor, the markers and the decals as pictures on flat meshes, in the grid's frame.</summary>
internal sealed class FloorModel(Fleet fleet, Floor floor, string folder)
{
    // Each layer lies this far above the last, so that the renderer can tell which is on top.
    private const float LayerM = 0.001f;
    private const int SheetPx = 512;
    private const string Subfolder = "floor";
    private readonly Tints _tints = new(fleet.Markers.Labels);
    private readonly Dictionary<string, string> _copies = [];

    /// <param name="hasGround">False where the user's own world has it.</param>
    public XElement Write(bool hasGround)
    {
        Directory.CreateDirectory(Path.Combine(folder, Subfolder));
        List<XElement> visuals = hasGround || floor.Tile is not null ? [Ground()] : [];
        foreach (IGrouping<int, PlacedMarker> same in floor.Markers.GroupBy(marker => marker.Id))
        {
            var sizeM = new Vector2(floor.SizeM * Floor.PaperShare);
            string name = $"marker-{same.Key}";
            string sheet = SavePng(name, SheetPx, SheetPx, (x, y) => SheetColour(same.Key, x, y));
            visuals.Add(
                Visual(
                    name,
                    sheet,
                    2 * LayerM,
                    Vector2.One,
                    [.. same.Select(marker => (marker.CentreM, marker.Along, sizeM))]
                )
            );
        }

        foreach ((int index, Decal decal) in floor.Decals.Index())
        {
            float heightM = LayerM * (3 + (index * Math.Min(1, 10f / floor.Decals.Length)));
            visuals.Add(
                Visual(
                    $"decal-{index + 1}",
                    CopyOf(decal.Picture),
                    heightM,
                    Vector2.One,
                    (decal.CentreM, decal.Along, decal.SizeM)
                )
            );
        }

        return Sdf.Named("model", "survey_floor", new XElement("static", true), Sdf.Named("link", "link", visuals));
    }

    private static SKColor Grey(byte level) => new(level, level, level);

    private XElement Ground()
    {
        GrayImage usual = FloorRenderer.UsualGround;
        Vector2 tileM = floor.Tile?.SizeM ?? new Vector2(usual.Width / FloorRenderer.TexelsPerM);
        string picture = floor.Tile is { } tile
            ? CopyOf(tile.Picture)
            : SavePng("ground", usual.Width, usual.Height, (x, y) => Grey(usual.Row(y)[x]));

        // Whole tiles, to well past what any craft can see.
        float marginM =
            fleet.Robots.Max(robot => robot.PadM.Length() + (3 * (float)robot.AltitudeM))
            + (float)fleet.Safety.FenceMarginM
            + 10;
        Vector2 before = Vector2.Round(new Vector2(marginM) / tileM, MidpointRounding.ToPositiveInfinity);
        Vector2 tiles = (2 * before) + Vector2.Round(fleet.Grid.ExtentM / tileM, MidpointRounding.ToPositiveInfinity);
        return Visual("ground", picture, LayerM, tiles, (((tiles / 2) - before) * tileM, Vector2.UnitX, tiles * tileM));
    }

    private SKColor SheetColour(int id, int x, int y)
    {
        // In marker widths from its centre.
        Vector2 at = ((new Vector2(x + 0.5f, y + 0.5f) / SheetPx) - new Vector2(0.5f)) * Floor.PaperShare;
        if (_tints.Has(id))
        {
            int[] rgb = _tints.RgbOf(id);
            return new((byte)rgb[0], (byte)rgb[1], (byte)rgb[2], at.Length() < 0.5f ? byte.MaxValue : default);
        }

        MarkerDictionary dictionary = fleet.Markers.Dictionary;
        Vector2 cell = (at + new Vector2(0.5f)) * dictionary.SideWithBorder;
        bool isPaper =
            Math.Max(Math.Abs(at.X), Math.Abs(at.Y)) >= 0.5f || dictionary.IsWhite(id, (int)cell.X, (int)cell.Y);
        return Grey(isPaper ? Optics.Paper : Optics.Ink);
    }

    /// <summary>Gazebo goes by the file's ending, and reads no PGM.</summary>
    private string CopyOf(Picture picture)
    {
        if (_copies.TryGetValue(picture.Path, out string? copy))
        {
            return copy;
        }

        string name = $"picture-{_copies.Count + 1}";
        using SKBitmap? colour = SKBitmap.Decode(picture.Path);
        return _copies[picture.Path] = SavePng(name, picture.Ink.Width, picture.Ink.Height, (x, y) =>
            colour?.GetPixel(x, y) ?? Grey(picture.Ink.Row(y)[x])
        );
    }

    private string SavePng(string name, int width, int height, Func<int, int, SKColor> colourAt)
    {
        using var bitmap = new SKBitmap(width, height, SKColorType.Bgra8888, SKAlphaType.Unpremul)
        {
            Pixels = [.. Enumerable.Range(0, width * height).Select(pixel => colourAt(pixel % width, pixel / width))],
        };
        string path = $"{Subfolder}/{name}.png";
        using FileStream file = File.Create(Path.Combine(folder, path));
        bitmap.Encode(file, SKEncodedImageFormat.Png, quality: 100);
        return path;
    }

    /// <param name="repeats">How often the picture fits along each side of a rectangle.</param>
    private XElement Visual(
        string name,
        string picture,
        float heightM,
        Vector2 repeats,
        params (Vector2 CentreM, Vector2 Along, Vector2 SizeM)[] rectangles
    )
    {
        var mesh = new StringBuilder(
            $"vn 0 0 1\nvt 0 0\nvt {repeats.X} 0\nvt {repeats.X} {repeats.Y}\nvt 0 {repeats.Y}\n"
        );
        foreach ((Vector2 centreM, Vector2 along, Vector2 sizeM) in rectangles)
        {
            Vector2 rightM = along * sizeM.X / 2;
            Vector2 upM = new Vector2(-along.Y, along.X) * sizeM.Y / 2;
            foreach (Vector2 cornerM in new[] { -rightM - upM, rightM - upM, rightM + upM, upM - rightM })
            {
                mesh.Append($"v {centreM.X + cornerM.X} {centreM.Y + cornerM.Y} {heightM}\n");
            }

            mesh.Append("f -4/1/1 -3/2/1 -2/3/1\nf -4/1/1 -2/3/1 -1/4/1\n");
        }

        File.WriteAllText(Path.Combine(folder, Subfolder, $"{name}.obj"), mesh.ToString());
        return Sdf.Named(
            "visual",
            name,
            Sdf.Parse(
                $"""
                <cast_shadows>false</cast_shadows>
                <geometry><mesh><uri>{Subfolder}/{name}.obj</uri></mesh></geometry>
                <material>
                  <diffuse>1 1 1 1</diffuse><specular>0 0 0 1</specular>
                  <pbr><metal><albedo_map>{picture}</albedo_map><metalness>0</metalness><roughness>1</roughness></metal></pbr>
                </material>
                """
            )
        );
    }
}
