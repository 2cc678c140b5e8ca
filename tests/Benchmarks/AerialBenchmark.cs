using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Flights;
using OnboardConsensus.Sim.Worlds;
using OnboardConsensus.Tests;

namespace OnboardConsensus.Benchmarks;

/// <summary>The outdoor preset over real photos of the ground, each laid at its own scale.</summary>
internal static class AerialBenchmark
{
    private const string Variable = "ONBOARD_AERIAL";

    public static void Run()
    {
        if (Environment.GetEnvironmentVariable(Variable) is not { } listPath)
        {
            Console.WriteLine(
                $"Skipped: set {Variable} to a tab-separated list of photos, with the columns file and metres_per_pixel."
            );
            return;
        }

        string[][] rows = [.. File.ReadLines(listPath).Select(line => line.Split('\t'))];
        string Cell(ulong row, string column) => rows[row][Array.IndexOf(rows[0], column)];
        (FlightOptions Plan, FlightResult Result)[] flights = ManyFlights.Fly(rows.Length - 1, row =>
            Over(
                Path.Combine(Path.GetDirectoryName(listPath), Cell(row, "file")),
                float.Parse(Cell(row, "metres_per_pixel")),
                row
            )
        );
        static int Decided(FlightResult result) => result.Robots[0].Occupied.Length + result.Robots[0].Empty.Length;
        foreach ((FlightOptions plan, FlightResult result) in flights)
        {
            Console.WriteLine(
                $"  {Cell(plan.Seed, "file")}: {Decided(result)} decided in {result.FlightS:0} s; {result.Claim.Verdict} {result.Claim.Cause}"
            );
        }

        Console.WriteLine(
            $"{flights.Sum(flight => Decided(flight.Result))} of {flights.Sum(flight => flight.Plan.Fleet.Grid.OpenNodes.Count)} nodes decided over {flights.Length} photos; "
                + $"{flights.Count(flight => MapReferee.IsWrong(flight.Plan, flight.Result))} wrong maps"
        );
    }

    public static FlightOptions Over(string photoPath, float metresPerPx, ulong seed)
    {
        Fleet fleet = FleetFile.Edit(OrdinaryCraft.Preset("outdoor", robots: 1), settings =>
        {
            settings["grid"]["columns"] = 4;
            settings["grid"]["rows"] = 3;
        });
        FlightOptions flight = OrdinaryCraft.Outdoors(fleet, driftM: 0.3, seed, markers: 2);
        return flight with
        {
            World = GroundCampaign.WithSlowCameras(flight.World) with
            {
                Floor = new FloorTile(Picture.Load(photoPath), metresPerPx),
            },
            RendersPixels = true,
        };
    }
}
