using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Flight;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Sim.Experiments;

/// <summary>How long a fleet file's mission takes, from the start command, at each chance of success.</summary>
/// <param name="SortedS">One for each trial; infinite where it failed.</param>
/// <param name="SortedSteps">Likewise, for a walk that stops at every node.</param>
/// <param name="HomeS">The further time to fly home and land.</param>
internal sealed record MissionPlan(double[] SortedS, double[]? SortedSteps, double? StepS, double HomeS)
{
    private const double CalibrationFlightS = 240;

    // Seconds of one craft's flight. A core simulates several hundred a second.
    private const double MostCraftS = 4000;
    private const double SlowestShare = 0.3;

    /// <summary>For each trial, the time in the air that the battery must cover above its reserve.</summary>
    public double[] SortedChargeS
    {
        get => field ?? [.. SortedS.Select(surveyS => surveyS + HomeS)];
        init;
    }

    /// <summary>False for a mission too long to simulate in seconds, whose times come from the forecast.</summary>
    public bool WasFlown { get; init; } = true;

    /// <summary>As many as take a few seconds, which for a long survey is none.</summary>
    public static int DefaultTrials(Fleet fleet, Forecast? forecast)
    {
        if (fleet.Method.Walk == WalkKind.Uniform)
        {
            double steps = fleet.Robots.Count * 30.0 * fleet.Grid.NodeCount;
            return (int)Math.Clamp((fleet.Method.CanFinish ? 2e7 : 1e9) / steps, 20, 20_000);
        }

        if (forecast is null)
        {
            return Math.Clamp(40_000 / (fleet.Grid.NodeCount * fleet.Robots.Count), 5, 300);
        }

        // One flight would say nothing of the spread.
        int flights = (int)Math.Min(300, MostCraftS / (fleet.Robots.Count * (forecast.SurveyS + HomeSOf(fleet))));
        return flights < 2 ? 0 : flights;
    }

    /// <summary>Only the start is flown, to see that the fleet can.</summary>
    public static MissionPlan Reckon(Fleet fleet, NodeSet features, Forecast forecast, ulong seed)
    {
        var flight = new FlightOptions(fleet, features, seed) { RendersPixels = false };
        using var rig = new VirtualRig(flight);
        using var started = new CancellationTokenSource();
        FlightResult result = new FlightDirector(flight, rig).Fly(
            director =>
            {
                if (director.ElapsedS is not null)
                {
                    started.Cancel();
                }
            },
            started.Token
        );

        // A hundred made-up trials: half keep to the forecast, and the rest are slower by up to SlowestShare.
        double[] sortedS =
        [
            .. Enumerable
                .Range(1, 100)
                .Select(rank => forecast.SurveyS * (1 + (SlowestShare * Math.Max(0, rank - 50) / 50))),
        ];
        return result.Problem is { } problem
            ? throw new InputException(problem)
            : new(sortedS, null, null, HomeSOf(fleet)) { WasFlown = false };
    }

    public static MissionPlan Make(
        Fleet fleet,
        NodeSet features,
        int trials,
        ulong seed,
        int threads,
        Action<int>? onTrialsDone
    )
    {
        double homeS = HomeSOf(fleet);

        // These flights measure how long the survey needs. The plan then holds that against the real battery.
        FlightOptions Flight(double durationS, int trial) =>
            new(
                fleet with
                {
                    Mission = fleet.Mission with { DurationS = durationS },
                    Safety = fleet.Safety with { EnduranceS = Math.Max(fleet.Safety.EnduranceS, 2 * durationS) },
                },
                features,
                seed + (ulong)trial
            )
            {
                RendersPixels = false,
                LandsAtConsensus = false,
            };

        // The informed walk does not stop at every node, so its steps have no one length, and whole flights are flown.
        if (fleet.Method.Walk == WalkKind.Informed)
        {
            double limitS = 600 + (10 * fleet.Grid.NodeCount * (1 + (fleet.Grid.SpacingM / fleet.Safety.SpeedMS)));
            (double SurveyS, double ChargeS)[] flights =
            [
                .. Enumerable
                    .Range(0, trials)
                    .AsParallel()
                    .WithDegreeOfParallelism(Math.Min(threads, 512))
                    .Select(trial => Measure(Flight(limitS, trial), onTrialsDone)),
            ];
            return new([.. flights.Select(each => each.SurveyS).Order()], null, null, homeS)
            {
                SortedChargeS = [.. flights.Select(each => each.ChargeS).Order()],
            };
        }

        (double firstNodeS, double stepS) = TimeSteps(Flight(CalibrationFlightS + (2 * homeS), 0));
        bool evidence = fleet.Method.Fusion == FusionKind.Evidence;
        var scenario = new Scenario(
            fleet.Grid,
            features,
            fleet.Method,
            fleet.Robots.Count,
            evidence ? fleet.Method.MissRate : 0,
            evidence ? fleet.Method.FalseAlarmRate : 0
        )
        {
            WalkProgram = fleet.Mission.WalkProgram,
            Footprints =
                fleet.Method.Sensing == SensingKind.Node
                    ? null
                    :
                    [
                        .. fleet.Robots.Select(robot =>
                            new CameraFootprint(
                                fleet,
                                robot,
                                CraftCalibration.AsStated(fleet, robot, robot.CameraModelOf())
                            ).Footprint()
                        ),
                    ],
        };
        double[] steps =
        [
            .. Experiment
                .Run(scenario, trials, seed, threads, onTrialsDone)
                .Trials.Select(trial =>
                    trial.ConsensusStep is { } step ? trial.CompleteStep ?? step : double.PositiveInfinity
                )
                .Order(),
        ];
        return new([.. steps.Select(count => firstNodeS + (count * stepS))], steps, stepS, homeS);
    }

    /// <summary>The least value that this share of the trials stays within.</summary>
    public static double Quantile(double[] sorted, double share) =>
        sorted[Math.Max(0, (int)Math.Ceiling(share * sorted.Length) - 1)];

    private static double HomeSOf(Fleet fleet)
    {
        var airspace = new AirspaceLayout(fleet);
        return fleet.Robots.Max(robot =>
                new WayHome(airspace, robot).LongestS() + DescentProfile.ExpectedS(fleet, robot)
            ) + 10;
    }

    /// <summary>
    /// Flies once. ChargeS is the largest sum of the time flown and an agent's own estimate of its time to get home.
    /// </summary>
    private static (double SurveyS, double ChargeS) Measure(FlightOptions flight, Action<int>? onDone)
    {
        using var rig = new VirtualRig(flight);
        double surveyS = 0;
        double chargeS = 0;
        FlightResult result = new FlightDirector(flight, rig).Fly(director =>
        {
            foreach (VirtualAgent agent in rig.Agents.Where(agent => agent.Core.Flight.Phase == FlightPhase.Surveying))
            {
                surveyS = director.ElapsedS ?? 0;
                chargeS = Math.Max(chargeS, surveyS + agent.Core.Flight.TimeHomeS);
            }
        });
        onDone?.Invoke(1);
        if (result.Problem is { } problem)
        {
            throw new InputException(problem);
        }

        return result.Converged ? (surveyS, chargeS) : (double.PositiveInfinity, double.PositiveInfinity);
    }

    /// <summary>From one virtual flight: the time to the first node, and the mean time of a step, stays included.</summary>
    private static (double FirstNodeS, double StepS) TimeSteps(FlightOptions flight)
    {
        flight = flight with
        {
            Fleet = flight.Fleet with { Method = flight.Fleet.Method with { Fusion = FusionKind.None } },
        };
        using var rig = new VirtualRig(flight);
        FlightResult result = new FlightDirector(flight, rig).Fly();
        double[][] hopsAtS =
        [
            .. rig.Agents.Select(agent =>
                agent.Events.Where(each => each.Kind == EventKind.Target).Skip(1).Select(each => each.TimeS).ToArray()
            ),
        ];
        if (result.Problem is not null || hopsAtS.Any(times => times.Length < 2))
        {
            throw new InputException(
                result.Problem ?? "A simulated craft could not survey this grid. Try it with onboard-sim fly --virtual."
            );
        }

        double startS = rig.Agents[0].Events.First(each => each.Phase == FlightPhase.Arming).TimeS;
        return (
            hopsAtS.Average(times => times[0]) - startS,
            hopsAtS.Average(times => (times[^1] - times[0]) / (times.Length - 1))
        );
    }
}
