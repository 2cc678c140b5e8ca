using System.Numerics;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

public class StoppingTests
{
    [Theory]
    [InlineData("Hold", 1f)]
    [InlineData("Hold", 3.2f)]
    [InlineData("Hold", 4.9f)]
    [InlineData("LandHere", 4.9f)]
    public void A_fast_craft_stays_where_braking_brings_it_to_rest(string order, float speedMS)
    {
        using var trial = new Trial(OutdoorCampaign.FleetText(2));
        trial.Command(CommandKind.Start);
        // It leaves its pad's sway at speed, and the other way.
        trial.Reach(FlightPhase.Surveying).Until(() => trial.Craft().Truth.VelocityMS.Length() < 0.9f);
        trial.Until(() => trial.Craft().Truth.VelocityMS.Length() > speedMS);
        speedMS = trial.Craft().Truth.VelocityMS.Length();
        Vector2 fromM = trial.Craft().Truth.PositionM.AsVector2();
        float RanM() => Vector2.Distance(fromM, trial.Craft().Truth.PositionM.AsVector2());
        float furthestM = 0;
        trial.Command(Enum.Parse<CommandKind>(order), 1);
        trial.Wait(15, () => furthestM = Math.Max(furthestM, RanM()));

        // What docs/safety.md promises, at the default 2 m/s2.
        Assert.InRange(furthestM, 0.2f, (speedMS * speedMS / 4) + (0.4f * speedMS));
        Assert.InRange(furthestM - RanM(), 0, 0.4f);
    }
}
