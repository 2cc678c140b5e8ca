using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

internal static class FlowFlights
{
    /// <summary>One ordinary craft of the flow preset. Its only marker lies far from every reference.</summary>
    public static FlightOptions Bare(Fleet fleet = null, ulong seed = 1)
    {
        fleet ??= FlowCampaign.Preset(1);
        return FlowCampaign.Ordinary(fleet, seed) with { Features = Features.On(fleet.Grid, [1]) };
    }

    public static Fleet WithReferences(Func<Reference, bool> keeps)
    {
        Fleet fleet = FlowCampaign.Preset(1);
        return FleetFile.Edit(fleet, settings =>
            settings["reference"]
                .AsArray()
                .RemoveAll(table => !keeps(fleet.Markers.References.Single(each => each.Id == (double)table["id"])))
        );
    }

    public static FlightOptions WithSheets(this FlightOptions flight, int id, params Vector2[] atM) =>
        flight with
        {
            World = flight.World with { ReferencesAtM = new(flight.World.ReferencesAtM) { [id] = atM } },
        };

    /// <summary>Whatever its verdict, the flight broke no promise and the craft was where it said that it might be.</summary>
    public static FlightResult FlySafely(this FlightOptions flight)
    {
        FlightResult result = VirtualRig.Fly(flight);
        Assert.Empty(Campaign.Violations(flight, result));
        Assert.InRange(result.Positions.Counts.BeyondBound, 0, result.Positions.Counts.All / 100);
        return result;
    }

    public static FlightResult FlyToTheTrueMap(this FlightOptions flight)
    {
        FlightResult result = flight.FlySafely();
        Assert.Equal((Verdict.Complete, true), (result.Claim.Verdict, result.Succeeded));
        return result;
    }
}
