using System.Numerics;
using OnboardConsensus.Protocol.Mavlink;
using OnboardConsensus.Protocol.Peers;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

/// <summary>A craft answers an order only with what is true.</summary>
public class OrderTests
{
    private static readonly CommandKind[] Steering =
    [
        CommandKind.Hold,
        CommandKind.Resume,
        CommandKind.Land,
        CommandKind.LandHere,
    ];

    [Theory]
    [InlineData("at rest", "not_flying")]
    [InlineData("taken over", "not_obeyed")]
    [InlineData("restarted in flight", "not_obeyed")]
    [InlineData("restarted without a link", "not_obeyed")]
    public void Only_a_craft_that_is_seen_at_rest_is_said_not_to_be_flying(string state, string answer)
    {
        using var trial = new Trial(Fleets.Text(robots: 1));
        if (state != "at rest")
        {
            trial.Surveying().SelectMode(Px4Mode.Hold);
            trial.Craft().Wire.Unplugged = state == "restarted without a link";
            trial.Agent().Suffer(state == "taken over" ? FaultKind.Wind : FaultKind.AgentRestart, active: false);
            trial.Wait(3);
        }

        Assert.All(Steering, kind => Assert.Equal(answer, trial.Order(kind)));
    }

    [Fact]
    public void A_hold_is_accepted_only_if_the_craft_then_stays_up()
    {
        HashSet<string> answers = [];
        for (int tenths = 0; tenths < 40; tenths += 2)
        {
            using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
            trial.Command(CommandKind.Land);
            trial.Reach(FlightPhase.Descending).Wait(tenths / 10.0);
            string answer = trial.Order(CommandKind.Hold);
            trial.Wait(15);
            Assert.Equal(answer == "accepted", trial.Craft().Truth.HeightM > 0.05);
            answers.Add(answer);
        }

        Assert.Equal(["accepted", "not_obeyed"], answers.Order());
    }

    [Fact]
    public void A_hold_that_the_battery_would_end_at_once_is_refused()
    {
        using Trial trial = new Trial(Fleets.Text(robots: 1)).Surveying();
        trial.Craft().Suffer(FaultKind.LowBattery, active: true, targetNode: 0);
        Assert.Equal("not_obeyed", trial.Reach(FlightPhase.Returning).Order(CommandKind.Hold));
    }

    [Fact]
    public void Land_here_comes_down_on_the_spot_once_the_craft_below_has_made_way()
    {
        for (ulong seed = 1; seed <= 10; seed++)
        {
            using Trial trial = new Trial(Fleets.Text(side: 2), seed).Surveying();
            Vector3 At(int id) => trial.Craft(id).Truth.PositionM;
            trial.Until(() => Vector2.Distance(At(1).AsVector2(), At(2).AsVector2()) < 0.2);
            Vector3 toldAtM = At(2);
            trial.Command(seed % 2 == 0 ? CommandKind.Hold : CommandKind.Resume, 1);

            Assert.Equal("accepted", trial.Order(CommandKind.LandHere, 2));
            trial.Until(
                () => trial.Phase(2) == FlightPhase.Landed,
                40,
                () => Assert.InRange(Vector3.Distance(At(1), At(2)), 0.7, 99)
            );

            Assert.InRange(Vector2.Distance(toldAtM.AsVector2(), At(2).AsVector2()), 0, 0.6);
        }
    }

    [Fact]
    public void Land_here_ends_in_a_landing_from_every_moment_of_a_flight()
    {
        for (double afterS = 0; afterS < 32; afterS += 0.7)
        {
            using var trial = new Trial(Fleets.Text(robots: 1, durationS: 14, more: "[markers]\non_pads = true"));
            trial.Command(CommandKind.Start);
            trial.Wait(afterS);
            trial.Order(CommandKind.LandHere);
            trial.Until(() => trial.Phase().IsIdle(), 16);
            Assert.True(trial.Craft().Truth is { Landed: true, Overrulings: 0 });
        }
    }
}
