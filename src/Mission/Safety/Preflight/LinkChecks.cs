using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Mission.Vehicle;
using static OnboardConsensus.Mission.Ports.CheckResult;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether the right autopilot is heard, clearly and often enough.</summary>
internal static class LinkChecks
{
    public const string FlashTested = "Flash PX4 v1.16, v1.17 or v1.18.";
    private static readonly Version NewestTested = new(1, 18);

    /// <summary>For a check that waits for an answer from a PX4 that is heard.</summary>
    public static CheckResult Unanswered(Px4Monitor px4, string check, string what) =>
        px4.Signs
            ? Fail(
                check,
                $"PX4 requires signed messages, and ignores the request for {what}",
                "Turn MAVLink signing off, or delete mavlink/mavlink-signing-key.bin from its SD card and reboot it."
            )
            : Fail(
                check,
                $"PX4 has not answered the request for {what}",
                "Wait a few seconds; if it stays so, check the wire from this computer's TX."
            );

    public static CheckResult Link(CraftState craft, double nowS)
    {
        const string Name = "link";
        AutopilotAddress address = craft.Robot.Autopilot;
        DeviceMonitor devices = craft.Devices;
        if (devices.Host?.Link is { Error: not null } link)
        {
            return Unopened(address, link);
        }

        if (craft.Px4 is { Signs: true, ParameterTable.HasAnswered: false } && craft.Px4.Connected(nowS))
        {
            return Unanswered(craft.Px4, Name, "its parameters");
        }

        if (craft.Px4.Connected(nowS))
        {
            return devices.NoiseShare > 0.05
                ? Fail(
                    Name,
                    $"{devices.NoiseShare:P0} of the bytes on {address} are noise",
                    "Shorten the wires, join the grounds, and keep them away from the motor leads."
                )
                : Pass(Name, $"{address}, {devices.BytesPerS / 1000:0.0} kB/s");
        }

        if (craft.Px4.OtherSystems.Count > 0)
        {
            return Fail(
                "system_id",
                $"the autopilot on this link is system {string.Join(" or ", craft.Px4.OtherSystems)}, not {craft.Robot.Id}",
                $"Set MAV_SYS_ID to {craft.Robot.Id} and reboot it, or start the agent as that robot."
            );
        }

        return Unheard(address, isGarbled: devices.BytesPerS > 0 && devices.NoiseShare > 0.5);
    }

    public static CheckResult Unopened(AutopilotAddress address, LinkHealth link) =>
        Fail(
            "link",
            $"cannot open {address}: {link.Error}",
            link.Remedy
                ?? (
                    address.Kind == LinkKind.Serial
                        ? "Check the cable and the device's name."
                        : "Check the address, and that no other program uses the port."
                )
        );

    public static CheckResult Unheard(AutopilotAddress address, bool isGarbled)
    {
        bool serial = address.Kind == LinkKind.Serial;
        if (isGarbled)
        {
            return Fail(
                "link",
                $"bytes arrive on {address} but they are not MAVLink",
                serial
                    ? $"The baud rates probably differ. Set PX4's SER_TEL2_BAUD to {address.Number}, or give its present value in the fleet file's autopilot address."
                    : "Check that this is the autopilot's MAVLink port."
            );
        }

        return Fail(
            "link",
            $"no heartbeat on {address}",
            serial
                ? "Power the autopilot, cross TX and RX, and set MAV_1_CONFIG to the port that is wired (TELEM 2) with MAV_1_MODE = Onboard."
                : "Start the autopilot, and check that it sends to this address."
        );
    }

    public static CheckResult[] Console(CraftState craft) =>
        craft.Robot.Autopilot.Kind == LinkKind.Serial ? [Console(craft.Devices.Host?.ConsoleOnPort)] : [];

    /// <param name="user">What else is on the port, or null.</param>
    public static CheckResult Console(string? user) =>
        user is null
            ? Pass("console", "no login prompt or kernel console on the port")
            : Fail(
                "console",
                $"{user} shares the autopilot's port",
                "On a Pi, turn the serial login shell off in raspi-config and reboot. On a Jetson, run: systemctl disable --now nvgetty."
            );

    public static CheckResult SystemId(CraftState craft, double nowS)
    {
        const string Name = "system_id";
        if (!craft.Vehicle.IsPx4)
        {
            return Fail(Name, "the autopilot is not PX4", FlashTested);
        }

        if (nowS - craft.Px4.TwinHeardAtS < 5)
        {
            return Fail(
                Name,
                $"two autopilots answer as system {craft.Robot.Id}",
                "Give each craft its own MAV_SYS_ID."
            );
        }

        if (craft.Vehicle.FirmwareVersion is null && !craft.Px4.ParameterTable.IsWhole)
        {
            return Unanswered(craft.Px4, Name, "its version");
        }

        // Before v1.16 nearly every board lacks CURRENT_MODE, without which a takeover shows up to a second late.
        Version version = craft.Vehicle.Px4Version;
        if (version.Major == 0)
        {
            return Warn(Name, "this PX4 states no version", "Make sure that it is v1.16 or later.");
        }

        if (version < new Version(1, 16))
        {
            return Fail(Name, $"the autopilot runs PX4 v{version}", FlashTested);
        }

        if (new Version(version.Major, version.Minor) > NewestTested)
        {
            return Warn(
                Name,
                $"PX4 v{version} is newer than v{NewestTested}, the newest that this release was tested with",
                "Try it first with onboard-sim fly --px4, and check that no new failsafe is set to Return."
            );
        }

        if (craft.Px4.OtherSystems.Count > 0)
        {
            return Warn(
                Name,
                $"system {string.Join(", ", craft.Px4.OtherSystems)} is on this link too, and is ignored",
                "Give each craft its own link."
            );
        }

        return Pass(Name, $"PX4 v{version}, system {craft.Robot.Id}");
    }

    /// <summary>A clock that can stand still would leave a real craft in the air with no setpoints.</summary>
    public static CheckResult[] Clock(CraftState craft)
    {
        const string Name = "clock";
        if (!craft.Config.FollowsSimulator)
        {
            return [];
        }

        return craft.Vehicle.IsSimulated
            ? [Pass(Name, "the simulator's")]
            :
            [
                Fail(
                    Name,
                    "the agent follows a simulator's clock, and the autopilot has not said that it is simulated",
                    "Start the agent without --sim-clock."
                ),
            ];
    }

    public static CheckResult Rates(CraftState craft)
    {
        const string Name = "rates";
        TelemetryRates rates = craft.Px4.Rates;
        string slow = string.Join(
            ", ",
            rates
                .TooSlow()
                .Select(stream => $"{stream.Name} comes at {stream.MeasuredHz:0.0} Hz and needs {stream.LeastHz}")
        );
        if (rates.ClockRatio is not { } ratio)
        {
            return Fail(
                Name,
                "no local position has been measured yet",
                "Wait a few seconds; if it stays so, PX4's estimator has not started."
            );
        }

        // Check the clock first, since a slow one slows every stream. A ratio of zero only means that the position
        // stream has stopped.
        if (ratio is (> 0 and < 0.6) or > 1.6 || (ratio is > 0 and < 0.9 && slow != "" && craft.Vehicle.IsSimulated))
        {
            return Fail(
                Name,
                $"the autopilot's clock runs at {ratio:0.00} times the agent's",
                "Leave out --time-scale, or match it to the simulator's speed. In Gazebo, use onboard-sim fly --gazebo, whose agents follow its clock."
            );
        }

        if (slow != "")
        {
            string baud = craft.Robot.Autopilot.Kind == LinkKind.Serial ? "Use 921600 baud, and set" : "Set";
            return Fail(
                Name,
                slow,
                $"{baud} this link's MAV_x_RATE to 0 and MAV_x_MODE to Onboard. CURRENT_MODE needs PX4 v1.16 or later."
            );
        }

        return Pass(Name, $"position at {rates.Position.MeasuredHz:0} Hz, attitude at {rates.Angles.MeasuredHz:0} Hz");
    }
}
