using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Passes that cover some ground, in the order to fly them.</summary>
/// <param name="CostS">The time to fly them, with what its terms add for the way home.</param>
internal sealed record Tour(Swath Swath, Pass[] Passes, float CostS);

/// <param name="ApproachM">The way to a pass, if that is to be the first. Infinite if it cannot be.</param>
/// <param name="HomeWeight">How much a second of the way home from the last pass counts.</param>
internal sealed record TourTerms(Func<Pass, Swath, Vector2, float> ApproachM, Vector2 HomeM, float HomeWeight)
{
    /// <summary>From a pad with nothing in the way, to end anywhere.</summary>
    public static TourTerms From(Vector2 padM) =>
        new((_, _, startM) => Vector2.Distance(padM, startM), padM, HomeWeight: 0);
}

/// <summary>Finds a quick tour of some ground. It knows the geofence, and nothing of other craft.</summary>
internal sealed class TourPlanner
{
    // Ground in more pieces than this would take too long to put in order between two setpoints.
    private const int MostPasses = 400;

    // The pairs of ends that may be compared for one way of cutting the ground.
    private const int MostComparisons = 160_000;

    private readonly Grid _grid;
    private readonly Func<int, bool> _isOpen;
    private readonly float _speedMS;
    private readonly float _turnsS;

    public TourPlanner(AirspaceLayout airspace, RobotSettings robot)
    {
        _grid = airspace.Fleet.Grid;
        var router = new Router(_grid, airspace.Geofence);
        router.SpreadFrom(airspace.ApproachOf(robot).ToM);
        _isOpen = router.CanReach;
        _speedMS = (float)airspace.Fleet.Safety.SpeedMS;

        // What the two corners between one pass and the next add, as measured in simulated flights.
        _turnsS = 0.3f + (1.6f * _speedMS / (float)airspace.Fleet.Safety.AccelerationMS2);
    }

    /// <summary>Tries each axis and each way of laying the strips. Null if there is no pass to start with.</summary>
    public Tour? Best(WantedGround ground, Swath[] swaths, TourTerms terms, int mostPasses = MostPasses)
    {
        Tour? best = null;
        foreach (Swath swath in swaths.OrderByDescending(each => each.WidthM * each.SpeedMS))
        {
            foreach (int offset in ground.Offsets(swath.Axis, swath.Thirds))
            {
                best = Better(best, ground, swath, offset, terms, mostPasses);
            }
        }

        return best;
    }

    /// <summary>The best tour with the strips at one offset, or <paramref name="toBeat"/> if that is no worse.</summary>
    public Tour? Better(Tour? toBeat, WantedGround ground, Swath swath, int offset, TourTerms terms, int mostPasses)
    {
        List<Pass> passes = ground.Cut(swath.Axis, swath.Thirds, offset, _isOpen, out int left);
        float fixedS = passes.Sum(pass => FlyingS(pass, swath)) + (left * (_turnsS + (swath.WidthM / _speedMS)));
        if (passes.Count > mostPasses || fixedS >= toBeat?.CostS)
        {
            return toBeat;
        }

        // Each pass has two ends, and a tour that enters by one leaves by the other.
        Pass[] ways = [.. passes.SelectMany(pass => new[] { pass, pass.Reversed() })];
        Vector2[] endsM = [.. ways.Select(pass => pass.PathIn(_grid, swath).FromM)];
        int[] order = new int[passes.Count];
        foreach ((int first, float approachM) in Starts(ways, swath, endsM, terms))
        {
            float betweenM = Order(first, endsM, order);

            // If the last pass leads home, the battery has least to spare at its start. So the worse end counts.
            float HomeS(int end) => terms.HomeWeight * Vector2.Distance(endsM[end], terms.HomeM) / _speedMS;
            float homeS = Math.Max(HomeS(order[^1] ^ 1), HomeS(order[^1]) - FlyingS(ways[order[^1]], swath));
            float costS = fixedS + ((approachM + betweenM) / _speedMS) + homeS;
            if (!(costS >= toBeat?.CostS))
            {
                toBeat = new(swath, [.. order.Select(end => ways[end])], costS);
            }
        }

        return toBeat;
    }

    /// <summary>The time to fly a pass, with the corners into it and out of it.</summary>
    public float FlyingS(Pass pass, Swath swath) => (pass.PathIn(_grid, swath).LengthM / swath.SpeedMS) + _turnsS;

    /// <summary>The nearest end, and then the ends from the outermost strips inward, as many as there is time for.</summary>
    private static IEnumerable<(int End, float ApproachM)> Starts(
        Pass[] ways,
        Swath swath,
        Vector2[] endsM,
        TourTerms terms
    )
    {
        const int LeastStarts = 4;
        (int End, float ApproachM)[] possible =
        [
            .. ways.Select((pass, end) => (End: end, ApproachM: terms.ApproachM(pass, swath, endsM[end])))
                .Where(start => float.IsFinite(start.ApproachM))
                .OrderBy(start => Math.Min(start.End, ways.Length - 1 - start.End)),
        ];
        return possible.Length == 0
            ? []
            : possible
                .Take(Math.Max(LeastStarts, MostComparisons / (ways.Length * ways.Length)))
                .Prepend(possible.MinBy(start => start.ApproachM))
                .Distinct();
    }

    /// <summary>Goes on each time to the nearest pass that is left.</summary>
    /// <returns>The way between the passes.</returns>
    private static float Order(int first, Vector2[] endsM, int[] order)
    {
        for (int pass = 0; pass < order.Length; pass++)
        {
            order[pass] = 2 * pass;
        }

        (order[first / 2], order[0]) = (0, first);
        float betweenM = 0;
        for (int place = 1; place < order.Length; place++)
        {
            Vector2 atM = endsM[order[place - 1] ^ 1];
            (int nearest, int nearestEnd, float nearestM2) = (0, 0, float.PositiveInfinity);
            for (int other = 2 * place; other < 2 * order.Length; other++)
            {
                int end = order[other / 2] + (other % 2);
                float apartM2 = Vector2.DistanceSquared(atM, endsM[end]);
                if (apartM2 < nearestM2)
                {
                    (nearest, nearestEnd, nearestM2) = (other / 2, end, apartM2);
                }
            }

            (order[nearest], order[place]) = (order[place], nearestEnd);
            betweenM += MathF.Sqrt(nearestM2);
        }

        return betweenM;
    }
}
