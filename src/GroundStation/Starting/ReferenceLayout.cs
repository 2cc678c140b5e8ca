using System.Numerics;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Calibration;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Starting;

/// <summary>Places as few references as leave every node within a craft's reach of one. Each lies between four nodes.</summary>
internal static class ReferenceLayout
{
    // A sheet with its white margin, in the marker's own sizes.
    private const double SheetShare = 1.3;

    /// <exception cref="FormatException">If there is no room for them, or too many are needed.</exception>
    public static Draft AddTo(Draft draft)
    {
        Fleet fleet = draft.Parse();
        Grid grid = fleet.Grid;
        if (SheetShare * fleet.Markers.SizeM > grid.SpacingM / 2)
        {
            throw new FormatException(
                $"nodes {grid.SpacingM} m apart leave no room for references between them. Give a larger --spacing"
            );
        }

        var airspace = new AirspaceLayout(fleet);
        float reachM = fleet.Robots.Min(robot => FlowReach.WorksWithinM(airspace, robot));
        Vector2[] placesM = (
            from columns in Lines(grid.Columns, grid.SpacingM)
            from rows in Lines(grid.Rows, grid.SpacingM)
            where float.Hypot(columns.GapM, rows.GapM) <= reachM
            orderby columns.AtM.Length * rows.AtM.Length, float.Hypot(columns.GapM, rows.GapM)
            select rows.AtM.SelectMany(yM => columns.AtM.Select(xM => new Vector2(xM, yM)))
        )
            .FirstOrDefault()
            ?.ToArray()
            ?? [];
        if (placesM.Length is 0 or > ReferenceTables.MostReferences)
        {
            throw new FormatException(
                "this grid is too wide for a craft on optical flow to get from one reference to the next. Give a smaller --spacing"
            );
        }

        // Below the pads' ids, with some left for more craft.
        draft = draft with { ReferenceCount = placesM.Length };
        IEnumerable<int> ids = draft
            .Parse()
            .Markers.IdsForPads()
            .Skip(draft.PadsM.Length + 4)
            .Take(placesM.Length)
            .Order();
        return draft with { References = [.. ids.Zip(placesM, (id, atM) => new Reference(id, atM))] };
    }

    /// <summary>
    /// For each count of references spread evenly along one side: their places, and the furthest that a node is from
    /// one.
    /// </summary>
    private static (float[] AtM, float GapM)[] Lines(int nodes, double spacingM) =>
        [
            .. from count in Enumerable.Range(1, Math.Max(1, nodes - 1))
            let between = Enumerable
                .Range(0, count)
                .Select(index => Between((index + 0.5) * (nodes - 1) / count, nodes))
                .ToArray()
            let gap = Enumerable.Range(0, nodes).Max(node => between.Min(at => Math.Abs(at - node)))
            select (between.Select(at => (float)(at * spacingM)).ToArray(), (float)(gap * spacingM)),
        ];

    /// <summary>The nearest place that is half way between two nodes.</summary>
    private static double Between(double at, int nodes) => Math.Clamp(Math.Floor(at), 0, Math.Max(0, nodes - 2)) + 0.5;
}
