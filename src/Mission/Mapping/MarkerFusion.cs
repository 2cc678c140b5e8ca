using System.Numerics;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Mission.Mapping;

/// <summary>Joins the sightings of one marker by several craft into one place and uncertainty.</summary>
internal static class MarkerFusion
{
    // Sightings of one id that lie further apart than this many standard deviations are of two markers. So are
    // those at different nodes, however unsure, where markers are laid on nodes.
    public const double SameWithinSds = 4;

    public static FoundMarker[] Fuse(IEnumerable<Finding> findings, Fleet fleet) =>
        [
            .. findings
                .Where(finding => finding.Marker is not null)
                .Select(finding => new Sighting(finding.Observer, finding.Marker!))
                .OrderBy(each =>
                    (each.Marker.Id, each.Marker.SdM, each.Observer, each.Marker.PositionM[0], each.Marker.PositionM[1])
                )
                .GroupBy(each => each.Marker.Id)
                .SelectMany(same => Clusters(same, fleet))
                .Select(Mean),
        ];

    private static List<List<Sighting>> Clusters(IEnumerable<Sighting> surestFirst, Fleet fleet)
    {
        List<List<Sighting>> clusters = [];
        foreach (Sighting sighting in surestFirst)
        {
            if (clusters.Find(cluster => AreSame(cluster[0].Marker, sighting.Marker, fleet)) is { } same)
            {
                same.Add(sighting);
            }
            else
            {
                clusters.Add([sighting]);
            }
        }

        return clusters;
    }

    private static bool AreSame(FoundMarker first, FoundMarker second, Fleet fleet) =>
        Vector2.Distance(first.CentreM(), second.CentreM()) < SameWithinSds * double.Hypot(first.SdM, second.SdM)
        && (
            fleet.Markers.Placement == MarkerPlacement.Anywhere
            || fleet.Grid.NearestNode(first.CentreM()) == fleet.Grid.NearestNode(second.CentreM())
        );

    private static FoundMarker Mean(List<Sighting> cluster)
    {
        // One craft's sightings share its errors, so only its best counts.
        Sighting[] best = [.. cluster.DistinctBy(each => each.Observer)];
        double total = best.Sum(each => each.Weight);
        Vector2 centreM = best.Aggregate(Vector2.Zero, (sum, each) =>
            sum + (each.Marker.CentreM() * (float)(each.Weight / total))
        );
        return FoundMarker.At(best[0].Marker.Id, centreM, 1 / Math.Sqrt(total)) with
        {
            Observers = [.. best.Select(each => (int)each.Observer).Order()],
        };
    }

    private sealed record Sighting(byte Observer, FoundMarker Marker)
    {
        public double Weight => 1 / (Marker.SdM * Marker.SdM);
    }
}
