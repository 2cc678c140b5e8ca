using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Peers;

/// <summary>Another robot of the fleet, as last heard.</summary>
internal sealed class Peer(RobotSettings settings)
{
    public RobotSettings Settings { get; } = settings;

    public PeerStatus Status { get; private set; }

    /// <summary>Changes when its agent restarts.</summary>
    public ulong? Session { get; set; }

    /// <summary>Null until this session has stated one.</summary>
    public FleetPlan? Plan { get; set; }

    /// <summary>When its latest status was sent, on this robot's clock.</summary>
    public double HeardAtS { get; private set; } = Moment.Never;

    public double LocatedAtS { get; private set; } = Moment.Never;

    public Vector3 PositionM { get; private set; }

    public Vector3 VelocityMS { get; private set; }

    /// <summary>The share of its recent statuses that came, and came in time.</summary>
    public double LinkQuality { get; private set; }

    /// <summary>Release 0.1.0 takes its map into a new run even after its own survey is over. That map says nothing of the new run.</summary>
    public bool CarriesOldMap { get; private set; }

    public void Hear(PeerStatus status, double sentAtS, bool timely)
    {
        bool sameMap = HeardAtS != Moment.Never && status.Map.Epoch == Status.Map.Epoch;
        bool surveyIsOver = status.Phase > FlightPhase.Surveying || status.Has(StatusBits.Complete);
        CarriesOldMap = sameMap && (CarriesOldMap || (surveyIsOver && status.RunId != Status.RunId));
        (Status, HeardAtS) = (status, sentAtS);
        LinkQuality += timely ? 0.1 : 0;
        if (status.Has(StatusBits.Located))
        {
            (LocatedAtS, PositionM, VelocityMS) = (sentAtS, status.PositionM, status.VelocityMS);
        }
    }

    /// <summary>Called once per status period.</summary>
    public void AgeLinkQuality() => LinkQuality *= 0.9;
}

/// <summary>The rest of the fleet.</summary>
internal sealed class PeerTable(Fleet fleet, RobotSettings self, FleetPlan ownPlan, Timeouts timeouts)
{
    public const double StatusPeriodS = 0.3;

    public Peer[] All { get; } = [.. fleet.Robots.Where(robot => robot.Id != self.Id).Select(robot => new Peer(robot))];

    public FleetPlan OwnPlan => ownPlan;

    public Peer? Find(byte id)
    {
        foreach (Peer peer in All)
        {
            if (peer.Settings.Id == id)
            {
                return peer;
            }
        }

        return null;
    }

    public bool IsHeard(Peer peer, double nowS) => nowS - peer.HeardAtS < timeouts.PeerS;

    /// <summary>
    /// A flying peer whose plan differs from this craft's, or null. Preflight prevents that unless the two could not
    /// hear each other at the start.
    /// </summary>
    public Peer? AloftWithOtherPlan(double nowS)
    {
        foreach (Peer peer in All)
        {
            if (
                peer.Status.Has(StatusBits.Airborne)
                && IsHeard(peer, nowS)
                && peer.Plan is { } plan
                && OwnPlan.DifferenceFrom(plan) is not null
            )
            {
                return peer;
            }
        }

        return null;
    }

    public bool IsTimely(double ageS) => ageS < timeouts.PeerPositionS;

    /// <summary>Where the peer is at that time. A stale position is never given out.</summary>
    public bool TryLocate(Peer peer, double timeS, out Vector3 positionM)
    {
        double ageS = timeS - peer.LocatedAtS;
        positionM = peer.PositionM + (peer.VelocityMS * (float)Math.Clamp(ageS, -0.5, 0.5));
        return IsTimely(ageS);
    }
}
