using System.Numerics;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether the craft knows where it is, well enough, and has the charge to fly.</summary>
internal static class VehicleChecks
{
    public static CheckResult Estimator(CraftState craft, double nowS)
    {
        const string Name = "estimator";
        VehicleState vehicle = craft.Vehicle;
        int needed =
            Mav.HorizontalVelocityValid
            | (craft.Fleet.Placement.Frame == FrameKind.Global ? Mav.AbsolutePositionValid : Mav.RelativePositionValid);

        if (
            vehicle.Estimator is not { } estimator
            || (estimator.Flags & needed) != needed
            || nowS - vehicle.EstimatorAtS > craft.Timeouts.ReportS
        )
        {
            return Fail(
                Name,
                "PX4 has no valid position estimate",
                "Wait for a GPS fix, or start motion capture or optical flow."
            );
        }

        // A ratio is NaN while PX4 fuses no measurement of that kind, so each is judged alone.
        if (estimator.VelRatio > 1 || estimator.PosHorizRatio > 1 || estimator.PosVertRatio > 1)
        {
            return Fail(
                Name,
                "the estimator is rejecting its sensors",
                "Keep the craft still; if it stays so, recalibrate and check the position source."
            );
        }

        // No failure, because optical flow is fused only once the craft is off the ground.
        if (
            (float.IsNaN(estimator.VelRatio) && float.IsNaN(estimator.PosHorizRatio) && !craft.Fleet.UsesFlow)
            || float.IsNaN(estimator.PosVertRatio)
        )
        {
            return Warn(
                Name,
                "PX4's estimator is not yet fusing a sensor for its position, or for its height",
                "Expect this only with optical flow. Otherwise check the position source."
            );
        }

        return Pass(Name, "position and velocity are valid");
    }

    public static CheckResult Accuracy(CraftState craft)
    {
        const string Name = "accuracy";
        if (craft.Navigation.Flow is { } flow)
        {
            return Pass(
                Name,
                $"it plans to pass a reference before its position error exceeds {flow.PlannedSdM:0.00} m"
            );
        }

        double limitM = PlacementLimits.SdM(craft.Fleet) / craft.Navigation.PositionSdPerAccuracy;
        return craft.Vehicle.Estimator?.PosHorizAccuracy is { } accuracyM && accuracyM <= limitM
            ? Pass(Name, $"{accuracyM:0.00} m, and this spacing allows {limitM:0.00} m")
            : Fail(
                Name,
                $"position is known to {craft.Vehicle.Estimator?.PosHorizAccuracy ?? float.PositiveInfinity:0.00} m, and this spacing needs {limitM:0.00} m",
                "With an RTK fix, set EKF2_GPS_P_NOISE to 0.1. PX4 treats no fix as more accurate than this, and its default is 0.5. Otherwise use RTK or motion capture, or widen spacing_m."
            );
    }

    public static CheckResult OnPad(CraftState craft)
    {
        const string Name = "pad";
        Navigation navigation = craft.Navigation;
        if (!craft.Vehicle.AtRest)
        {
            return Fail(Name, "the craft is armed or not on the ground", "Land and disarm it.");
        }

        string sayItIsThere =
            $"Carry it to its pad. If this stays, say that it is there with: onboard-ground on-pad --robot {craft.Robot.Id}";
        if (navigation.Pad.IsLost)
        {
            string where = navigation.Pad.GpsDistanceM is { } distanceM
                ? $"GPS puts it {distanceM:0.0} m from there"
                : "nothing shows that it is back";
            return Fail(Name, $"its autopilot was rebooted after it had left its pad, and {where}", sayItIsThere);
        }

        if (navigation.Anchor is null)
        {
            return Fail(Name, "the grid is not anchored yet", "Wait for PX4's position estimate.");
        }

        if (navigation.PadDistanceM > navigation.PadToleranceM)
        {
            return Fail(
                Name,
                $"the craft is at {Places.Text(navigation.PositionM.AsVector2())}, {navigation.PadDistanceM:0.00} m from its pad",
                craft.Fleet.Placement.Frame == FrameKind.Pad
                    ? sayItIsThere
                    : "Put it on its pad, or correct pad_m or the grid's origin and heading."
            );
        }

        return Pass(
            Name,
            craft.Fleet.Placement.Frame == FrameKind.Pad
                ? "taken to be on its pad"
                : $"{navigation.PadDistanceM:0.00} m from its pad's centre"
        );
    }

    public static CheckResult Battery(CraftState craft)
    {
        const string Name = "battery";
        double leastPercent = craft.Fleet.Safety.BatteryReservePercent + 15;
        if (craft.Vehicle.BatteryPercent is not { } percent)
        {
            return Fail(
                Name,
                "PX4 reports no charge level",
                "Connect the flight battery, and set BAT1_SOURCE and BAT1_N_CELLS."
            );
        }

        if (percent < leastPercent)
        {
            return Fail(Name, $"{percent}% is below the {leastPercent}% needed to start", "Fit a charged battery.");
        }

        return Pass(Name, $"{percent}%");
    }
}
