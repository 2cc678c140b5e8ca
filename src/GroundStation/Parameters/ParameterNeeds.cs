using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using static OnboardConsensus.Mission.Vehicle.Px4Parameters;

namespace OnboardConsensus.Ground.Parameters;

internal sealed record Difference(string Name, HeldValue Held, double Wanted)
{
    /// <summary>Of those that may be written, the ones that PX4 reads only as it boots.</summary>
    public bool NeedsReboot => Name is "EKF2_HGT_REF" or "EKF2_MAG_TYPE" or "SYS_HAS_MAG";
}

/// <summary>What one craft's PX4 needs for this fleet: the shipped file of its position source, and room for the flight.</summary>
internal sealed class ParameterNeeds(Fleet fleet, RobotSettings robot, Version px4)
{
    private readonly ParameterFiles _files =
        px4 >= new Version(1, 18) ? ParameterFiles.FromV118 : ParameterFiles.BeforeV118;

    /// <summary>
    /// The position source that the fleet file names, or else the one that the grid's frame and the craft's sensors
    /// imply.
    /// </summary>
    /// <returns>Null if several would do.</returns>
    public PositionSource? SourceOf(bool usesVision, RemoteAutopilot autopilot)
    {
        const double OrdinaryGpsSdM = 0.5;
        bool isCoarse = PlacementLimits.SdM(fleet) >= OrdinaryGpsSdM;
        PositionSource bySatellite = isCoarse && !autopilot.HasRtkFix ? PositionSource.Gps : PositionSource.Rtk;
        return fleet.Placement.Source
            ?? fleet.Placement.Frame switch
            {
                FrameKind.Local => PositionSource.MotionCapture,
                _ when usesVision => PositionSource.MotionCapture,
                FrameKind.Global => bySatellite,
                _ => autopilot.HasRtkFix || (isCoarse && autopilot.HasGpsFix) ? bySatellite : null,
            };
    }

    public string[] Names(PositionSource? source) =>
        [.. _files.For(source).Keys, .. Limits().Select(limit => limit.Name)];

    public Difference[] Compare(PositionSource? source, Dictionary<string, HeldValue> held) =>
        [
            .. from wanted in _files.For(source)
            where held.ContainsKey(wanted.Key) && !held[wanted.Key].Is(wanted.Value)
            select new Difference(wanted.Key, held[wanted.Key], wanted.Value),
            .. from limit in Limits()
            where
                held.TryGetValue(limit.Name, out HeldValue value)
                && value.Value > 0
                && (float)value.Value < (float)limit.Least
            select new Difference(limit.Name, held[limit.Name], limit.Least),
        ];

    /// <summary>
    /// The least values of PX4's speed and geofence limits. They are only ever raised, and a geofence of zero is off.
    /// </summary>
    private (string Name, double Least)[] Limits()
    {
        SafetySettings safety = fleet.Safety;
        float furthestM = fleet.Grid.OpenNodes.Max(node => Vector2.Distance(fleet.Grid.PositionM(node), robot.PadM));
        return
        [
            (SpeedLimit, safety.SpeedMS),
            (ClimbLimit, safety.ClimbMS / 2),
            (DescentLimit, safety.ClimbMS / 2),
            (GeofenceRadius, Math.Ceiling(furthestM + safety.FenceMarginM)),
            (GeofenceHeight, Math.Ceiling(robot.AltitudeM + safety.FenceMarginM)),
        ];
    }
}
