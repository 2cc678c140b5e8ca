using System.Numerics;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>Tells a move of PX4's origin from a correction: the local position jumps in both, and the global one only in the second.</summary>
internal sealed class OriginWatch(GridPlacement grid, VehicleState vehicle)
{
    private const float SameM = 0.2f;
    private const int PairedWithinMs = 60;
    private readonly Geodesy _site = new(grid.LatitudeDeg, grid.LongitudeDeg);
    private uint _readUntilMs;
    private Vector3? _settledM;
    private Vector3? _pendingM;

    /// <summary>Forgets all up to now.</summary>
    public void Restart() => (_readUntilMs, _settledM, _pendingM) = (vehicle.BootMs, null, null);

    /// <returns>How far the world has moved in the local frame, once two readings agree on that.</returns>
    public Vector3? Moved()
    {
        if (vehicle.Global is not { } global || unchecked((int)(global.TimeBootMs - _readUntilMs)) <= 0)
        {
            return null;
        }

        int aheadMs = unchecked((int)(global.TimeBootMs - vehicle.BootMs));
        if (Math.Abs(aheadMs) > PairedWithinMs)
        {
            return null;
        }

        _readUntilMs = global.TimeBootMs;
        Vector3 localM = vehicle.PositionNedM + (vehicle.VelocityNedMS * (aheadMs / 1000f));
        Vector3 siteM =
            localM - new Vector3(_site.NorthEastOf(global.Lat / 1e7, global.Lon / 1e7), -global.Alt / 1000f);
        Vector3 movedM = siteM - (_settledM ?? siteM);
        bool isConfirmed = _pendingM is { } pendingM && Vector3.Distance(pendingM, siteM) < SameM;
        if (movedM.Length() >= SameM && !isConfirmed)
        {
            _pendingM = siteM;
            return null;
        }

        (_settledM, _pendingM) = (siteM, null);
        return movedM.Length() >= SameM ? movedM : null;
    }
}
