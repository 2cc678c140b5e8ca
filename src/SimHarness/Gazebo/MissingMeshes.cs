using System.Numerics;
using System.Xml.Linq;
using OnboardConsensus.Mission.Geometry;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>
/// Some copies of PX4's models lack the large mesh of the frame, and Gazebo then refuses the whole world.
/// The link's collision boxes are drawn in its place, so that a camera still sees the legs.
/// </summary>
internal static class MissingMeshes
{
    private const string Scheme = "model://";

    // Two triangles for each side of a box whose corners are numbered by their signs in x, y and z.
    private const string Triangles = "023031457476015054267273046062137175";

    /// <summary>Writes a stand-in, under the folder, for each Collada mesh that the model or one that it includes lacks.</summary>
    /// <returns>The meshes' names.</returns>
    public static string[] Replace(GazeboSetup setup, string folder)
    {
        string? Resolve(string? uri) =>
            uri?.Trim().StartsWith(Scheme, StringComparison.Ordinal) == true
                ? setup
                    .ResourceFolders.Select(each => Path.Combine(each, uri.Trim()[Scheme.Length..]))
                    .FirstOrDefault(Path.Exists)
                : null;

        List<string> paths = [setup.ModelPath];
        List<string> replaced = [];
        for (int index = 0; index < paths.Count; index++)
        {
            XElement model = Sdf.Load(paths[index], "model");
            paths.AddRange([
                .. model
                    .Descendants("include")
                    .Select(include => Resolve(include.Element("uri")?.Value))
                    .OfType<string>()
                    .Select(found => Path.Combine(found, "model.sdf"))
                    .Where(File.Exists)
                    .Except(paths),
            ]);
            foreach (XElement visual in model.Descendants("visual"))
            {
                string uri = visual.Element("geometry")?.Element("mesh")?.Element("uri")?.Value.Trim() ?? "";
                bool isCollada =
                    uri.StartsWith(Scheme, StringComparison.Ordinal)
                    && uri.EndsWith(".dae", StringComparison.OrdinalIgnoreCase);
                if (
                    isCollada
                    && Resolve(uri) is null
                    && Path.GetFullPath(uri[Scheme.Length..], folder) is var path
                    && path.StartsWith(folder + '/', StringComparison.Ordinal)
                )
                {
                    Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                    File.WriteAllText(path, Collada([.. BoxesAround(visual)]));
                    replaced.Add(uri);
                }
            }
        }

        return [.. replaced.Distinct()];
    }

    /// <summary>The corners of the triangles of its link's collision boxes, in the visual's own frame.</summary>
    private static IEnumerable<Vector3> BoxesAround(XElement visual)
    {
        GazeboPose own = PoseOf(visual);
        foreach (XElement collision in visual.Parent!.Elements("collision"))
        {
            if (Numbers(collision.Element("geometry")?.Element("box")?.Element("size")) is not [var x, var y, var z])
            {
                continue;
            }

            GazeboPose box = PoseOf(collision);
            foreach (int corner in Triangles.Select(digit => digit - '0'))
            {
                Vector3 share = new Vector3(corner & 1, (corner >> 1) & 1, corner >> 2) - new Vector3(0.5f);
                Vector3 inLinkM = box.PositionM + Vector3.Transform(share * new Vector3(x, y, z), box.Turn);
                yield return Vector3.Transform(inLinkM - own.PositionM, Quaternion.Conjugate(own.Turn));
            }
        }
    }

    private static float[] Numbers(XElement? element) =>
        [
            .. (element?.Value ?? "")
                .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
                .Select(word => float.TryParse(word, out float number) ? number : 0),
        ];

    private static GazeboPose PoseOf(XElement part) =>
        Numbers(part.Element("pose")) is [var x, var y, var z, var roll, var pitch, var yaw]
            ? new(new(x, y, z), GridAnchor.BodyToNed(roll, pitch, yaw))
            : new(default, Quaternion.Identity);

    private static string Collada(Vector3[] cornersM)
    {
        static string Source(string id, Vector3[] values) =>
            $"""
                <source id="{id}">
                  <float_array id="{id}-all" count="{3 * values.Length}">{string.Join(
                    ' ',
                    values.Select(at => $"{at.X} {at.Y} {at.Z}")
                )}</float_array>
                  <technique_common><accessor source="#{id}-all" count="{values.Length}" stride="3">
                    <param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
                  </accessor></technique_common>
                </source>
                """;

        Vector3[] normals =
        [
            .. cornersM.Chunk(3).Select(each => Vector3.Normalize(Vector3.Cross(each[1] - each[0], each[2] - each[0]))),
        ];
        return $"""
            <?xml version="1.0"?>
            <COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
            <asset><unit meter="1" name="meter"/><up_axis>Z_UP</up_axis></asset>
            <library_effects><effect id="dark"><profile_COMMON><technique sid="common">
              <lambert><diffuse><color>0.1 0.1 0.1 1</color></diffuse></lambert>
            </technique></profile_COMMON></effect></library_effects>
            <library_materials><material id="carbon"><instance_effect url="#dark"/></material></library_materials>
            <library_geometries><geometry id="boxes"><mesh>
            {Source("corners", cornersM)}
            {Source("normals", normals)}
            <vertices id="vertices"><input semantic="POSITION" source="#corners"/></vertices>
            <triangles material="carbon" count="{normals.Length}">
              <input semantic="VERTEX" source="#vertices" offset="0"/><input semantic="NORMAL" source="#normals" offset="1"/>
              <p>{string.Join(' ', Enumerable.Range(0, cornersM.Length).Select(corner => $"{corner} {corner / 3}"))}</p>
            </triangles>
            </mesh></geometry></library_geometries>
            <library_visual_scenes><visual_scene id="scene"><node id="frame" name="frame"><instance_geometry url="#boxes">
              <bind_material><technique_common><instance_material symbol="carbon" target="#carbon"/></technique_common></bind_material>
            </instance_geometry></node></visual_scene></library_visual_scenes>
            <scene><instance_visual_scene url="#scene"/></scene>
            </COLLADA>
            """;
    }
}
