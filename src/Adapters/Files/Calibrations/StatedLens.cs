using OnboardConsensus.Mission.Camera;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>The lens model that a file names, and the key that names it.</summary>
/// <param name="IsBinding">False for a key such as "lens", which may describe the glass and not the coefficients.</param>
internal sealed record StatedLens(LensModel Model, Entry Source, bool IsBinding)
{
    private static readonly string[] FlagNames = ["fisheyemodel", "fisheye", "isfisheye", "usefisheye"];
    private static readonly string[] LooseNames =
    [
        "distmodel",
        "distortiontype",
        "distortion",
        "lensmodel",
        "modeltype",
        "model",
        "cameramodel",
        "cameratype",
        "lenstype",
        "lens",
        "type",
    ];
    private static readonly string[] UnsupportedModels =
    [
        "omni",
        "omnidir",
        "omnidirectional",
        "ds",
        "doublesphere",
        "eucm",
        "ucm",
        "unified",
        "mei",
        "fov",
        "scaramuzza",
        "fisheye62",
        "fisheye624",
        "inversebrownconrady",
    ];

    /// <summary>Every key that names a model, the weightiest first. An unsupported model is refused.</summary>
    public static StatedLens[] In(Entries entries) =>
        [
            .. entries
                .Named("distortionmodel")
                .Select(entry => new StatedLens(
                    ModelNamed(entry) ?? throw Unsupported(entry, "distortion"),
                    entry,
                    IsBinding: true
                )),
            .. entries.Named(FlagNames).Select(FromFlag).OfType<StatedLens>(),
            .. entries.Named(LooseNames).Select(FromLooseKey).OfType<StatedLens>(),
        ];

    public static LensModel? ModelNamed(Entry entry) =>
        Entry.Normalised(entry.Text ?? "") switch
        {
            "plumbbob"
            or "rationalpolynomial"
            or "pinhole"
            or "radtan"
            or "radialtangential"
            or "pinholeradtan"
            or "brownconrady"
            or "none" => LensModel.Pinhole,
            "equidistant"
            or "equi"
            or "pinholeequi"
            or "fisheye"
            or "opencvfisheye"
            or "kannalabrandt"
            or "kannalabrandt4"
            or "kannalabrandt8"
            or "kb4" => LensModel.Fisheye,
            _ => null,
        };

    private static StatedLens? FromFlag(Entry entry) =>
        (entry.NumbersIfAny, entry.Text?.ToLowerInvariant()) switch
        {
            ([1], _) or (_, "true" or "yes") => new(LensModel.Fisheye, entry, IsBinding: true),
            ([0], _) or (_, "false" or "no") => new(LensModel.Pinhole, entry, IsBinding: true),
            _ => null,
        };

    private static StatedLens? FromLooseKey(Entry entry)
    {
        string name = Entry.Normalised(entry.Text ?? "");
        if (UnsupportedModels.Contains(name))
        {
            throw Unsupported(entry, "camera");
        }

        // To Kalibr a fisheye is a pinhole too, with other distortion.
        bool saysNothing = (entry.Name, name) is ("cameramodel", "pinhole");
        return ModelNamed(entry) is { } model && !saysNothing ? new(model, entry, IsBinding: false) : null;
    }

    private static CalibrationException Unsupported(Entry entry, string kind) =>
        entry.Error(
            $"the {kind} model '{Entry.Shown(entry.Text ?? "")}' is not supported. Calibrate with plumb_bob, rational_polynomial or equidistant; in Kalibr, with pinhole-radtan or pinhole-equi."
        );
}
