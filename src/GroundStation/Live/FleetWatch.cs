using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Mesh;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Fusion;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Live;

/// <summary>What the live page shows: the fleet now, and the trails and curves gathered while it has been watched.</summary>
internal sealed class FleetWatch : IDisposable
{
    private const int TrailPoints = 400;
    private const int MaxSamples = 600;
    private readonly Fleet _fleet;
    private readonly NodeSet? _truth;
    private readonly double _timeScale;
    private readonly Queue<Vector2>[] _trails;
    private readonly LiveLog _log = new();
    private readonly WorkerThread _sampler;
    private readonly WorkLeft _workLeft;
    private List<(double TimeS, double?[] Coverage, double?[] Hellinger)> _samples = [];
    private double _samplePeriodS;
    private double? _startedAtS;
    private double? _flownS;
    private bool _wasFlying;
    private Order? _order;

    /// <param name="truth">Null to measure each map against all the robots' markers together.</param>
    public FleetWatch(Fleet fleet, FleetClient client, NodeSet? truth, double timeScale = 1)
    {
        (_fleet, Client, _truth, _timeScale) = (fleet, client, truth, timeScale);
        _trails = [.. fleet.Robots.Select(_ => new Queue<Vector2>())];
        _workLeft = new(fleet, client);
        _sampler = new WorkerThread("sampler", stopping =>
        {
            while (!stopping.WaitHandle.WaitOne(100))
            {
                client.Read(Sample);
            }
        });
    }

    public FleetClient Client { get; }

    public JsonObject Describe() => FleetJson.Describe(_fleet, _truth);

    /// <returns>Why the command was not sent, or null.</returns>
    public string? Command(CommandKind kind, byte[] robots) =>
        Client.Read(crafts =>
        {
            if (robots.Length == 0 || robots.Except(_fleet.Robots.Select(robot => robot.Id)).Any())
            {
                return "No such robot.";
            }

            if (kind == CommandKind.Retire)
            {
                return robots is [var robot] ? Retire(crafts, robot) : "Retire one robot at a time.";
            }

            SurveyChoice? survey =
                kind == CommandKind.Continue ? SurveyChoice.Of(crafts, named: null, Client.NowS) : null;
            if (
                kind.IsStart() && (new StartGate(crafts, robots, Client.NowS).Refusal ?? survey?.Refusal) is { } refusal
            )
            {
                return refusal;
            }

            _order = Client.Command(kind, robots, runId: survey?.RunId);
            _log.Add(null, $"sent {Choices.NameOf(kind).Replace('_', ' ')} to robot {string.Join(", ", robots)}");
            return null;
        });

    public JsonObject State()
    {
        JsonObject state = Client.Read(crafts =>
            CraftSummary.AddClaim(StateOf(crafts), CraftSummary.FleetClaim(crafts, Client.NowS))
        );
        state["mesh_problem"] = Client.MeshProblem();
        state["work_left"] = _workLeft.ToJson();
        return state;
    }

    public void Dispose()
    {
        _sampler.Dispose();
        _workLeft.Dispose();
    }

    private string? Retire(IReadOnlyList<CraftView> crafts, byte robot)
    {
        var retirement = Retirement.Of(crafts, [robot], Client.NowS);
        if (retirement.Refusal is null)
        {
            _order = Client.Command(CommandKind.Retire, retirement.Hearers, runId: robot);
            _log.Add(null, $"told robot {string.Join(", ", retirement.Hearers)} that robot {robot} is retired");
        }

        return retirement.Refusal;
    }

    private JsonObject StateOf(IReadOnlyList<CraftView> crafts) =>
        new()
        {
            ["craft"] = crafts
                .Select(
                    JsonNode (craft, index) =>
                    {
                        JsonObject json = CraftSummary.ToJson(craft, Client.NowS);
                        json["trail"] = _trails[index].Select(FleetJson.Point).ToJsonArray();
                        json["map"] = LiveUnknown.Letters(craft);
                        json["coverage"] = new JsonArray([
                            .. _samples.Select(sample => JsonValue.Create(sample.Coverage[index])),
                        ]);
                        json["hellinger"] = new JsonArray([
                            .. _samples.Select(sample => JsonValue.Create(sample.Hellinger[index])),
                        ]);
                        return json;
                    }
                )
                .ToJsonArray(),
            ["why_unknown"] = UnknownReasons.ByReason(LiveUnknown.Of(crafts, Client.NowS) ?? []),
            ["times_s"] = _samples.Select(sample => sample.TimeS).ToJsonArray(),
            ["elapsed_s"] = _flownS,
            ["time_left_s"] = crafts.Where(craft => craft.IsLive(Client.NowS)).Min(craft => craft.Report?.TimeLeftS),
            ["log"] = _log.ToJson(),
            ["alerts"] = Alert
                .AllIn(crafts, Client.NowS)
                .Select(JsonNode (alert) => new JsonObject { ["key"] = alert.Key, ["text"] = alert.Text })
                .ToJsonArray(),
            ["order"] = _order is null ? null : OrderJson(_order, crafts),
        };

    private JsonObject OrderJson(Order order, IReadOnlyList<CraftView> crafts)
    {
        JsonNode AnswerOf(CraftView craft)
        {
            CommandResult? result = order.Answers[craft.Settings.Id];
            bool isAwaited =
                result is null && Client.NowS <= order.GiveUpAtS && !OrderAnswer.CannotBeSent(order.Kind, craft);
            return (isAwaited ? new OrderAnswer("waiting", []) : OrderAnswer.Of(order.Kind, result, craft)).ToJson(
                craft
            );
        }

        return new JsonObject
        {
            ["kind"] = Choices.NameOf(order.Kind),
            ["answers"] = crafts
                .Where(craft => order.Answers.ContainsKey(craft.Settings.Id))
                .Select(AnswerOf)
                .ToJsonArray(),
        };
    }

    private bool Sample(IReadOnlyList<CraftView> crafts)
    {
        double nowS = Client.NowS;
        bool flying = crafts.Any(craft => craft.IsLive(nowS) && !CraftSummary.IsIdle(craft));
        if (flying && !_wasFlying)
        {
            (_startedAtS, _samples, _samplePeriodS) = (nowS, [], 0.5);
            Array.ForEach(_trails, trail => trail.Clear());
        }

        // A station that is opened in mid-flight learns from the craft how long they have flown.
        _startedAtS =
            flying
            && _fleet.Mission.DurationS
                - crafts.Where(craft => craft.IsLive(nowS)).Min(craft => craft.Report?.TimeLeftS)
                is { } flownS
                ? Math.Min(_startedAtS ?? nowS, nowS - (flownS / _timeScale))
                : _startedAtS;
        _flownS = flying ? Math.Round((nowS - _startedAtS!.Value) * _timeScale, 1) : _flownS;
        _log.Follow(crafts, nowS);

        // A fleet that drops out of radio range has not landed, and keeps its curves.
        _wasFlying = crafts.Any(craft =>
            craft.Status is not null
            && !CraftSummary.IsIdle(craft)
            && (flying || !crafts.Any(each => each.IsLive(nowS)))
        );
        foreach ((CraftView craft, Queue<Vector2> trail) in crafts.Zip(_trails))
        {
            if (
                craft.Status is { } status
                && status.Has(StatusBits.Located)
                && (
                    trail.Count == 0
                    || Vector2.Distance(trail.Last(), status.PositionM.AsVector2()) > _fleet.Grid.SpacingM / 8
                )
            )
            {
                trail.Enqueue(status.PositionM.AsVector2());
                _ = trail.Count > TrailPoints && trail.TryDequeue(out _);
            }
        }

        if (
            flying
            && (nowS - _startedAtS) * _timeScale is { } elapsedS
            && (_samples.Count == 0 || elapsedS - _samples[^1].TimeS >= _samplePeriodS)
        )
        {
            AddSample(crafts, elapsedS, nowS);
        }

        return flying;
    }

    private void AddSample(IReadOnlyList<CraftView> crafts, double elapsedS, double nowS)
    {
        var reference = new NodeSet(_fleet.Grid.NodeCount);
        (_truth is null ? crafts.Select(craft => craft.Map.Occupied) : [_truth]).ToList().ForEach(reference.UnionWith);
        double?[] Measure(Func<CraftView, double> value) =>
            [.. crafts.Select(craft => craft.IsLive(nowS) ? Math.Round(value(craft), 4) : (double?)null)];
        _samples.Add(
            (
                Math.Round(elapsedS, 1),
                Measure(craft =>
                    100.0
                    * (
                        _fleet.Method.Fusion == Protocol.FusionKind.Evidence
                            ? LiveUnknown.DecidedCount(craft)
                            : craft.Report?.DecidedNodes ?? 0
                    )
                    / _fleet.Grid.Open.Count
                ),
                Measure(craft => FeaturePmf.Hellinger(craft.Map.Occupied, reference, _fleet.Method.OccupiedValue))
            )
        );
        if (_samples.Count > MaxSamples)
        {
            (_samples, _samplePeriodS) = ([.. _samples.Where((_, index) => index % 2 == 0)], 2 * _samplePeriodS);
        }
    }
}
