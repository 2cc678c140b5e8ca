using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// A craft's reservation includes a way home, which it seldom flies. This bends that way clear of the ground that other
/// craft have yet to see.
/// </summary>
internal sealed class HomeCorner(MissionConfig config, Router router)
{
    // The battery must cover the way that is held.
    private const float LongestDetourS = 8;

    private readonly Grid _grid = config.Fleet.Grid;
    private readonly Vector2 _gateM = config.Airspace.ApproachOf(config.Robot).ToM;

    /// <param name="roomM">What two craft need between their paths.</param>
    /// <returns>Null if the straight way is as good as any.</returns>
    public Vector2? From(Vector2 endM, NodeSet othersWant, float roomM)
    {
        Vector2 middleM = (endM + _gateM) / 2;
        Vector2[] cornersM = [new(endM.X, _gateM.Y), new(_gateM.X, endM.Y)];
        float DetourM(Vector2 cornerM) =>
            Vector2.Distance(endM, cornerM) + Vector2.Distance(cornerM, _gateM) - Vector2.Distance(endM, _gateM);
        Vector2[] usableM =
        [
            .. cornersM
                .Select(cornerM => (cornerM + middleM) / 2)
                .Concat(cornersM)
                .Select(config.Airspace.OntoGrid)
                .Where(cornerM =>
                    DetourM(cornerM) < LongestDetourS * config.Fleet.Safety.SpeedMS
                    && router.IsClear(endM, cornerM)
                    && router.IsClear(cornerM, _gateM)
                ),
        ];
        int Hindered(Vector2 cornerM)
        {
            (Segment first, Segment second) = (new(endM, cornerM), new(cornerM, _gateM));
            int count = 0;
            foreach (int node in othersWant)
            {
                Vector2 nodeM = _grid.PositionM(node);
                count += Math.Min(first.DistanceM(nodeM), second.DistanceM(nodeM)) < roomM ? 1 : 0;
            }

            return count;
        }

        Vector2 bestM =
            usableM.Length == 0 || Hindered(middleM) == 0 ? middleM : usableM.Prepend(middleM).MinBy(Hindered);
        return bestM == middleM ? null : bestM;
    }
}
