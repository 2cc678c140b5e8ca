using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;

namespace OnboardConsensus.Mission.Safety;

/// <summary>What a verdict on safety may read. Nothing in it can send to the autopilot or a peer.</summary>
internal sealed record Situation(
    Briefing Briefing,
    Px4Monitor Px4,
    Navigation Navigation,
    DeviceMonitor Devices,
    PeerTable Peers,
    Tethers Tethers,
    Footing Footing
)
{
    public Fleet Fleet => Briefing.Fleet;

    public RobotSettings Robot => Briefing.Robot;

    public Airspace Airspace => Briefing.Airspace;

    public double TimeoutScale => Briefing.TimeoutScale;

    public VehicleState Vehicle => Px4.Vehicle;

    /// <summary>The largest errors that its lane, its pad and its tether have room for.</summary>
    public Leeway Room =>
        Tethers.Mates.Length == 0
            ? Briefing.Room
            : Briefing.Room with
            {
                SideM = Tethers.Held.Girth.RadiusM - Clearances.TubeRadiusM(Fleet, default),
            };

    /// <summary>Whether lanes alone can no longer be trusted to keep others clear of this craft. A creeping height may yet be corrected.</summary>
    public bool IsUnsure(double nowS) => LacksRoom(nowS) || Math.Abs(Navigation.HeightCreepM) > Briefing.Room.HeightM;

    /// <summary>Whether the craft may be further from where it believes than its lane or its pad has room for.</summary>
    public bool LacksRoom(double nowS)
    {
        // A craft that only just passed preflight is not to be sent home by the first wobble.
        const float InFlightShare = 0.85f;
        const double ReportLastsS = 5;
        (float sideM, float heightM) = Navigation.Leeway;
        return nowS - Vehicle.EstimatorAtS > ReportLastsS * TimeoutScale
            || !new Leeway(InFlightShare * sideM, (InFlightShare * heightM) + Navigation.HeightDoubtM).FitsIn(
                Vehicle.Armed ? Room : Briefing.Room
            );
    }
}
