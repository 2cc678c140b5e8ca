using System.Numerics;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Camera;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Ground.Starting;

/// <summary>Works out pads, altitude, marker size and time, by holding drafts against the rules that preflight applies.</summary>
internal static class Drafter
{
    private const int HighestM = 120;
    private const double PadPitchSeparations = 3;

    /// <param name="site">Null for a grid with room for the pads along two sides.</param>
    /// <exception cref="FormatException">If the site has no room.</exception>
    public static Draft Make(Preset preset, int robots, Site? site)
    {
        preset = preset with { SpacingM = site?.Grid.SpacingM ?? preset.SpacingM };

        // Larger craft need their pads further apart, and a grid of our own choice can grow to hold them.
        if (site is null && preset.PadPitchNodes * preset.SpacingM < PadPitchSeparations * preset.SeparationM)
        {
            preset = preset with
            {
                PadPitchNodes = (int)Math.Ceiling(PadPitchSeparations * preset.SeparationM / preset.SpacingM),
            };
        }

        // On a drawn field pads stay on open nodes, which are inside the fence.
        double padOutM = site is null ? preset.PadOutM : 0;
        Draft sighted = Sighted(preset);
        int[] SideCounts(Site tried) => robots * preset.PadPitchNodes <= tried.Grid.Columns + 1 ? [1, 2] : [2, 1];

        // Reading the polygons again for each draft would take long, and they close no further node.
        Draft laid = (
            from tried in site is null ? OwnSites(preset, robots) : [site with { Fence = [] }]
            from sides in SideCounts(tried)
            select sighted with
            {
                Site = tried,
                PadsM = Pads(tried.Grid, robots, sides, padOutM),
            }
        ).FirstOrDefault(KeepsApart)
            ?? throw new FormatException(
                $"the field has no room for the pads of {robots} craft. Use fewer, or a larger field"
            );
        laid = preset.UsesFlow ? ReferenceLayout.AddTo(laid) : laid;
        return laid with { Site = site ?? laid.Site, DurationS = DurationS(laid.Parse()) };
    }

    /// <summary>The smallest first. An odd number of craft may need a larger one, to keep each pad clear of its sector's edge.</summary>
    private static IEnumerable<Site> OwnSites(Preset preset, int robots)
    {
        // A square hall for the largest fleets would need more references than there are ids.
        const int MostFlowRows = 32;
        int least = Math.Max(preset.LeastSide, (robots + 1) / 2 * preset.PadPitchNodes);
        return Enumerable
            .Range(least, least)
            .Where(side => side == least || side <= Limits.MaxGridSide)
            .Select(side => new Grid(side, preset.UsesFlow ? Math.Min(side, MostFlowRows) : side, preset.SpacingM))
            .Select(grid => new Site(grid, null, 0, []));
    }

    /// <summary>The lowest altitude that shows a whole cell, and markers to suit. Neither depends on the grid's size.</summary>
    private static Draft Sighted(Preset preset)
    {
        var site = new Site(new Grid(2, 2, preset.SpacingM), null, 0, []);
        Draft? sighted;
        try
        {
            sighted = Enumerable
                .Range(preset.LeastAltitudeM, HighestM - preset.LeastAltitudeM)
                .Select(altitudeM =>
                    WithMarkerSize(new Draft(preset, site, [default], altitudeM, Math.Round(preset.SpacingM / 10, 3)))
                )
                .FirstOrDefault(SeesWell);
        }
        catch (InputException)
        {
            throw new FormatException(
                $"markers that the camera could read do not fit on nodes {preset.SpacingM} m apart. Give a larger --spacing, or use another preset"
            );
        }

        return sighted is not null && sighted.AltitudeM < sighted.Parse().Safety.CeilingM
            ? sighted
            : throw new FormatException(
                $"craft may not fly high enough to see cells of {preset.SpacingM} m. Give a smaller --spacing, or use another preset"
            );
    }

    /// <summary>Spread evenly along the grid's near edge, and with two sides along its far edge too.</summary>
    private static Vector2[] Pads(Grid grid, int robots, int sides, double outM)
    {
        ILookup<int, int> byColumn = grid.OpenNodes.ToLookup(grid.ColumnOf);
        (int first, int last) = (byColumn.Min(column => column.Key), byColumn.Max(column => column.Key));
        Vector2 Pad(int index, int count, bool isFar)
        {
            int column = first + (int)((index + 0.5) * (last + 1 - first) / count);
            return grid.PositionM(isFar ? byColumn[column].Max() : byColumn[column].Min())
                + new Vector2(0, (float)(isFar ? outM : -outM));
        }

        (int near, int far) = (robots - (robots / 2 * (sides - 1)), robots / 2 * (sides - 1));
        return
        [
            .. Enumerable.Range(0, near).Select(index => Pad(index, near, isFar: false)),
            .. Enumerable.Range(0, far).Select(index => Pad(index, far, isFar: true)),
        ];
    }

    private static CameraFootprint FootprintOf(Fleet fleet) => CameraFootprint.Nominal(fleet, fleet.Robots[0]);

    private static Draft WithMarkerSize(Draft draft)
    {
        CameraFootprint sight = FootprintOf(draft.Parse());
        double sizeM = draft.MarkerSizeM * draft.Preset.MarkerSpare * sight.NeededMarkerPx / sight.MarkerPx;
        return draft with { MarkerSizeM = sight.SeesNodeBelow ? Math.Ceiling(100 * sizeM) / 100 : draft.MarkerSizeM };
    }

    private static bool SeesWell(Draft draft) =>
        FootprintOf(draft.Parse()) is var sight
        && (sight.Blindness() ?? sight.Shortfall(draft.Preset.AccuracyM)) is null;

    private static bool KeepsApart(Draft draft)
    {
        Fleet fleet = draft.Parse();
        Clearances clearances = new AirspaceLayout(fleet).Clearances;
        return !clearances.Conflicts().Any()
            && !fleet.Robots.Any(robot => clearances.Conflicts(robot, draft.Preset.ErrorBound).Any());
    }

    /// <summary>Enough for one craft to do three shares, as when others fail.</summary>
    private static int DurationS(Fleet fleet)
    {
        const int MinuteS = 60;
        double shareM2 = fleet.Grid.Open.Count * Math.Pow(fleet.Grid.SpacingM, 2) / fleet.Robots.Count;
        double surveyS = 3 * shareM2 / Swath.NominalM2PerS(fleet, fleet.Robots[0]);
        return MinuteS * (int)Math.Min(24 * 60, 2 + Math.Ceiling(surveyS / MinuteS));
    }
}
