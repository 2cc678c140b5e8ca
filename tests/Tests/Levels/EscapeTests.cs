using System.Numerics;
using OnboardConsensus.Ground.Starting;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>Craft of one level that a gust or a worsening position takes out of their corridors.</summary>
public class EscapeTests
{
    [Theory]
    [InlineData("", 2.8f)]
    [InlineData("[safety]\nceiling_m = 3", 1.2f)]
    public void A_craft_blown_beyond_a_silent_neighbour_goes_home_at_the_escape_altitude(string ceiling, float escapeM)
    {
        using Trial trial = SurveyingFromTheEdge(ceiling);
        SimulatedCraft craft = trial.Craft();
        BlowBeyondSilentNeighbour(trial);

        Vector3 nearestM = new(float.MaxValue / 2);
        float OffPadM(Vector3 atM) => Vector2.Distance(atM.AsVector2(), trial.Craft(2).Robot.PadM);
        trial.Until(
            () => trial.Phase() == FlightPhase.Landed,
            eachStep: () => nearestM = new[] { nearestM, craft.Truth.PositionM }.MinBy(OffPadM)
        );

        Assert.Equal(escapeM, nearestM.Z, 0.2);
        Assert.Equal(escapeM < 2, OffPadM(nearestM) > 0.75f);
        Assert.InRange(Vector2.Distance(craft.Truth.PositionM.AsVector2(), craft.Robot.PadM), 0, 0.3f);
    }

    [Theory]
    [InlineData("")]
    [InlineData("[safety]\nceiling_m = 3")]
    public void A_craft_whose_height_has_jumped_does_not_escape_toward_the_ceiling_or_the_ground(string ceiling)
    {
        using Trial trial = SurveyingFromTheEdge(ceiling);
        trial.Tamper<LocalPositionNed>(position => position with { Z = position.Z + 0.6f });
        trial.Wait(2.5);

        BlowBeyondSilentNeighbour(trial);

        trial.Wait(5, eachStep: () => Assert.Equal(2, trial.Craft().Truth.PositionM.Z, 0.25));
        trial.Until(() => trial.Phase() == FlightPhase.Landed);
    }

    [Fact]
    public void A_craft_that_is_already_at_the_escape_altitude_stays_there_when_its_height_jumps()
    {
        using Trial trial = SurveyingFromTheEdge();
        BlowBeyondSilentNeighbour(trial);
        trial.Until(() => trial.Agent().Core.Conformance.IsAtEscapeAltitude);

        trial.Tamper<LocalPositionNed>(position => position with { Z = position.Z + 0.6f });

        trial.Wait(3, eachStep: () => Assert.Equal(2.8, trial.Craft().Truth.PositionM.Z, 0.25));
    }

    [Fact]
    public void The_outdoor_preset_has_an_escape_altitude_at_its_own_accuracy()
    {
        Fleet fleet = Fleets.Parse(OutdoorCampaign.FleetText(4));
        Assert.NotNull(new AirspaceLayout(fleet).Clearances.EscapeAltitudeM(fleet.Robots[0], Preset.All[1].ErrorBound));
    }

    [Fact]
    public void Preflight_warns_of_a_level_that_has_none()
    {
        using var trial = new Trial(Fleets.Level(side: 8, robots: 2, altitudeM: 1.2) + "[safety]\nceiling_m = 2");
        Assert.Equal(CheckLevel.Warn, trial.Check("lanes").Level);
        Assert.Contains("no escape altitude", $"{trial.Check("lanes")}");
    }

    [Fact]
    public void Craft_whose_accuracy_worsens_within_the_files_budget_take_wider_corridors_and_finish()
    {
        FlightOptions flight = Fleets.Flight(
            OutdoorCampaign.FleetText(2),
            faults: ["accuracy-loss@30:1", "accuracy-loss@30:2"]
        ) with
        {
            World = new() { DriftM = 0.1, HeightDriftM = 0.2 },
        };
        using var rig = new VirtualRig(flight);
        FlightResult result = new FlightDirector(flight, rig).Fly(stopping: TestContext.Current.CancellationToken);

        Assert.Equal(0.5, ((SimulatedCraft)rig.Crafts[0]).Px4.SourceFault.ReportedSdM, 0.001);
        Assert.All(rig.Agents, agent => Assert.DoesNotContain(agent.Events, each => each.Has(ReasonCode.AccuracyLost)));
        Assert.All(result.Robots, robot => Assert.Equal(flight.Fleet.Grid.NodeCount, robot.DecidedNodes));
    }

    // The pads lie on the grid's edge, so the straight way home leads over the neighbour's.
    private static Trial SurveyingFromTheEdge(string ceiling = "") =>
        new Trial(Fleets.Level(side: 10, robots: 2).Replace(", -1.5]", ", 0]") + ceiling).Surveying();

    private static void BlowBeyondSilentNeighbour(Trial trial)
    {
        SimulatedCraft craft = trial.Craft();
        trial.Agent(2).Suffer(FaultKind.RadioDown, active: true);
        trial.Command(CommandKind.Hold, 2);
        Vector2 ToGoM() => new Vector2(5.5f, 0.2f) - craft.Truth.PositionM.AsVector2();
        trial.Until(
            () => ToGoM().Length() < 0.25f,
            eachStep: () => craft.Px4.Airframe.CarriedMS = 2 * new Vector2(ToGoM().Y, ToGoM().X)
        );
        craft.Px4.Airframe.CarriedMS = null;
        Assert.Equal(Conformance.Lost, trial.Agent().Core.Conformance.State);
    }
}
