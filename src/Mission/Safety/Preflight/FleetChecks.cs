using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Peers;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether this craft can take its place in the fleet, and keep a record of it.</summary>
internal static class FleetChecks
{
    public const int LeastDiskMb = 100;

    public static CheckResult LanesAsFiled(CraftState craft) =>
        craft.Airspace.Clearances.Conflicts().FirstOrDefault() is ({ } problem, { } remedy)
            ? Fail("lanes", problem, remedy)
        : craft.Fleet is { Robots.Count: > 1, Safety: var safety } && safety.SeparationM < 2 * safety.CraftRadiusM
            ? Warn(
                "lanes",
                $"craft that span {2 * safety.CraftRadiusM} m can touch at separation_m = {safety.SeparationM}",
                "Set separation_m to more than their span."
            )
        : Pass("lanes", "no craft's climb or path comes near another's");

    /// <returns>
    /// Null if the lanes and pads have room for the errors that PX4 reports, or if another check fails for want of a
    /// report.
    /// </returns>
    public static CheckResult? LanesAsMeasured(CraftState craft)
    {
        PositionErrorBound errorBound = craft.Navigation.ErrorBound;
        if (
            craft.Vehicle is not { Estimator: { } estimator, EstimateIsLost: false }
            || errorBound.FitsIn(craft.Traffic.Budget.Limit)
        )
        {
            return null;
        }

        string accuracy =
            $"PX4 knows its place to {estimator.PosHorizAccuracy:0.00} m and its height to {estimator.PosVertAccuracy:0.00} m";
        (string Problem, string Remedy)[] conflicts =
        [
            .. craft.Airspace.Clearances.Conflicts(craft.Robot, errorBound).Take(2),
        ];
        return float.IsFinite(errorBound.SideM + errorBound.HeightM) && conflicts.Length > 0
            ? Fail(
                "lanes",
                $"{string.Join("; ", conflicts.Select(each => each.Problem))}; and {accuracy}",
                string.Join(' ', conflicts.Select(each => each.Remedy).Distinct())
            )
            : Fail(
                "lanes",
                $"{accuracy}, which is more error than the fleet file's altitudes and pads leave room for",
                "Check the position source."
            );
    }

    /// <returns>Null unless the craft shares its level, and has nowhere to leave it for at the accuracy that PX4 reports.</returns>
    public static CheckResult? EscapeAltitude(CraftState craft)
    {
        PositionErrorBound errorBound = craft.Traffic.Budget.Used;
        Clearances clearances = craft.Airspace.Clearances;
        return
            craft.Fleet.LevelPeersOf(craft.Robot).Any() && clearances.EscapeAltitudeM(craft.Robot, errorBound) is null
            ? Warn(
                "lanes",
                "there is no escape altitude, or free height, above or below these craft. If one is blown into another's corridor, only their radio messages keep them apart",
                $"Leave a free lane {clearances.LaneGapM(errorBound):0.00} m above or below them, within ceiling_m and fence_margin_m."
            )
            : null;
    }

    /// <summary>Only for craft that may fly right under one another. The others keep out of each other's downwash.</summary>
    public static CheckResult[] Downwash(CraftState craft)
    {
        const string Name = "downwash";
        float gapM = craft
            .Fleet.Robots.Where(other => other.Id != craft.Robot.Id)
            .Select(other => Math.Abs(other.AltitudeM - craft.Robot.AltitudeM))
            .DefaultIfEmpty()
            .Min();
        if (craft.Fleet.MayShareLevels || gapM == 0)
        {
            return [];
        }

        float neededM = craft.Airspace.Clearances.DownwashGapM(craft.Traffic.Budget.Used);
        return
        [
            gapM < neededM - 1e-3f
                ? Warn(
                    Name,
                    $"a craft that flies under another is pushed down by its downwash, and lanes {gapM:0.00} m apart have no room for that",
                    $"Set altitude_m at least {neededM:0.00} m apart."
                )
                : Pass(Name, $"a lane gap of {neededM:0.00} m has room for it"),
        ];
    }

    public static CheckResult Peers(CraftState craft, double nowS)
    {
        const string Name = "peers";
        HostReport? host = craft.Devices.Host;
        string silent = string.Join(
            ", ",
            craft.Peers.All.Where(peer => !craft.Peers.IsHeard(peer, nowS)).Select(peer => peer.Settings.Id)
        );
        string rejected = host?.Mesh.Rejected is { Count: > 0 } counts
            ? $"; messages were rejected as {string.Join(", ", counts.Keys)}"
            : "";

        if (host?.Mesh.Conflict is { } conflict)
        {
            return Fail(
                Name,
                conflict,
                "Give every craft the same fleet file and its own --robot, and any other fleet a key of its own."
            );
        }

        if (host?.Mesh.Error is { } error)
        {
            return Fail(Name, error, "Stop any other program on that port, and restart the agent.");
        }

        Peer[] heard = [.. craft.Peers.All.Where(peer => craft.Peers.IsHeard(peer, nowS))];
        foreach (Peer peer in heard)
        {
            if (craft.Peers.OwnPlan.DifferenceFrom(peer.Plan ?? FleetPlan.Unstated) is { } difference)
            {
                return Fail(
                    Name,
                    $"robot {peer.Settings.Id} plans differently: {difference}",
                    "Give every craft the same release and the same fleet file."
                );
            }
        }

        if (Array.Find(heard, peer => HasOtherPad(peer, craft)) is { } misplaced)
        {
            return Fail(
                Name,
                $"robot {misplaced.Settings.Id} says that its pad is at {Places.Text(misplaced.PositionM.AsVector2())}, but this craft's fleet file puts it elsewhere",
                "Give every craft the same fleet file."
            );
        }

        Reservations reservations = craft.Traffic.Reservations;
        LevelPeer[] counted = Array.FindAll(reservations.LevelPeers, peer => !peer.IsRetired);
        if (
            Array.Find(counted, peer => peer.Said is null || heard.All(each => each.Settings != peer.Settings)) is
            { } unheard
        )
        {
            return Fail(
                Name,
                $"robot {unheard.Settings.Id} shares this altitude, and has not said what airspace it holds{rejected}",
                $"Switch it on and check the network. If it is down or gone, say so with: onboard-ground retire --robot {unheard.Settings.Id}"
            );
        }

        if (craft.Traffic.Budget.OutgrowsCorridor || counted.Any(peer => reservations.Contests(peer.Settings.Id)))
        {
            return Fail(Name, "another craft holds airspace too near this pad", "Wait until it has flown on.");
        }

        if (host?.Mesh.Offline is { } offline)
        {
            return Warn(Name, offline, "Bring the mesh interface up; the agent joins by itself.");
        }

        // Lanes keep craft apart without the radio, so a missing peer at another altitude only earns a warning.
        if (silent != "")
        {
            return Warn(
                Name,
                $"robot {silent} not heard{rejected}",
                "Check its power and the network, and that it has the same fleet file and key."
            );
        }

        if (Array.Find(heard, peer => peer.Plan is null) is { } unstated)
        {
            return Warn(
                Name,
                $"robot {unstated.Settings.Id} has not sent its planning settings, so they cannot be compared with this craft's",
                $"If it runs release {Release.First}, upgrade it, or make sure that it has this fleet file."
            );
        }

        return Pass(Name, $"{heard.Length} heard");
    }

    public static CheckResult[] Gpio(CraftState craft) =>
        !craft.Fleet.Gpio.AnyPin
            ? []
            :
            [
                craft.Devices.Host?.GpioError is { } error
                    ? Warn(
                        "gpio",
                        error,
                        "The LED, buzzer and button will not work. Set chip under [gpio] to the one that gpiodetect lists for the header, and put this user in its group."
                    )
                : craft.Devices.Host is null ? Warn("gpio", "not tried yet", "Wait a moment, and check again.")
                : Pass("gpio", "working"),
            ];

    public static CheckResult Disk(CraftState craft, double nowS)
    {
        const string Name = "disk";
        HostReport? host = craft.Devices.Host;
        if (host is not null && nowS - craft.Devices.HostAtS > craft.Timeouts.HostS)
        {
            return Fail(
                Name,
                $"the disk was last checked {nowS - craft.Devices.HostAtS:0} s ago",
                "The disk may have hung. Read the agent's log, and restart the computer."
            );
        }

        if (host?.DiskError is { } error)
        {
            return Fail(
                Name,
                error,
                "Free some space, or name a writable folder with --records, then restart the agent."
            );
        }

        if (host?.DiskFreeMb >= LeastDiskMb)
        {
            return Pass(Name, $"{host.DiskFreeMb} MB free");
        }

        return Fail(
            Name,
            $"{host?.DiskFreeMb ?? 0} MB free, and a flight needs {LeastDiskMb}",
            "Collect and delete old records."
        );
    }

    /// <summary>
    /// Whether a peer that sends no plan stands far from the pad that this fleet file gives it. That suggests that its
    /// own file differs.
    /// </summary>
    private static bool HasOtherPad(Peer peer, CraftState craft) =>
        peer.Plan is null
        && peer.Status.Has(StatusBits.Ready | StatusBits.Located)
        && Vector2.Distance(peer.PositionM.AsVector2(), peer.Settings.PadM) > 2 * craft.Navigation.PadToleranceM;
}
