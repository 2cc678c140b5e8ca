using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Coverage;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Mapping;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Safety.Preflight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission;

/// <summary>What a craft says of itself: a short status for its peers, and a full report for ground stations.</summary>
internal sealed class CraftReporter(
    CraftState craft,
    FlightMachine flight,
    Surveyor survey,
    Explorer explorer,
    CommandHandler commands,
    PreflightMonitor preflight,
    MapKeeper maps,
    MapExchange exchange,
    Calibrator calibrator,
    StampedOutput output
)
{
    public int? TargetNode => flight.Phase == FlightPhase.Surveying ? survey.Node : null;

    public PeerStatus Status(double nowS)
    {
        VehicleState vehicle = craft.Vehicle;
        bool located = craft.Navigation.Anchor is not null && nowS - vehicle.PositionAtS < craft.Px4.SilenceLimitS;
        return new PeerStatus
        {
            Phase = flight.Phase,
            Bits =
                (located ? StatusBits.Located : 0)
                | (vehicle.Armed && vehicle.Landed != LandedState.OnGround ? StatusBits.Airborne : 0)
                | (
                    vehicle.Armed
                    && (
                        craft.Traffic.Budget.IsUnsure(nowS)
                        || craft.Traffic.Conformance is { IsOutOfPlace: true, IsAtEscapeAltitude: false }
                    )
                        ? StatusBits.Unsure
                        : 0
                )
                | (flight.Holding ? StatusBits.Holding : 0)
                | (explorer.IsComplete ? StatusBits.Complete : 0)
                | (explorer.ShareDone ? StatusBits.ShareDone : 0)
                | (flight.Phase.IsIdle() && preflight.Passed && !commands.Stopping ? StatusBits.Ready : 0),
            PositionM = craft.Navigation.PositionM,
            VelocityMS = craft.Navigation.VelocityMS,
            Node = (ushort)(TargetNode ?? PeerStatus.NoNode),
            Degree = (byte)exchange.Degree,
            BatteryPercent = (sbyte)(vehicle.BatteryPercent ?? -1),
            RunId = maps.RunId,
            Map = new MapCursor(maps.Epoch, (uint)maps.Map.Version),
            Digest = maps.Map.Digest,
        };
    }

    public CraftReport Report() =>
        new(
            commands.HandOverRefusal ?? flight.Reason.Text,
            craft.Vehicle.Mode.ToString(),
            craft.Px4.LastWarning,
            maps.Map.Decided.Count,
            preflight.Results,
            [
                .. craft.Peers.All.Select(peer => new LinkReport(
                    peer.Settings.Id,
                    Math.Round(Math.Min(1, peer.LinkQuality / 0.9), 2),
                    exchange.MeetingsWith(peer),
                    Ready: craft.Peers.IsTimely(output.NowS - peer.HeardAtS) && peer.Status.Has(StatusBits.Ready)
                )),
            ],
            craft.Devices.Host?.Mesh.Rejected ?? [],
            Release.Current,
            maps.Assessment.Verdict,
            maps.Assessment.Cause,
            craft.Peers.OwnPlan.Terms,
            flight.Phase is FlightPhase.Climbing or FlightPhase.Surveying
                ? Math.Round(flight.TimeLeftS(output.NowS), 1)
                : null,
            output.RecentFaults,
            output.FaultCount,
            commands.MayStart(output.NowS),
            commands.StartFailure,
            [.. maps.Kept],
            calibrator.Record,
            UnknownNodes.ForReport(maps.Assessment.Unknown),
            [.. craft.Traffic.Reservations.RollCall.RetiredIds],
            craft.Vehicle.Armed && craft.Traffic.Reservations is { LevelPeers: [_, ..], Held: var held }
                ? new(
                    [.. held.PointsM.Select(atM => new[] { Places.Rounded(atM.X, 2), Places.Rounded(atM.Y, 2) })],
                    Places.Rounded(held.Radius.RadiusM, 2)
                )
                : null
        );
}
