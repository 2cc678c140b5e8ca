using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;

namespace OnboardConsensus.Tests;

/// <summary>Estimates that jump, drift and lose their accuracy.</summary>
public class EstimatorTests
{
    private const string Local = "frame = \"local\"",
        Global = "frame = \"global\"\nlatitude_deg = 47\nlongitude_deg = 8";

    [Theory]
    [InlineData(Local, 0, 0.85)]
    [InlineData(Local, 0.45, 0)]
    [InlineData(Global, 0, -0.6)]
    [InlineData(Global, 0.45, 0.3)]
    public void In_a_shared_frame_a_correction_brings_the_craft_back_to_its_lane_and_its_pad(
        string frame,
        float northM,
        float downM
    )
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1, grid: frame)).Surveying();
        trial.Craft().Begin(new Creep(new Vector3(northM, 0, downM), takesS: 12));
        trial.Wait(14);
        trial.Wait(10, () => Assert.InRange(trial.Craft().Truth.PositionM.Z, 0.8, 1.2));
        Assert.Equal((FlightPhase.Surveying, true), (trial.Phase(), trial.HasFault("estimate_corrected")));
        AssertLandsOnItsPad(trial);
    }

    [Fact]
    public void A_held_craft_returns_to_its_lane_after_a_correction()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1, grid: Local)).Surveying();
        trial.Craft().Begin(new Creep(Vector3.UnitZ * 0.85f, takesS: 12));
        trial.Wait(12.1);
        trial.Command(CommandKind.Hold);
        trial.Wait(3);
        Assert.InRange(trial.Craft().Truth.PositionM.Z, 0.8, 1.2);
    }

    [Theory]
    [InlineData(0.45, "position_corrected")]
    [InlineData(0.21, null)]
    public void A_correction_that_could_have_moved_a_look_to_another_node_makes_the_map_suspect(
        float northM,
        string cause
    )
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1, grid: Local)).Surveying();
        trial.Craft().Begin(new Creep(new Vector3(northM, 0, 0), takesS: 3));
        trial.Wait(4);
        Assessment map = trial.Agent().Core.Maps.Assessment;
        Assert.Equal(cause, map.Verdict == Verdict.Suspect ? map.Cause.Code : null);
    }

    [Theory]
    [InlineData("")]
    [InlineData(Local)]
    [InlineData(Global)]
    public void A_leap_moves_the_grid_and_sends_the_craft_home_in_its_lane(string frame)
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1, grid: frame)).Surveying();
        trial.Craft().Suffer(FaultKind.EstimatorLeap, active: true, targetNode: 0);
        trial.Until(
            () => trial.Phase() == FlightPhase.Descending,
            20,
            () => Assert.InRange(trial.Craft().Truth.PositionM.Z, 0.8, 1.2)
        );
        AssertLandsOnItsPad(trial);
    }

    [Fact]
    public void A_correction_that_comes_inside_a_leap_by_the_origins_altitude_is_still_made()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1, grid: Local)).Surveying();
        trial.Wait(10, () => trial.Craft().Px4.EstimateOffsetM += Vector3.UnitZ * 0.004f);
        trial.Craft().Px4.LoseOriginAltitude();
        trial.Wait(2);
        Assert.InRange(trial.Craft().Truth.PositionM.Z, 0.8, 1.2);
        Assert.True(trial.HasFault("estimate_unreliable"));
    }

    [Theory]
    [InlineData(0.6, 0)]
    [InlineData(0, -0.7)]
    public void A_global_grid_stays_where_it_is_when_somebody_moves_px4s_origin(float northM, float downM)
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1, grid: Global)).Surveying();
        trial.Craft().Px4.MoveOrigin(new Vector3(northM, 0, downM));
        trial.Wait(3);
        trial.Wait(5, () => Assert.InRange(trial.Craft().Truth.PositionM.Z, 0.8, 1.2));
        AssertLandsOnItsPad(trial);
    }

    [Fact]
    public void In_its_own_frame_a_craft_whose_height_has_jumped_goes_home_and_the_others_keep_clear()
    {
        for (ulong seed = 1; seed <= 12; seed++)
        {
            using Trial trial = new Trial(Fleets.Text(side: 3), seed).Surveying();
            trial.Craft(2).Begin(new Creep(Vector3.UnitZ * -0.85f, takesS: 12));
            trial.Wait(14);
            trial.Until(() => trial.Phase(2) == FlightPhase.Landed, 60, () => Assert.InRange(ApartM(trial), 0.5, 99));
        }
    }

    [Fact]
    public void Lanes_that_are_too_close_for_the_height_error_are_refused_with_a_gap_that_then_keeps_craft_apart()
    {
        string Text(double gapM) =>
            Fleets
                .Text(side: 2, durationS: 100, more: "[markers]\nsize_m = 1.5\n[safety]\nfence_margin_m = 4")
                .Replace("spacing_m = 0.7", "spacing_m = 3")
                .Replace("altitude_m = 2", $"altitude_m = {5 + gapM}")
                .Replace("altitude_m = 1", "altitude_m = 5");
        FlightOptions Flight(double gapM, ulong seed, double swing) =>
            Fleets.Flight(Text(gapM), seed, [1], "radio-down@0:1") with
            {
                World = new World { HeightDriftM = 0.5, AccuracySwing = swing },
            };

        using var trial = new Trial(Flight(0.8, seed: 1, swing: 0));
        Assert.Equal(
            (CheckLevel.Fail, "Set their altitude_m at least 4.00 m apart."),
            (trial.Check("lanes").Level, trial.Check("lanes").Remedy)
        );
        Assert.Contains("0.50 m", trial.Check("lanes").Detail);
        Assert.All(Enumerable.Range(1, 10), seed =>
        {
            FlightResult result = VirtualRig.Fly(Flight(4, (ulong)seed, swing: 0));
            Assert.Null(result.Problem);
            Assert.InRange(result.Safety.MinSeparationM, 0.5, 99);
        });
    }

    [Fact]
    public void A_pad_too_near_a_lower_lane_for_the_position_error_is_refused_by_the_craft_that_has_the_error()
    {
        using var trial = new Trial(Fleets.Text());
        trial.Tamper<EstimatorStatus>(status => status with { PosHorizAccuracy = 0.15f });
        trial.Wait(2);
        Assert.Contains("Move its pad_m at least 1.75 m", trial.Check("lanes").Remedy);
        Assert.Equal((false, true), (trial.Agent(1).View().Ready, trial.Agent(2).View().Ready));
    }

    [Theory]
    [InlineData(0.4f)]
    [InlineData(float.NaN)]
    public void A_craft_whose_accuracy_no_longer_fits_its_lane_does_not_start_or_else_goes_home(float accuracyM)
    {
        using Trial waiting = new(Fleets.Text()),
            flying = new Trial(Fleets.Text()).Surveying();
        foreach (Trial trial in new[] { waiting, flying })
        {
            trial.Tamper<EstimatorStatus>(status => status with { PosVertAccuracy = accuracyM });
            trial.Wait(2);
        }

        Assert.Equal("preflight_failed", waiting.Order(CommandKind.Start));
        Assert.True(flying.HasFault("accuracy_lost"));
        flying.Reach(FlightPhase.Landed);
        Assert.Equal(FlightPhase.Surveying, flying.Phase(2));
    }

    [Fact]
    public void No_node_is_decided_while_the_position_is_too_vague_for_the_grid()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Tamper<EstimatorStatus>(status => status with { PosHorizAccuracy = 0.4f });
        trial.Wait(1);
        int looks = trial.Events(EventKind.Observed).Count();
        trial.Reach(FlightPhase.Returning);
        Assert.Equal(looks, trial.Events(EventKind.Observed).Count());
    }

    [Theory]
    [InlineData("")]
    [InlineData(Global)]
    public void With_ordinary_gps_on_a_coarse_grid_a_craft_on_its_pad_is_ready_before_and_after_its_flight(string frame)
    {
        string text = Fleets
            .Text(
                side: 2,
                robots: 1,
                grid: frame,
                durationS: 30,
                more: "[markers]\nsize_m = 1\n[safety]\nspeed_m_s = 4\nfence_margin_m = 8"
            )
            .Replace("spacing_m = 0.7", "spacing_m = 10")
            .Replace("altitude_m = 1", "altitude_m = 10");
        for (ulong seed = 1; seed <= 10; seed++)
        {
            using var trial = new Trial(
                Fleets.Flight(text, seed, [1]) with
                {
                    World = new World { DriftM = 1, HeightDriftM = 0.5 },
                }
            );
            Assert.Equal("accepted", trial.Order(CommandKind.Start));
            trial.Reach(FlightPhase.Landed).Wait(2);
            trial.Wait(60, () => Assert.Equal(CheckLevel.Pass, trial.Check("pad").Level));
        }
    }

    [Fact]
    public void The_remedy_for_rtk_that_px4_distrusts_names_the_parameter()
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        trial.Tamper<EstimatorStatus>(status => status with { PosHorizAccuracy = 0.22f });
        trial.Wait(2);
        Assert.Contains("EKF2_GPS_P_NOISE", trial.Check("accuracy").Remedy);
    }

    private static float ApartM(Trial trial) =>
        Vector3.Distance(trial.Craft(1).Truth.PositionM, trial.Craft(2).Truth.PositionM);

    private static void AssertLandsOnItsPad(Trial trial)
    {
        trial.Command(CommandKind.Land);
        trial.Reach(FlightPhase.Landed);
        Assert.InRange(Vector3.Distance(trial.Craft().Truth.PositionM, trial.Craft().StandM), 0, 0.25);
    }
}
