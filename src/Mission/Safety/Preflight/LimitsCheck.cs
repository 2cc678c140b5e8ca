using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using static OnboardConsensus.Mission.Ports.CheckResult;
using static OnboardConsensus.Mission.Vehicle.Px4Parameters;

namespace OnboardConsensus.Mission.Safety.Preflight;

/// <summary>Whether PX4's own fence, speeds and source of height suit this flight. They stay set from earlier ones.</summary>
internal sealed class LimitsCheck(CraftState craft)
{
    private const string Name = "limits";
    private const double HardestLandingMS = 1;

    private readonly float _furthestM = craft.Fleet.Grid.OpenNodes.Max(node =>
        Vector2.Distance(craft.Fleet.Grid.PositionM(node), craft.Robot.PadM)
    );

    private IReadOnlyDictionary<string, double> Parameters => craft.Px4.Parameters;

    public CheckResult Run() =>
        craft.Px4.ParameterTable.IsWhole
            ? Gravest(Name, [.. Geofence(), .. Speeds(), .. Rangefinder()])
                ?? Pass(Name, "PX4's fence and speeds leave room for the flight")
            : LinkChecks.Unanswered(craft.Px4, Name, "its limits");

    private IEnumerable<CheckResult> Geofence()
    {
        const int Off = 0,
            WarnsOnly = 1;
        double action = Parameters.GetValueOrDefault(GeofenceAction, double.NaN);
        PositionErrorBound errorBound = craft.Traffic.Budget.Used;
        float? spareLaneM =
            craft.Traffic.Reservations.LevelPeers.Length == 0
                ? null
                : craft.Airspace.Clearances.EscapeAltitudeM(craft.Robot, errorBound);
        (string Parameter, string Way, double NeededM)[] sides =
        [
            (GeofenceHeight, "above", Math.Max(craft.Robot.AltitudeM, spareLaneM ?? 0) + errorBound.HeightM),
            (GeofenceRadius, "from", _furthestM + Clearances.OvershootM + errorBound.SideM),
        ];
        foreach ((string parameter, string way, double neededM) in sides)
        {
            double limitM = Parameters.GetValueOrDefault(parameter);
            if (action != Off && limitM > 0 && limitM < neededM)
            {
                yield return new(
                    Name,
                    action == WarnsOnly ? CheckLevel.Warn : CheckLevel.Fail,
                    $"PX4's fence ends {limitM:0.#} m {way} the pad, and this flight needs {neededM:0.0} m",
                    $"Set {parameter} to {Math.Ceiling(neededM)} or more, or to 0 for none."
                );
            }
        }
    }

    private IEnumerable<CheckResult> Speeds()
    {
        SafetySettings safety = craft.Fleet.Safety;
        // The time limits and the battery's reserve reckon on the full speed across, and on half the rate up and down.
        (string Parameter, string Key, double StatedMS, double NeededMS)[] limits =
        [
            (SpeedLimit, "speed_m_s", safety.SpeedMS, safety.SpeedMS),
            (ClimbLimit, "climb_m_s", safety.ClimbMS, safety.ClimbMS / 2),
            (DescentLimit, "climb_m_s", safety.ClimbMS, safety.ClimbMS / 2),
        ];
        foreach ((string parameter, string key, double statedMS, double neededMS) in limits)
        {
            if (Parameters.TryGetValue(parameter, out double limitMS) && !((float)limitMS >= (float)neededMS))
            {
                yield return Fail(
                    Name,
                    $"{parameter} holds the craft to {limitMS:0.##} m/s, and {key} is {statedMS}",
                    $"Set {parameter} to {statedMS} or more, or lower {key}."
                );
            }
        }

        if (Parameters.TryGetValue(LandingSpeed, out double landingMS) && !(landingMS <= HardestLandingMS))
        {
            yield return Warn(Name, $"PX4 would touch down at {landingMS:0.0} m/s", $"Set {LandingSpeed} to 0.7.");
        }
    }

    private IEnumerable<CheckResult> Rangefinder()
    {
        if (Parameters.GetValueOrDefault(RangefinderUse) == 0 || craft.Fleet.UsesFlow)
        {
            yield break;
        }

        bool isOverAnother = craft.Fleet.Robots.Any(other => other.AltitudeM < craft.Robot.AltitudeM);
        yield return new(
            Name,
            craft.Vehicle.HasRangefinder && isOverAnother ? CheckLevel.Fail : CheckLevel.Warn,
            "PX4 may take its height from a rangefinder, which follows the ground and any craft beneath",
            $"Set {RangefinderUse} to 0."
        );
    }
}
