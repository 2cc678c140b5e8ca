using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Ground.Reports;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Plays the operator on any rig: starts the fleet, injects the faults, waits for the end, and scores it.</summary>
internal sealed class FlightDirector(FlightOptions options, IFleetRig rig)
{
    private const double ReadyWithinS = 60;
    private readonly Fleet _fleet = options.Fleet;
    private readonly Referee _referee = new(options.Fleet, options.World);
    private readonly PositionReferee _positions = new();
    private readonly ScriptedOperator? _operator = options.Sorties is null ? null : new(options, rig);
    private readonly List<ScriptedPilot> _pilots = [];
    private readonly Queue<(double AtS, Fault Fault, bool Active)> _schedule = new(
        options
            .Faults.SelectMany(fault => new[] { (fault.AtS, fault, true), (fault.AtS + fault.LastsS, fault, false) })
            .OrderBy(entry => entry.Item1)
    );
    private readonly HashSet<byte> _late =
    [
        .. options.Faults.Where(fault => fault.Kind == FaultKind.LateStart).Select(fault => fault.Robot),
    ];
    private double? _consensusAtS;
    private double? _completeAtS;
    private bool _sentHome;

    public AgentView[] Views { get; private set; } = [];

    /// <summary>Seconds since the start command; null before it.</summary>
    public double? ElapsedS => rig.NowS - StartedAtS;

    private double? StartedAtS { get; set; }

    private double? SortieS => rig.NowS - (_operator?.ContinuedAtS ?? StartedAtS);

    /// <param name="afterStep">For a display or a test, about twenty times a simulated second.</param>
    public FlightResult Fly(Action<FlightDirector>? afterStep = null, CancellationToken stopping = default)
    {
        string? problem = AwaitStart(afterStep, stopping);
        var airspace = new AirspaceLayout(_fleet);
        double limitS =
            _fleet.Mission.DurationS
            + 240
            + _fleet.Robots.Max(robot => (6 * new WayHome(airspace, robot).LongestS()) + (6 * robot.AltitudeM));
        for (
            double? restingSinceS = null;
            problem is null && !stopping.IsCancellationRequested && (options.WaitsForStart || SortieS < limitS);

        )
        {
            InjectDueFaults();
            Step(afterStep);
            StartLateJoiners();
            Score();

            // A moment more on the ground lets a restarted agent catch up, and the last maps be saved.
            _operator?.Tick(Views, areAllDown: IsOver());
            restingSinceS = IsOver() ? restingSinceS ?? rig.NowS : null;
            if (
                rig.NowS - restingSinceS
                > (
                    _consensusAtS is not null ? 1
                    : options.InNamespaces ? 45
                    : 3
                ) * options.Speed
            )
            {
                break;
            }
        }

        return Result(problem);
    }

    private string? AwaitStart(Action<FlightDirector>? afterStep, CancellationToken stopping)
    {
        double giveUpAtS = rig.NowS + (ReadyWithinS * options.Speed);
        double? readySinceS = null;
        while (!stopping.IsCancellationRequested)
        {
            Step(afterStep);
            (byte Id, AgentView View)[] punctual =
            [
                .. _fleet.Robots.Select(robot => robot.Id).Zip(Views).Where(pair => !_late.Contains(pair.First)),
            ];
            readySinceS = punctual.All(robot => robot.View.Ready) ? readySinceS ?? rig.NowS : null;
            if (
                options.WaitsForStart
                    ? Views.Any(view => view.Phase != FlightPhase.Waiting)
                    : rig.NowS - readySinceS >= options.SteadyForS
            )
            {
                if (!options.FliesWithoutTruth && rig.Crafts.FirstOrDefault(craft => !craft.HasTruth) is { } unseen)
                {
                    return $"Robot {unseen.Robot.Id}'s camera cannot be drawn, because its true position does not arrive. {Violation.TruthRemedy}.";
                }

                StartedAtS = rig.NowS;
                InjectDueFaults();
                rig.Command(CommandKind.Start, options.WaitsForStart ? [] : punctual.Select(robot => robot.Id));
                return null;
            }

            if (
                punctual.Any(robot => !robot.View.Running)
                || (rig.NowS > giveUpAtS && !options.WaitsForStart && readySinceS is null)
            )
            {
                return string.Join(
                    '\n',
                    punctual
                        .Where(robot => !robot.View.Ready)
                        .Select(robot => $"Robot {robot.Id} is not ready. {robot.View.Remark}")
                );
            }
        }

        return "Interrupted before the start.";
    }

    private void Step(Action<FlightDirector>? afterStep)
    {
        rig.Advance();
        _pilots.ForEach(pilot => pilot.Tick(rig.NowS));
        _referee.Watch(rig.Crafts, rig.NowS, hasStarted: StartedAtS is not null);
        Views = [.. Enumerable.Range(0, rig.Crafts.Count).Select(rig.ViewOf)];
        foreach ((Craft craft, AgentView view) in rig.Crafts.Zip(Views))
        {
            _positions.Watch(craft, view, rig.NowS);
        }

        afterStep?.Invoke(this);
    }

    private void InjectDueFaults()
    {
        while (_schedule.TryPeek(out (double AtS, Fault Fault, bool Active) next) && next.AtS <= ElapsedS)
        {
            _schedule.Dequeue();
            (int index, Craft craft) = rig.Crafts.Index().First(each => each.Item.Robot.Id == next.Fault.Robot);
            _referee.NoteFault(next.Active && craft.Truth is { FlownByAgent: true, HeightM: > 0.05f });
            craft.Suffer(
                next.Fault.Kind,
                next.Active,
                Views[index].TargetNode ?? _fleet.Grid.NearestNode(craft.Truth.PositionM.AsVector2())
            );
            rig.Disturb(index, next.Fault.Kind, next.Active);
            if (next.Fault.Kind == FaultKind.RadioDown)
            {
                _operator?.NoteRadio(craft.Robot.Id, next.Active);
            }
            else if (next is { Active: true, Fault.Kind: FaultKind.PilotTakeover })
            {
                _pilots.Add(new ScriptedPilot(craft, rig.NowS));
            }
            else if (next is { Active: true, Fault.Kind: FaultKind.OperatorLand })
            {
                craft.FromGround(ScriptedPilot.NewWriter().Write(Mav.LandHereCommand(craft.Robot.Id)));
            }
            else if (next is { Active: true, Fault.Kind: FaultKind.LandHere })
            {
                rig.Command(CommandKind.LandHere, [craft.Robot.Id]);
            }
        }
    }

    private void StartLateJoiners()
    {
        for (int index = 0; index < Views.Length; index++)
        {
            if (Views[index].Ready && _late.Remove(_fleet.Robots[index].Id))
            {
                rig.Command(CommandKind.Start, [_fleet.Robots[index].Id]);
            }
        }
    }

    private void Score()
    {
        AgentView[] left =
        [
            .. Views.Where((view, index) => view.Running && _operator?.IsCutOff(_fleet.Robots[index].Id) != true),
        ];
        bool allTrue =
            _late.Count == 0 && left.Length > 0 && left.All(view => view.Occupied.SetEquals(options.Features));
        _consensusAtS = allTrue ? _consensusAtS ?? ElapsedS : null;
        bool allKnow = left.Length > 0 && left.All(view => view.Verdict == Verdict.Complete);
        _completeAtS = allKnow ? _completeAtS ?? ElapsedS : null;
        if (
            allTrue
            && options.LandsAtConsensus
            && !_fleet.Method.CanFinish
            && !_sentHome
            && Views.Any(view => view.Phase == FlightPhase.Surveying)
            && Views.All(view => !view.Running || view.Phase is not (FlightPhase.Arming or FlightPhase.Climbing))
        )
        {
            _sentHome = true;
            rig.Command(
                CommandKind.Land,
                _fleet.Robots.Zip(Views).Where(pair => pair.Second.Running).Select(pair => pair.First.Id)
            );
        }
    }

    private bool IsOver() =>
        SortieS > 10 + options.Speed
        && _operator?.IsChangingBatteries != true
        && !_schedule.Any(entry => entry is { Active: true, Fault.Kind: FaultKind.LateStart })
        && rig.Crafts.Zip(Views).All(each => each.First.HasTruth ? each.First.Truth.Landed : !each.Second.Airborne)
        && Views.All(view => !view.Running || view.Phase.IsIdle() || view.Phase == FlightPhase.HandedOver)
        && !_schedule.Any(entry =>
            entry is { Active: false, Fault.Kind: FaultKind.AgentRestart or FaultKind.AgentStall }
            && entry.Fault.AtS <= ElapsedS
            && double.IsFinite(entry.AtS)
        );

    private FlightResult Result(string? problem)
    {
        double flightS = ElapsedS ?? 0;
        SavedMap?[] maps = rig.Finish();
        if (options.OutFolder is { } folder)
        {
            var truth = new JsonObject
            {
                ["format"] = 1,
                ["run_ids"] = maps.OfType<SavedMap>().Select(map => (JsonNode)map.RunId).ToJsonArray(),
                ["features"] = options.Features.ToNumbers().ToJsonArray(),
            };
            File.WriteAllText(Path.Combine(folder, Report.TruthName), truth.ToJsonString());
        }

        RobotResult[] robots =
        [
            .. rig.Crafts.Select(
                (craft, index) =>
                {
                    var occupied = new NodeSet(
                        _fleet.Grid.NodeCount,
                        (maps[index]?.Occupied ?? []).Select(number => number - 1)
                    );
                    return new RobotResult(
                        craft.Robot.Id,
                        occupied.ToNumbers(),
                        maps[index]?.Empty ?? [],
                        Views.ElementAtOrDefault(index)?.Decided.Count ?? 0,
                        FeaturePmf.Hellinger(occupied, options.Features, _fleet.Method.OccupiedValue),
                        craft.HasTruth ? craft.Truth.Landed : null,
                        Lost: Views.Length <= index
                            || !Views[index].Running
                            || _operator?.IsCutOff(craft.Robot.Id) == true,
                        Views.ElementAtOrDefault(index)?.Phase ?? FlightPhase.Waiting,
                        Views.ElementAtOrDefault(index)?.Remark ?? "",
                        craft.HasTruth ? Vector2.Distance(craft.Truth.PositionM.AsVector2(), craft.Robot.PadM) : null,
                        maps[index]?.Calibration
                    )
                    {
                        PlaceM = craft.HasTruth ? craft.Truth.PositionM.AsVector2() : null,
                    };
                }
            ),
        ];
        bool converged =
            problem is null
            && robots.Any(robot => !robot.Lost)
            && robots.All(robot => robot.Lost || robot.Occupied.SequenceEqual(options.Features.ToNumbers()));
        var result = new FlightResult(
            converged,
            converged ? _consensusAtS ?? flightS : null,
            flightS,
            _referee,
            robots,
            problem,
            FleetResult.Of(
                _fleet,
                [.. maps.OfType<SavedMap>()],
                [.. robots.Where(robot => robot.Lost).Select(robot => (int)robot.Id)]
            )
        );
        return result with
        {
            CompleteS = result.Claim.Verdict == Verdict.Complete ? _completeAtS : null,
            Positions = _positions,
            Sorties = _operator?.Sorties ?? 1,
            Violations = Violation.AllIn(options, result),
        };
    }
}
