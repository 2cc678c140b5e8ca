using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>
/// In the pad frame a craft takes itself to be on its pad. That is unfounded once its autopilot has rebooted away from the
/// pad, since it may or may not have been carried back. Only GPS or the operator can then say that it is there.
/// </summary>
internal sealed class PadMemory(Px4Monitor px4, SavedAnchor? saved)
{
    private Geodesy? _pad = saved is { PadLatitudeDeg: { } latitudeDeg, PadLongitudeDeg: { } longitudeDeg }
        ? new(latitudeDeg, longitudeDeg)
        : null;

    public bool IsLost { get; set; }

    public bool UsesGps => Fix is not null;

    /// <summary>From the pad by GPS. Null unless it had that on the pad, and has it now.</summary>
    public float? GpsDistanceM =>
        _pad is { } pad && Fix is { } here ? pad.NorthEastOf(here.LatitudeDeg, here.LongitudeDeg).Length() : null;

    /// <summary>Without a receiver that it uses, PX4's latitude and longitude only repeat the origin that it was given.</summary>
    private Geodesy? Fix =>
        px4.Vehicle is { HasGpsFix: true, Global: { } global, Estimator: not null, EstimateIsLost: false }
        && ((int)px4.Parameters.GetValueOrDefault(Px4Parameters.GpsUse) & 1) != 0
            ? new Geodesy(global.Lat / 1e7, global.Lon / 1e7)
            : null;

    public void NoteOnPad() => _pad = Fix;

    public SavedAnchor AddTo(SavedAnchor anchor) =>
        anchor with
        {
            IsLost = IsLost ? true : null,
            PadLatitudeDeg = _pad?.LatitudeDeg,
            PadLongitudeDeg = _pad?.LongitudeDeg,
        };
}
