using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Px4;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>The user's own Gazebo, PX4 and models. Finding them says what is missing, and how to get it.</summary>
/// <param name="Program">The `gz` on PATH.</param>
/// <param name="ModelPath">The SDF file of the airframe.</param>
/// <param name="WorldPath">The user's own world, or null.</param>
internal sealed record GazeboSetup(
    Px4Build Px4,
    string Program,
    string ModelPath,
    string? WorldPath,
    string[] ResourceFolders
)
{
    public const string UsualModel = "x500";
    public const double UsualModelSpanM = 0.77;
    private const string Guide = "https://docs.px4.io/main/en/sim_gazebo_gz/";

    public bool ShowsWindow { get; init; }

    public bool HasUsualModel => Path.GetFileName(Path.GetDirectoryName(ModelPath)) == UsualModel;

    /// <summary>PX4's airframe for a model of this name, or else the x500's.</summary>
    public string Airframe =>
        Environment.GetEnvironmentVariable("PX4_SYS_AUTOSTART")
        ?? Directory
            .EnumerateFiles(Path.Combine(Px4.Folder, "etc", "init.d-posix", "airframes"))
            .Select(path => Path.GetFileName(path).Split("_gz_"))
            .FirstOrDefault(parts =>
                parts.Length == 2 && parts[1] == Path.GetFileName(Path.GetDirectoryName(ModelPath))
            )
            ?[0]
        ?? "4001";

    /// <param name="model">A name among PX4's models, a model's folder, or its SDF file.</param>
    /// <param name="worldPath">A name among PX4's worlds, or an SDF file.</param>
    public static GazeboSetup Find(Px4Build px4, string? model, string? worldPath)
    {
        string program = FindProgram();
        if (!File.Exists(Path.Combine(px4.Folder, "bin", "px4-gz_bridge")))
        {
            throw new InputException(
                $"--gazebo: the PX4 in {px4.Folder} was built without Gazebo. With Gazebo installed, run `make distclean` and `make px4_sitl` in PX4's folder. See {Guide}"
            );
        }

        string px4Models = Path.GetFullPath(
            Path.Combine(px4.Folder, "..", "..", "Tools", "simulation", "gz", "models")
        );
        string[] folders = [px4Models, .. Listed("GZ_SIM_RESOURCE_PATH")];
        string modelPath = FindModel(model, folders);
        if (worldPath is not null)
        {
            worldPath = FindWorld(worldPath, Path.GetFullPath(Path.Combine(px4Models, "..", "worlds")));
        }

        // What a model or a world includes usually lies beside it, or beside its folder.
        IEnumerable<string> beside = new[] { modelPath, worldPath }
            .OfType<string>()
            .Select(path => Path.GetDirectoryName(path)!)
            .SelectMany(folder => new[] { folder, Path.GetDirectoryName(folder) ?? folder });
        return new(px4, program, modelPath, worldPath, [.. folders.Concat(beside).Distinct()]);
    }

    /// <summary>For Gazebo and PX4 alike. The partition keeps them apart from any other Gazebo on this computer.</summary>
    public Dictionary<string, string> EnvironmentFor(string partition, string worldFolder)
    {
        var variables = new Dictionary<string, string>
        {
            ["GZ_IP"] = "127.0.0.1",
            ["GZ_PARTITION"] = partition,
            ["GZ_SIM_RESOURCE_PATH"] = string.Join(':', [worldFolder, .. ResourceFolders]),
        };

        // A conda environment sets this when it is activated, but not when it is only on PATH.
        string ogre = Path.GetFullPath(Path.Combine(Program, "..", "..", "lib", "OGRE-Next"));
        if (Directory.Exists(ogre) && Environment.GetEnvironmentVariable("OGRE2_RESOURCE_PATH") is null)
        {
            variables["OGRE2_RESOURCE_PATH"] = ogre;
        }

        return variables;
    }

    private static string[] Listed(string variable) =>
        (Environment.GetEnvironmentVariable(variable) ?? "").Split(':', StringSplitOptions.RemoveEmptyEntries);

    private static string FindProgram()
    {
        const string Install = "Install Gazebo Harmonic: https://gazebosim.org/docs/harmonic/install";
        string program = Listed("PATH")
            .Select(folder => Path.GetFullPath(Path.Combine(folder, "gz")))
            .FirstOrDefault(File.Exists)
            ?? throw new InputException($"--gazebo: there is no `gz` on PATH. {Install}");
        string? versions = Tool.Output(program, "sim", "--versions");
        return Version.TryParse(versions?.Split('\n')[0].Split('~')[0], out Version? version) && version.Major >= 8
            ? program
            : throw new InputException(
                $"--gazebo: {program} has {(version is null ? "no `gz sim`" : $"gz sim {version}")}, and PX4 needs version 8 or later. {Install}"
            );
    }

    private static string FindWorld(string world, string px4Worlds)
    {
        string path = new[] { world, Path.Combine(px4Worlds, $"{world}.sdf") }.FirstOrDefault(File.Exists)
            ?? throw new InputException($"--gazebo-world: {world} is not an SDF file, or a world in {px4Worlds}.");
        Sdf.Load(path, "world");
        return Path.GetFullPath(path);
    }

    private static string FindModel(string? model, string[] folders)
    {
        // PX4's make targets put gz_ before the model's name.
        string[] names = model is ['g', 'z', '_', .. var bare] ? [model, bare] : [model ?? UsualModel];
        IEnumerable<string> named = names.SelectMany(name => folders.Select(folder => Path.Combine(folder, name)));
        string? path = (model is null ? named : named.Prepend(model))
            .Select(place => Directory.Exists(place) ? Path.Combine(place, "model.sdf") : place)
            .FirstOrDefault(File.Exists);
        if (path is null)
        {
            throw new InputException(
                model is null
                    ? $"--gazebo: {folders[0]} has no {UsualModel}. In PX4's folder, run: git submodule update --init Tools/simulation/gz"
                    : $"--gazebo-model: {model} is not an SDF file, a folder with model.sdf, or a model in {folders[0]}."
            );
        }

        Sdf.Load(path, "model");
        return Path.GetFullPath(path);
    }
}
