using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>Words for PX4's failed arming checks. One that is not listed here still stops a start, and is named by its part of the craft.</summary>
internal static class ArmingAdvice
{
    private const string Calibrate = "Calibrate it in QGroundControl.";
    private const string Reboot = "Reboot the autopilot. If it stays so, check the hardware.";
    private const string Settle = "Keep the craft still for a minute. If it stays so, calibrate its sensors.";

    /// <summary>In the order of PX4's health_component_t.</summary>
    private static readonly string[] Components =
    [
        "set-up",
        "barometer",
        "airspeed sensor",
        "GPS",
        "optical flow",
        "vision position",
        "rangefinder",
        "transmitter",
        "motors or ESCs",
        "UTM link",
        "logging",
        "battery",
        "links",
        "rate controller",
        "attitude controller",
        "position controller",
        "attitude estimate",
        "local position",
        "mission",
        "obstacle avoidance",
        "system",
        "camera",
        "gimbal",
        "payload",
        "global position",
        "SD card",
        "parachute",
        "compass",
        "accelerometer",
        "gyro",
        "remote ID",
        "traffic receiver",
    ];

    /// <summary>By the names of PX4's events, less "check_".</summary>
    private static readonly (string Events, string Problem, string Remedy)[] Known =
    [
        (
            "mag_sys_has_mag_missing mag_missing mag_no_data",
            "it finds no working compass",
            "Connect one, or set SYS_HAS_MAG to 0 if motion capture gives the heading."
        ),
        (
            "mag_not_calibrated",
            "the compass is not calibrated",
            "Calibrate it, or set SYS_HAS_MAG to 0 if motion capture gives the heading."
        ),
        (
            "mag_consistency mag_fault estimator_mag_interference estimator_mag_fault",
            "the compass is disturbed",
            "Move the craft away from metal, or calibrate the compass."
        ),
        (
            "accel_not_calibrated imu_accel_inconsistent estimator_high_accel_bias",
            "an accelerometer needs calibrating",
            Calibrate
        ),
        ("gyro_not_calibrated imu_gyro_inconsistent estimator_high_gyro_bias", "a gyro needs calibrating", Calibrate),
        ("accel_missing accel_no_data gyro_missing gyro_no_data", "an inertial sensor gives no data", Reboot),
        ("baro_missing baro_no_data", "the barometer gives no data", Reboot),
        (
            "estimator_missing_data modes_attitude modes_angular_velocity",
            "its estimator has not started",
            "Wait a few seconds, with the craft still."
        ),
        (
            "estimator_heading_not_stable estimator_heading_no_source",
            "its heading is not known",
            "Check the compass, or that motion capture sends the heading."
        ),
        (
            "estimator_hgt_not_stable estimator_vert_vel_not_stable estimator_hor_pos_not_stable estimator_hor_vel_not_stable",
            "its estimate has not settled",
            Settle
        ),
        (
            "system_no_global_pos system_no_home_pos",
            "it is set to arm only with GPS",
            "Wait for a fix, or set COM_ARM_WO_GPS to 1."
        ),
        ("rc_dl_no_dllink", "it is set to arm only with a ground station", "Set NAV_DLL_ACT to 0."),
        ("man_control_kill_engaged", "the kill switch is on", "Release it."),
        ("man_control_rtl_engaged", "the Return switch is on", "Switch it off."),
        ("system_safety_button", "its safety button has not been pressed", "Press it."),
        (
            "system_usb_connected",
            "it is connected by USB",
            "Unplug it and reboot, or set CBRK_USB_CHK to 197848 to fly that way."
        ),
        ("system_flight_term_active", "it has terminated a flight", "Reboot the autopilot."),
        ("armable_configuration", "arming is turned off", "Set COM_ARMABLE to 1."),
        (
            "battery_low battery_critical battery_emergency battery_rem_flight_time_low",
            "the battery is low",
            "Fit a charged one."
        ),
        (
            "battery_missing battery_disconnected battery_unhealthy battery_fault",
            "the battery is missing or faulty",
            "Check it and its plug."
        ),
        (
            "avionics_power_missing avionics_power_low avionics_power_high missing_system_power",
            "the autopilot's supply is wrong",
            "Check the power module."
        ),
        ("missing_fmu_sdcard", "the autopilot has no SD card", "Put one in, and reboot."),
        (
            "hardfault_present task_watchdog_present",
            "its SD card holds a crash dump",
            "Copy the fault logs off the card, and delete them."
        ),
        ("escs_offline escs_fault escs_telem_missing", "an ESC is offline or faulty", "Check its power and wires."),
        ("failure_detector_roll failure_detector_pitch", "the craft is tilted too far", "Stand it level."),
        (
            "gf_violation_custom_gf gf_violation_max_alt gf_violation_max_hor_dist",
            "the craft is outside PX4's own geofence",
            "Clear or replace that fence."
        ),
        ("open_drone_id_missing open_drone_id_unhealthy", "its remote ID is not ready", "Check that module."),
        (
            "parachute_missing parachute_unhealthy",
            "its parachute is not ready",
            "Check it, or set COM_PARACHUTE to 0 if there is none."
        ),
    ];

    public static Concern For(IEnumerable<FailedArmingCheck> causes) =>
        Concern.Join(causes.Select(For).Distinct()) ?? new("it does not say why", "QGroundControl lists its checks.");

    private static Concern For(FailedArmingCheck check)
    {
        foreach ((string events, string problem, string remedy) in Known)
        {
            if (events.Split(' ').Any(name => Px4Events.IdOf($"check_{name}") == check.EventId))
            {
                return new(problem, remedy);
            }
        }

        string component = Components.ElementAtOrDefault(check.Component) ?? Components[0];
        return new(
            $"a check of its {component} fails (event {check.EventId & 0xFFFFFF})",
            $"Check its {component}; QGroundControl has the details."
        );
    }
}
