using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Ports;

/// <summary>
/// What one craft has found beyond hits and misses: a marker's place, or a note on its own calibration. Only that craft revises it,
/// so the highest revision wins, whatever the order of messages.
/// </summary>
/// <param name="Key">Unique for its observer.</param>
/// <param name="Code">The name of a <see cref="Clue"/>. Kept as text, so that a later release's can be passed on.</param>
internal sealed record Finding(byte Observer, string Key, int Revision, string Code)
{
    public const int MaxTextLetters = 400;

    public string? Text { get; init; }

    /// <summary>True while it makes the map suspect.</summary>
    public bool? Doubt { get; init; }

    /// <summary>True once its observer has taken it back.</summary>
    public bool? Withdrawn { get; init; }

    public FoundMarker? Marker { get; init; }

    /// <summary>A node that this craft could not decide, and why.</summary>
    public UnknownNode? Unseen { get; init; }

    public bool Is(Clue clue) => Code == Choices.NameOf(clue);
}

/// <param name="PositionM">Its centre, x and y in the grid's frame.</param>
/// <param name="SdM">The standard deviation of that along each axis.</param>
internal sealed record FoundMarker(int Id, double[] PositionM, double SdM, int[]? Observers = null)
{
    public static FoundMarker At(int id, Vector2 centreM, double sdM) =>
        new(id, [Places.Rounded(centreM.X, 3), Places.Rounded(centreM.Y, 3)], Math.Round(sdM, 3));

    public Vector2 CentreM() => new((float)PositionM[0], (float)PositionM[1]);
}

/// <summary>The codes of findings and of verdicts' causes. The names are stored and sent, so none may change; docs/true-map.md lists them.</summary>
internal enum Clue
{
    Marker,

    // How far a craft's calibration can be trusted.
    FrameVerified,
    FrameUnverified,
    SetupCorrected,
    PadCheckFailed,

    // The method was not wholly the user's own.
    WalkProgramFailed,
    DetectorProgramFailed,

    // Doubts that a craft has about its own sightings.
    MarkerSize,
    CameraMirrored,
    CameraTurned,
    MarkerOffNode,
    MarkerOffGrid,
    OffsetsAgree,
    GridTurned,
    PadMisplaced,
    PositionCorrected,

    // Doubts that the map as a whole raises.
    IdOnTwoNodes,
    CraftDisagree,
    MarkerUnmapped,
    CameraUnproven,
    ObserverUnchecked,

    NodesUnknown,

    // A remark on the fleet's maps together.
    MarkersLeftOut,

    // A doubt about the calibration that has no code of its own above, and a remark on it.
    CalibrationUnsure,
    CalibrationChanged,

    // Why a craft could not decide one node, and remarks on what it could not see.
    NodeUnseen,
    ViewObstructed,
    MarkerUnread,

    // On optical flow: a doubt about the craft's position, and a remark on where the references were laid.
    ReferenceDisputed,
    ReferenceMisplaced,
}
