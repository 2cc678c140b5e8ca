using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Vehicle;
using OnboardConsensus.Protocol.Mavlink;
using static OnboardConsensus.Mission.Ports.CheckResult;
using static OnboardConsensus.Mission.Vehicle.Px4Parameters;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether PX4 flies on optical flow if the fleet file says so, and only then.</summary>
internal sealed class FlowCheck(CraftState craft)
{
    private const string Name = "flow";

    // No common sensor focuses much nearer, and a craft with legs stands about this high.
    private const float InFocusM = 0.3f;

    // PX4 uses nine tenths of a sensor's range, and a craft that leans measures more than its height.
    private const float UsedShare = 0.85f;

    private const string Load = "Run onboard-ground params --apply, and reboot PX4.";

    // How the sensor last saw the floor from far enough away. Null if it has not been lifted.
    private (byte Quality, bool IsUsable)? _inFocus;

    private VehicleState Vehicle => craft.Vehicle;

    /// <summary>Any other source would pull the position about in ways that the agent takes for drift.</summary>
    public static CheckResult[] Sources(CraftState craft)
    {
        (string Parameter, int Value)[] needed = [(FlowUse, 1), (GpsUse, 0), (VisionUse, 0)];
        string wrong = string.Join(
            ", ",
            from each in needed
            let held = craft.Px4.Parameters.GetValueOrDefault(each.Parameter)
            where craft.Fleet.UsesFlow && held != each.Value
            select $"{each.Parameter} is {held} and must be {each.Value}"
        );
        return wrong == "" ? [] : [Fail(Name, wrong, Load)];
    }

    public CheckResult[] Run(double nowS)
    {
        bool hasFlow = nowS - Vehicle.Flow.AtS < craft.Timeouts.ReportS;
        bool hasRange = nowS - Vehicle.Range.AtS < craft.Timeouts.ReportS;
        if (!craft.Fleet.UsesFlow)
        {
            // PX4's accuracy on flow leaves out its scale and its drift.
            return hasFlow && Vehicle.Estimator is { PosHorizRatio: float.NaN }
                ?
                [
                    Fail(
                        Name,
                        "PX4 has only optical flow for its position",
                        "Start its other position source, or write a fleet file for flow with: onboard-ground init --preset flow"
                    ),
                ]
                : [];
        }

        if (!craft.Px4.ParameterTable.IsWhole)
        {
            return [LinkChecks.Unanswered(craft.Px4, Name, "its parameters")];
        }

        if (hasFlow && hasRange && (Vehicle.Range.DistanceM >= InFocusM || _inFocus is null && craft.Px4.FlowIsUsable))
        {
            _inFocus = (Vehicle.Flow.Quality, craft.Px4.FlowIsUsable);
        }

        return
        [
            Gravest(Name, [.. Sensors(hasFlow, hasRange), .. Settings()])
                ?? Pass(Name, $"the sensor sees the floor with quality {_inFocus?.Quality} of 255"),
        ];
    }

    private IEnumerable<CheckResult> Sensors(bool hasFlow, bool hasRange)
    {
        const string Lift = "Hold the craft 0.5 m above the floor that it will fly over for a few seconds.";
        if (!hasFlow)
        {
            yield return Fail(
                Name,
                "PX4 reports no optical flow sensor",
                "Check its cable, and enable its driver, such as SENS_EN_PMW3901 or UAVCAN_SUB_FLOW."
            );
        }
        else if (_inFocus is null)
        {
            yield return Warn(Name, "the flow sensor is too near the floor to judge it", Lift);
        }
        else if (_inFocus is (var quality, IsUsable: false))
        {
            yield return Fail(
                Name,
                $"the flow sensor saw the floor with quality {quality}, which PX4 does not use",
                $"Give the floor more light or a pattern. {Lift}"
            );
        }

        if (!hasRange)
        {
            yield return Fail(
                Name,
                "PX4 reports no rangefinder that looks down",
                "Check its cable and its rotation, and enable its driver."
            );
        }
        else if (UsedShare * Vehicle.Range.LongestM < craft.Robot.AltitudeM)
        {
            yield return Fail(
                Name,
                $"the rangefinder reaches {Vehicle.Range.LongestM:0.0} m, and altitude_m is {craft.Robot.AltitudeM}",
                $"Fly at {Math.Floor(10 * UsedShare * Vehicle.Range.LongestM) / 10} m or lower, or fit one that reaches further."
            );
        }
    }

    private IEnumerable<CheckResult> Settings()
    {
        IReadOnlyDictionary<string, double> parameters = craft.Px4.Parameters;
        if (!parameters.ContainsKey(FlowUse))
        {
            yield return Fail(Name, "this PX4 was built without optical flow", "Flash a build that has it.");
            yield break;
        }

        foreach (CheckResult failure in Sources(craft))
        {
            yield return failure;
        }

        // PX4 v1.16.1 would arm like this, with a position that it calls valid, and fly away blind.
        if (
            Vehicle.Estimator is { VelRatio: float.NaN } estimator
            && (estimator.Flags & Mav.HeightOverGroundValid) == 0
        )
        {
            yield return Fail(
                Name,
                "PX4 does not know its height over the floor, so it would not start to use flow",
                $"Set {RangefinderUse} to 1 and EKF2_HGT_REF to 0, and reboot PX4."
            );
        }

        if (
            parameters.TryGetValue(HighestFlow, out double highestM) && !(UsedShare * highestM >= craft.Robot.AltitudeM)
        )
        {
            yield return Fail(
                Name,
                $"PX4 uses flow only up to {highestM:0.#} m, and altitude_m is {craft.Robot.AltitudeM}",
                $"Set {HighestFlow} to {Math.Ceiling(craft.Robot.AltitudeM / UsedShare)} or more if the sensor allows it, or fly lower."
            );
        }
    }
}
