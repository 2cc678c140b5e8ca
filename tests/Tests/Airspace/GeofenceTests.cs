using System.Numerics;
using CsCheck;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;
using OnboardConsensus.Sim.Autopilot;
using OnboardConsensus.Sim.Flights;
using Nts = NetTopologySuite.Geometries;

namespace OnboardConsensus.Tests;

public class GeofenceTests
{
    private const string Shed = "\n[[fence]]\nexclude_m = [[2.4, 1.5], [4.5, 2.2], [2.6, 4.1]]\n";

    [Fact]
    public void Its_zones_allow_what_an_independent_library_does_and_measure_the_same_depth() =>
        Property.ForAll(Gen.ULong, seed =>
        {
            var random = new SeededRandom(seed);
            float Within(double least, double most) => (float)random.NextBetween(least, most);
            var grid = new Grid(7, 6, 1, Enumerable.Range(1, 41).Where(_ => random.NextChance(0.4)));
            var factory = Nts.GeometryFactory.Default;
            Nts.Geometry cells = factory
                .BuildGeometry(
                    Enumerable
                        .Range(0, 42)
                        .Except(grid.OpenNodes)
                        .Select(grid.PositionM)
                        .Select(atM => factory.ToGeometry(new(atM.X - 0.5, atM.X + 0.5, atM.Y - 0.5, atM.Y + 0.5)))
                )
                .Union();
            int way = random.NextChance(0.5) ? 1 : -1;
            Vector2[] starM =
            [
                .. Enumerable
                    .Range(0, 9)
                    .Select(corner =>
                        new Vector2(3)
                        + (
                            Within(0.5, 4)
                            * new Vector2(MathF.Cos(way * corner * 0.69f), MathF.Sin(way * corner * 0.69f))
                        )
                    ),
            ];
            Nts.Geometry star = factory.CreatePolygon([
                .. starM.Append(starM[0]).Select(atM => new Nts.Coordinate(atM.X, atM.Y)),
            ]);
            foreach (
                (FenceZone zone, Nts.Geometry shape) in new[]
                {
                    (FenceZone.OfKeepOut(grid), cells),
                    (FenceZone.Of(new(starM, Includes: true), grid), star),
                }
            )
            {
                Vector2 pointM = new(Within(-1, 7), Within(-1, 6));
                var point = new Nts.Point(pointM.X, pointM.Y);
                bool isAllowed = shape.Contains(point) == zone.Includes;

                Assert.Equal(isAllowed, zone.Allows(pointM));
                Assert.Equal(isAllowed ? 0 : shape.Boundary.Distance(point), zone.WayBackM(pointM).Length(), 1e-4);
                Assert.All(zone.Border, edge =>
                    Assert.True(
                        zone.Allows(
                            ((edge.FromM * 0.51f) + (edge.ToM * 0.49f))
                                + (1e-3f * new Vector2(-edge.Direction.Y, edge.Direction.X))
                        )
                    )
                );
            }
        });

    [Fact]
    public void No_way_of_steering_takes_a_guarded_airframe_through_an_edge()
    {
        Fleet fleet = Fleets.Parse(
            Fleets.Text(side: 14, robots: 1, grid: "keep_out = [{ from_m = [6, 2], to_m = [6.4, 7] }, 150]") + Shed
        );
        var airspace = new AirspaceLayout(fleet);
        var guard = new GeofenceGuard(airspace, fleet.Robots[0]);
        int limited = 0;
        Property.ForAll(
            Gen.ULong,
            seed =>
            {
                var random = new SeededRandom(seed);
                var airframe = new Airframe(default, 0, random);
                Vector3 wantedMS = default;
                for (int tick = 0; tick < 600; tick++)
                {
                    if (tick % 60 == 0)
                    {
                        (float sin, float cos) = MathF.SinCos((float)random.NextBetween(0, Math.Tau));
                        wantedMS = 3 * new Vector3(cos, sin, 0);
                    }

                    Vector3 setpointMS = guard.Limit(
                        wantedMS,
                        airframe.PositionM with
                        {
                            Z = 1,
                        },
                        airframe.VelocityMS,
                        0.15f,
                        brakingMS2: 2
                    );
                    limited += setpointMS == wantedMS ? 0 : 1;
                    for (int step = 0; step < 3; step++)
                    {
                        airframe.Step(setpointMS with { Z = -1 }, 0, 1 / 60f);
                    }

                    Assert.True(airspace.Geofence.Allows(airframe.PositionM.AsVector2()), $"{airframe.PositionM}");
                }
            },
            count: 60
        );
        Assert.InRange(limited, 3000, 33_000);
    }

    [Fact]
    public void A_fast_fleet_stays_out_of_keep_out()
    {
        FlightResult result = VirtualRig.Fly(
            Fleets.Flight(
                File.ReadAllText(Paths.Data("hall.toml"))
                    .Replace("speed_m_s = 1", "speed_m_s = 5\nacceleration_m_s2 = 5"),
                seed: 3
            )
        );
        Assert.Equal((true, 0), (result.Succeeded, result.Safety.InKeepOutM));
    }

    [Fact]
    public void A_drawn_polygon_closes_its_nodes_is_flown_round_and_is_kept_in_the_file_in_force()
    {
        FlightOptions flight = Fleets.Flight(Fleets.Level(side: 10, robots: 1) + Shed, features: [1, 100]);
        FlightResult result = VirtualRig.Fly(flight);
        Fleet again = Fleets.Parse(FleetFile.TextOf(flight.Fleet));

        Assert.False(flight.Fleet.Grid.Open.Contains(flight.Fleet.Grid.NearestNode(new(3.5f, 2.8f))));
        Assert.Equal((true, Verdict.Complete, 0), (result.Succeeded, result.Claim.Verdict, result.Safety.InKeepOutM));
        Assert.Equal(flight.Fleet.Identity, again.Identity);
        Assert.Equal(flight.Fleet.Fence[0].CornersM, Assert.Single(again.Fence).CornersM);
        Assert.DoesNotContain("[fence", FleetFile.TextOf(Fleets.Parse(Fleets.Text())));
    }

    [Theory]
    [InlineData("include_m = [[0, 0], [1, 1]]", "has no area")]
    [InlineData("include_m = []", "has no area")]
    [InlineData("exclude_m = [[0, 0], [2, 2], [2, 0], [0, 3]]", "crosses itself")]
    [InlineData("exclude_m = [0, 0]", "expected a list of points")]
    [InlineData("", "this is required")]
    [InlineData("include_m = [[0, 0], [9, 0], [0, 9]]\nexclude_m = [[0, 0], [9, 0], [0, 9]]", "a [[fence]] of its own")]
    [InlineData("include_m = [[20, 20], [29, 20], [20, 29]]", "leaves no node")]
    public void A_polygon_that_cannot_be_a_fence_is_refused_with_the_cause(string keys, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => Fleets.Parse($"{Fleets.Text()}[[fence]]\n{keys}")).Message
        );

    [Fact]
    public void A_pad_outside_the_drawn_field_is_refused() =>
        Assert.Contains(
            "or the fence",
            new AirspaceLayout(
                Fleets.Parse(Fleets.Text() + "[[fence]]\ninclude_m = [[-1, -1], [3, -1], [3, 3], [-1, 3]]")
            )
                .Clearances.Conflicts()
                .First()
                .Problem
        );
}
