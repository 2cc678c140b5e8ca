using System.Numerics;
using System.Xml.Linq;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>The user's airframe, as it stands on level ground, and how a camera is fixed to it.</summary>
/// <param name="Body">The pose of its base_link within the model.</param>
/// <param name="StandsM">The height of the model's origin at rest.</param>
internal sealed record CraftModel(string Path, GazeboPose Body, float StandsM)
{
    /// <summary>PX4 knows no other name for the link that holds its sensors.</summary>
    private const string BodyLink = "base_link";

    // A lens on the floor would look through it.
    private const float LowestLensM = 0.03f;

    /// <summary>Gazebo's bodies are forward, left and up, where ours are forward, right and down.</summary>
    public static Quaternion FlipBody { get; } = Quaternion.CreateFromAxisAngle(Vector3.UnitX, MathF.PI);

    public float BodyHeightM => StandsM + Body.PositionM.Z;

    /// <summary>No file says how high a model stands on its legs, so Gazebo is made to set one down.</summary>
    public static CraftModel Measure(GazeboSetup setup, string scratch, string logPath, CancellationToken stopping)
    {
        const string Name = "trial";
        const double SettledS = 1.5;
        string path = System.IO.Path.Combine(
            Directory.CreateDirectory(System.IO.Path.Combine(scratch, Name)).FullName,
            "world.sdf"
        );
        XElement dropped = Sdf.Named("model", Name, Sdf.Pose(new(0, 0, 0.15f), 0), Merged(setup.ModelPath));
        Sdf.Save(GazeboWorld.Bare(Name, dropped), path);
        using var server = new GazeboServer(setup, path, Name, logPath);
        ILookup<string, Protobuf>? settled = null;
        server.ListenForPoses((timeS, poses) => settled = timeS > SettledS ? poses : null);
        server.Await(() => settled is not null, $"load {setup.ModelPath}", "Try the model with gz sim.", stopping);
        return settled![BodyLink].Any() && settled[Name].Any()
            ? new(
                setup.ModelPath,
                GazeboPose.Of(settled[BodyLink].First()),
                GazeboPose.Of(settled[Name].First()).PositionM.Z
            )
            : throw new InputException($"{setup.ModelPath}: the model has no link called {BodyLink}, which PX4 needs.");
    }

    public XElement WithCamera(string name, CameraExtrinsics mount, GazeboCamera camera)
    {
        // The fleet file measures from the floor below the standing craft. Gazebo's cameras look along their x axis.
        Vector3 lensM = Vector3.Transform(mount.OffsetM, FlipBody);
        lensM.Z = Math.Max(lensM.Z, LowestLensM) - BodyHeightM;
        var sensorToCamera = new Quaternion(0.5f, -0.5f, 0.5f, 0.5f);
        Quaternion turn = FlipBody * mount.CameraToBody * sensorToCamera;
        return Sdf.Named(
            "model",
            name,
            Merged(Path),
            Sdf.Parse(
                $"""
                <link name="survey_camera_link">
                  <pose relative_to="{BodyLink}" rotation_format="quat_xyzw">{lensM.X} {lensM.Y} {lensM.Z} {turn.X} {turn.Y} {turn.Z} {turn.W}</pose>
                  <inertial><mass>0.004</mass><inertia><ixx>1e-6</ixx><iyy>1e-6</iyy><izz>1e-6</izz></inertia></inertial>
                  <sensor name="survey_camera" type="camera">
                    <topic>{camera.Topic}</topic>
                    <always_on>true</always_on>
                    <update_rate>{camera.RateHz}</update_rate>
                    <camera>
                      <horizontal_fov>{double.DegreesToRadians(camera.Drawn.FieldOfViewDeg())}</horizontal_fov>
                      <image>
                        <width>{camera.Drawn.Width}</width><height>{camera.Drawn.Height}</height>
                        <format>R8G8B8</format><anti_aliasing>0</anti_aliasing>
                      </image>
                      <clip><near>0.01</near><far>1000</far></clip>
                      <noise><type>gaussian</type><mean>0</mean><stddev>0.007</stddev></noise>
                    </camera>
                  </sensor>
                </link>
                <joint name="survey_camera_joint" type="fixed"><parent>{BodyLink}</parent><child>survey_camera_link</child></joint>
                """
            )
        );
    }

    private static XElement Merged(string path) => Sdf.Include(path, new XAttribute("merge", true));
}
