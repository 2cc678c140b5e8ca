using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>
/// Plans the tour afresh for each transect, and gives its first. A pass that another craft blocks is worth a short wait: the
/// longer this craft has waited, the more it prefers to skip that pass's first rows, or to begin with another.
/// </summary>
internal sealed class TourFollower(MissionConfig config, Router router, TransectPlanner transects)
{
    private const float LongestWaitS = 3;
    private const float LeastWaitS = 0.5f;

    // What it costs to come back for the rows that were skipped, besides flying them.
    private const float ComingBackS = 1.5f;
    private const int MostSkippedRows = 2;

    private readonly TourPlanner _tours = new(config.Airspace, config.Robot);
    private readonly float _speedMS = (float)config.Fleet.Safety.SpeedMS;
    private double? _waitsSinceS;

    /// <summary>Whether the last answer was none because the best pass is blocked just now.</summary>
    public bool IsWaiting { get; private set; }

    public void StopWaiting() => (_waitsSinceS, IsWaiting) = (null, false);

    /// <param name="mayWait">False if what blocks a pass may stay for good.</param>
    public Transect? Next(
        WantedGround ground,
        Swath[] swaths,
        Vector2 fromM,
        float homeWeight,
        bool mayWait,
        double nowS
    )
    {
        float waitedS = (float)(nowS - _waitsSinceS ?? 0);
        float waitM = mayWait && waitedS < LongestWaitS ? (LeastWaitS + waitedS) * _speedMS : float.PositiveInfinity;
        float ApproachM(Pass pass, Swath swath, Vector2 startM) =>
            Entry(pass, swath, Vector2.Distance(fromM, startM), waitM).CostM;
        Tour? tour = _tours.Best(ground, swaths, new(ApproachM, config.Robot.PadM, homeWeight));
        Transect? first = tour is null ? null : Entry(tour.Passes[0], tour.Swath, 0, waitM).Transect;
        IsWaiting = tour is not null && first is null;
        _waitsSinceS ??= IsWaiting ? nowS : null;
        return first;
    }

    /// <returns>How the craft would begin a pass, which is null for waiting, and what that costs as a distance.</returns>
    private (Transect? Transect, float CostM) Entry(Pass pass, Swath swath, float straightM, float waitM)
    {
        for (int rows = 0; rows <= Math.Clamp(pass.Nodes - 2, 0, MostSkippedRows); rows++)
        {
            float skippingM = rows == 0 ? 0 : (ComingBackS * _speedMS) + (rows * (float)config.Fleet.Grid.SpacingM);
            if (
                skippingM < waitM
                && transects.Along(pass with { From = pass.From + (rows * pass.Way) }, swath) is { } open
            )
            {
                return (open, Math.Max(rows == 0 ? 0 : straightM, router.DistanceM(open.First)) + skippingM);
            }
        }

        return (null, straightM + waitM);
    }
}
