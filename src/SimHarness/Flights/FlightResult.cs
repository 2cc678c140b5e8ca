using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Ground;
using OnboardConsensus.Ground.Verdicts;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Sim.Flights;

/// <param name="Occupied">From the map that the agent saved.</param>
/// <param name="DecidedNodes">By its looks alone, whatever its verdict.</param>
/// <param name="Landed">Null with no truth, as is the distance.</param>
/// <param name="Lost">Whether its agent was killed or stopped, so that the others had to do without it.</param>
internal sealed record RobotResult(
    byte Id,
    int[] Occupied,
    int[] Empty,
    int DecidedNodes,
    double Hellinger,
    bool? Landed,
    bool Lost,
    FlightPhase Phase,
    string Remark,
    double? PadDistanceM,
    SavedCalibration? Calibration
)
{
    /// <summary>Where it really ended, in the grid's frame.</summary>
    public Vector2? PlaceM { get; init; }
}

/// <param name="ConsensusS">From the start command until every map became true for good.</param>
/// <param name="Problem">Why the fleet never started, or null.</param>
/// <param name="Claim">What the fleet itself says of its map.</param>
internal sealed record FlightResult(
    bool Converged,
    double? ConsensusS,
    double FlightS,
    Referee Safety,
    RobotResult[] Robots,
    string? Problem,
    FleetResult Claim
)
{
    /// <summary>From the start command until every agent that was left called its map complete. Null if they never did.</summary>
    public double? CompleteS { get; init; }

    public int Sorties { get; init; } = 1;

    public PositionReferee Positions { get; init; } = new();

    public Violation[] Violations { get; init; } = [];

    public bool Succeeded => Converged && Robots.All(robot => robot.Landed == true) && Violations.Length == 0;

    public JsonObject ToJson(Fleet fleet) => ResultJson.AddTo(Scores(), fleet, Claim);

    private double? Seen(double? figure) => Safety.WasBlind ? null : CommandLine.Rounded(figure);

    private JsonObject Scores() =>
        new()
        {
            ["converged"] = Converged,
            ["consensus_s"] = CommandLine.Rounded(ConsensusS),
            ["complete_s"] = CommandLine.Rounded(CompleteS),
            ["flight_s"] = CommandLine.Rounded(FlightS),
            ["sorties"] = Sorties,
            ["min_separation_m"] = Seen(Safety.MinSeparationM),
            ["min_agent_separation_m"] = Seen(Safety.MinAgentSeparationM),
            ["min_informed_separation_m"] = Seen(Safety.MinInformedSeparationM),
            ["commanded_fence_exit"] = Safety.WasBlind ? null : Safety.CommandedFenceExit,
            ["outside_fence_m"] = Seen(Safety.OutsideFenceM),
            ["in_keep_out_m"] = Seen(Safety.InKeepOutM),
            ["in_downwash_s"] = Seen(Safety.InDownwashS),
            ["touchdown_m_s"] = Seen(Safety.TouchdownMS),
            ["agent_touchdown_m_s"] = Seen(Safety.AgentTouchdownMS),
            ["ground_push_s"] = Seen(Safety.GroundPushS),
            ["position_error_m"] = Seen(Positions.WorstM),
            ["fights"] = Safety.WasBlind ? null : Safety.Fights,
            ["violations"] = Violations
                .Select(JsonNode (each) => new JsonObject { ["code"] = each.Code, ["text"] = each.Text })
                .ToJsonArray(),
            ["problem"] = Problem,
            ["robots"] = Robots
                .Select(
                    JsonNode (robot) =>
                        new JsonObject
                        {
                            ["id"] = robot.Id,
                            ["occupied"] = robot.Occupied.ToJsonArray(),
                            ["empty"] = robot.Empty.ToJsonArray(),
                            ["hellinger"] = Math.Round(robot.Hellinger, 6),
                            ["landed"] = robot.Landed,
                            ["pad_distance_m"] = CommandLine.Rounded(robot.PadDistanceM),
                            ["lost"] = robot.Lost,
                            ["phase"] = Choices.NameOf(robot.Phase),
                            ["remark"] = robot.Remark,
                            ["calibration"] = ResultJson.Of(robot.Calibration),
                        }
                )
                .ToJsonArray(),
        };
}
