using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether PX4 would arm when asked.</summary>
internal static class ArmingCheck
{
    private const string Name = "arming";

    /// <summary>Each sensor's bit in SYS_STATUS.</summary>
    private static readonly (int Bit, string Name)[] Sensors =
    [
        (0, "gyro"),
        (1, "accelerometer"),
        (2, "compass"),
        (3, "barometer"),
    ];

    public static CheckResult Run(CraftState craft, double nowS)
    {
        Px4Monitor px4 = craft.Px4;
        if (px4.Arming.Refuses is not { } refuses)
        {
            return px4.ParameterTable.IsWhole
                ? WithoutReport(px4.Vehicle)
                : LinkChecks.Unanswered(px4, Name, "its arming checks");
        }

        if (refuses)
        {
            Concern advice = ArmingAdvice.For(px4.Arming.Causes);
            return Fail(Name, $"PX4 would refuse to arm: {advice.Problem}", advice.Remedy);
        }

        return px4.Arming.IsStale(nowS)
            ? LinkChecks.Unanswered(px4, Name, "its arming checks")
            : Pass(Name, "PX4's own checks pass");
    }

    /// <summary>Without an arming report, falls back on SYS_STATUS, which judges only PX4's current mode.</summary>
    private static CheckResult WithoutReport(VehicleState vehicle)
    {
        if (vehicle.PassesOwnChecks)
        {
            return Pass(Name, $"PX4's own checks pass in {vehicle.Mode} mode");
        }

        uint unhealthy = vehicle.System is { } system
            ? system.OnboardControlSensorsEnabled & ~system.OnboardControlSensorsHealth
            : 0;
        string sensors = string.Join(
            " and ",
            Sensors.Where(each => (unhealthy & (1u << each.Bit)) != 0).Select(each => each.Name)
        );
        if (sensors != "")
        {
            return Fail(
                Name,
                $"PX4 would refuse to arm: it finds fault with its {sensors}",
                "Calibrate that. With motion capture and no compass, set SYS_HAS_MAG to 0."
            );
        }

        // Offboard fails until a stream starts, and Hold without a global position. Neither stops a start.
        bool modeExplainsIt =
            vehicle.Mode == Px4Mode.Offboard || (vehicle.Estimator?.Flags & Mav.AbsolutePositionValid) is null or 0;
        return new(
            Name,
            modeExplainsIt ? CheckLevel.Warn : CheckLevel.Fail,
            $"PX4's own checks do not pass in {vehicle.Mode} mode, and it does not say why",
            "Check NAV_DLL_ACT, SYS_HAS_MAG and the sensors' calibration. QGroundControl lists the rest."
        );
    }
}
