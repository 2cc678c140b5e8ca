using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

public class HazardTests
{
    [Theory]
    [InlineData("None", "Surveying", null)]
    [InlineData("TimeUp, BatteryLow, OutsideFence", "Surveying", "GoHome BatteryLow")]
    [InlineData("BatteryLow, StuckOutsideFence", "Surveying", "LandHere StuckOutsideFence")]
    [InlineData("BatteryLow, TimeUp, OutsideFence, OverErrorBudget", "Returning", null)]
    [InlineData("TimeUp, OutsideFence, EstimateUnreliable, FleetDiffers, ReservationLost", "Held", null)]
    [InlineData("BatteryLow", "Held", "GoHome BatteryLow")]
    [InlineData("HeldTooLong", "Held", "GoHome HoldTooLong")]
    [InlineData("HeldTooLong", "Surveying", null)]
    [InlineData("Overdue", "Climbing", "GoHome LaneUnreachable")]
    [InlineData("Overdue", "Returning", "LandHere PadUnreachable")]
    [InlineData("Overdue", "Descending", "LandHere DescentOverdue")]
    [InlineData("Overdue, StuckOutsideFence", "Landing", "LetGo LandingNotStarted")]
    [InlineData("StuckOutsideFence, BatteryLow", "Landing", null)]
    public void The_table_gives_the_gravest_response_for_the_stage(string raised, string stage, string response)
    {
        HazardRule rule = HazardTable.RuleFor(Enum.Parse<Hazard>(raised), Enum.Parse<Stage>(stage));
        Assert.Equal(response, rule is null ? null : $"{rule.Response} {rule.Code}");
    }

    [Fact]
    public void Every_hazard_has_a_response_and_none_sends_home_a_craft_that_is_on_its_way()
    {
        Stage[] homeward = [Stage.Returning, Stage.Descending, Stage.Landing];
        Assert.All(Enum.GetValues<Hazard>().Skip(1), hazard =>
        {
            Assert.Contains(Enum.GetValues<Stage>(), stage => HazardTable.RuleFor(hazard, stage) is not null);
            Assert.DoesNotContain(homeward, stage => HazardTable.RuleFor(hazard, stage)?.Response == Response.GoHome);
        });
    }

    [Fact]
    public void Refused_holds_do_not_put_off_the_landing_of_a_craft_that_is_stuck_in_anothers_air()
    {
        using Trial trial = new Trial(
            Fleets.Level(side: 8, robots: 2, altitudeM: 1.2) + "[safety]\nceiling_m = 2"
        ).Surveying();
        Airframe airframe = trial.Craft().Px4.Airframe;
        trial.Craft().Suffer(FaultKind.LowBattery, active: true, targetNode: 0);
        trial.Agent(2).Suffer(FaultKind.RadioDown, active: true);
        void CarryTo(Vector2 atM) =>
            airframe.CarriedMS =
                2 * new Vector2(atM.Y - trial.Craft().Truth.PositionM.Y, atM.X - trial.Craft().Truth.PositionM.X);
        trial.Until(() => trial.Craft().Truth.PositionM.X > 3, eachStep: () => CarryTo(new(4, 4.5f)));
        double stuckAtS = trial.Rig.NowS;
        while (trial.Phase() == FlightPhase.Returning && trial.Rig.NowS < stuckAtS + 30)
        {
            Assert.Equal(CommandAnswers.NotObeyed, trial.Order(CommandKind.Hold));
            trial.Wait(1, () => CarryTo(new(4, 4.5f)));
        }

        Assert.Equal(
            (FlightPhase.Landing, ReasonCode.OffTether),
            (trial.Phase(), trial.Agent().Core.Flight.Reason.Code)
        );
        Assert.InRange(trial.Rig.NowS - stuckAtS, 5, 12);
    }

    [Theory]
    [InlineData("")]
    [InlineData("[markers]\non_pads = true")]
    public void A_blocked_climb_ends_after_twenty_seconds_and_the_time_of_the_climb(string markers)
    {
        using var trial = new Trial(Fleets.Text(robots: 1, more: markers));
        trial.Craft().Px4.Airframe.Obstacle = (trial.Craft().Px4.Airframe.PositionM.AsVector2(), 0.4f);
        trial.Command(CommandKind.Start);
        double climbsAtS = trial.Reach(FlightPhase.Climbing).Rig.NowS;
        trial.Until(() => trial.HasFault("lane_unreachable"));

        Assert.Equal(22.5, trial.Rig.NowS - climbsAtS, 0.2);
    }
}
