using OnboardConsensus.Mission.Ports;

namespace OnboardConsensus.Mission.Safety;

[Flags]
internal enum Hazard
{
    None = 0,
    Overdue = 1,
    StuckOutsideFence = 1 << 1,
    StuckOffReservation = 1 << 2,
    BatteryLow = 1 << 3,
    HeldTooLong = 1 << 4,
    OutsideFence = 1 << 5,
    EstimateUnreliable = 1 << 6,
    OverErrorBudget = 1 << 7,
    FleetDiffers = 1 << 8,
    ReservationLost = 1 << 9,
    TimeUp = 1 << 10,
    DriftedTooFar = 1 << 11,
    FlowLost = 1 << 12,
    ParameterChanged = 1 << 13,
}

/// <summary>What the flight is doing. An operator's hold is a stage of its own, whatever it interrupts.</summary>
[Flags]
internal enum Stage
{
    Climbing = 1,
    Surveying = 1 << 1,
    Returning = 1 << 2,
    Descending = 1 << 3,
    Landing = 1 << 4,
    Held = 1 << 5,
    Outward = Climbing | Surveying,
    NotLanding = Outward | Returning | Descending | Held,
}

internal enum Response
{
    GoHome,
    LandHere,

    /// <summary>Stop the setpoints, which leaves the craft to PX4's failsafe.</summary>
    LetGo,
}

/// <param name="Text">{0} stands for the battery's charge, {1} for the robot whose fleet file differs, and {2} for a failed check.</param>
internal sealed record HazardRule(Hazard Hazard, Stage During, Response Response, ReasonCode Code, string Text);

/// <summary>
/// The response to each hazard, gravest first. Few hazards override an operator's hold, because somebody may be
/// standing on the pad.
/// </summary>
internal static class HazardTable
{
    // csharpier-ignore
    private static readonly HazardRule[] Rules =
    [
        new(Hazard.Overdue, Stage.Landing, Response.LetGo, ReasonCode.LandingNotStarted,
            "PX4 did not take up the landing"),
        new(Hazard.StuckOutsideFence, Stage.NotLanding, Response.LandHere, ReasonCode.StuckOutsideFence,
            "it could not get back inside the fence"),
        new(Hazard.FlowLost, Stage.Climbing | Stage.Surveying | Stage.Returning | Stage.Held, Response.LandHere, ReasonCode.AccuracyLost,
            "its optical flow has failed, so it must land before it drifts further"),
        new(Hazard.DriftedTooFar, Stage.Surveying | Stage.Returning | Stage.Held, Response.LandHere, ReasonCode.AccuracyLost,
            "it has flown so long without a reference that it may be outside the fence"),
        new(Hazard.StuckOffReservation, Stage.Returning, Response.LandHere, ReasonCode.OffTether,
            "it left its reserved corridor and could not return"),
        new(Hazard.Overdue, Stage.Returning, Response.LandHere, ReasonCode.PadUnreachable,
            "it could not reach its pad"),
        new(Hazard.Overdue, Stage.Descending, Response.LandHere, ReasonCode.DescentOverdue,
            "it could not come down over its pad"),
        new(Hazard.BatteryLow, Stage.Outward | Stage.Held, Response.GoHome, ReasonCode.BatteryLow,
            "the battery is down to its reserve ({0:0}%)"),
        new(Hazard.HeldTooLong, Stage.Held, Response.GoHome, ReasonCode.HoldTooLong,
            "its holds add up to endurance_s, the flight time of a full battery"),
        new(Hazard.OutsideFence, Stage.Outward, Response.GoHome, ReasonCode.OutsideFence,
            "it was carried outside the fence"),
        new(Hazard.EstimateUnreliable, Stage.Outward, Response.GoHome, ReasonCode.EstimateUnreliable,
            "the position estimate is unreliable"),
        new(Hazard.OverErrorBudget, Stage.Outward, Response.GoHome, ReasonCode.AccuracyLost,
            "its position is no longer known well enough for its lane and pad"),
        new(Hazard.ParameterChanged, Stage.Outward, Response.GoHome, ReasonCode.ParameterChanged,
            "a PX4 parameter has changed: {2}"),
        new(Hazard.FleetDiffers, Stage.Outward, Response.GoHome, ReasonCode.FleetDiffers,
            "robot {1} is flying by another fleet file"),
        new(Hazard.ReservationLost, Stage.Surveying, Response.GoHome, ReasonCode.OffTether,
            "it was carried out of its reserved corridor"),
        new(Hazard.Overdue, Stage.Climbing, Response.GoHome, ReasonCode.LaneUnreachable,
            "it could not reach its lane"),
        new(Hazard.TimeUp, Stage.Outward, Response.GoHome, ReasonCode.TimeUp, "time is up"),
    ];

    /// <returns>Null if the flight goes on as it is.</returns>
    public static HazardRule? RuleFor(Hazard raised, Stage stage) =>
        Array.Find(Rules, rule => raised.HasFlag(rule.Hazard) && rule.During.HasFlag(stage));
}
