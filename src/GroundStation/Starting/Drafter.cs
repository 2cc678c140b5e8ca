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
    private const double HighestIndoorsM = 15;
    private const double LowestM = 1;
    private const double AltitudeStepM = 0.1;
    private const int LeastSide = 2;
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
        Draft sighted = Sighted(
            preset,
            Enumerable.Range(preset.LeastAltitudeM, HighestM - preset.LeastAltitudeM).Select(each => (double)each)
        );
        if (sighted.AltitudeM >= preset.CeilingM)
        {
            throw CannotSee(preset);
        }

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
        ).FirstOrDefault(KeepsApart) ?? throw NoRoomForPads(robots);
        return Finish(laid) with { Site = site ?? laid.Site };
    }

    /// <summary>The largest grid that fits.</summary>
    /// <exception cref="FormatException">If the room is too small, with the size that is needed.</exception>
    public static Draft MakeFor(Room room, Preset preset, int robots)
    {
        // Use the preset's altitude, or the highest that fits under the ceiling.
        // Go higher only if the camera cannot see a whole cell from there.
        double highestM = Math.Min(preset.LeastAltitudeM, room.HeightM - preset.HeadroomM);
        double firstM = Math.Max(LowestM, Math.Floor(Math.Round(highestM / AltitudeStepM, 3)) * AltitudeStepM);
        Draft sighted = Sighted(
            preset with
            {
                CeilingM = HighestM,
            },
            Enumerable
                .Range(0, (int)(HighestIndoorsM / AltitudeStepM))
                .Select(step => Math.Round(firstM + (step * AltitudeStepM), 2))
        );
        double ceilingM = Math.Max(room.HeightM, Room.NeededBy(sighted).HeightM);
        sighted = sighted with { Preset = preset with { CeilingM = ceilingM }, Room = room };
        Draft Laid(int columns, int rows, int sides)
        {
            var grid = new Grid(columns, rows, preset.SpacingM);
            return sighted with { Site = new(grid, null, 0, []), PadsM = Pads(grid, robots, sides, preset.PadOutM) };
        }

        int Nodes(double spareM) =>
            Math.Min(Limits.MaxGridSide, LeastSide + (int)Math.Floor((spareM / preset.SpacingM) + 1e-6));
        Draft[] smallest =
        [
            .. from sides in Enumerable.Range(1, 2)
            let found = Enumerable
                .Range(LeastSide, Limits.MaxGridSide - 1)
                .Select(columns => Laid(columns, LeastSide, sides))
                .FirstOrDefault(KeepsApart)
            where found is not null
            select found,
        ];

        // A few more columns can put a pad too near the edge of its sector, so narrower grids are tried too.
        IEnumerable<Draft> fitting =
            from sides in Enumerable.Range(1, 2)
            let least = Room.NeededBy(Laid(LeastSide, LeastSide, sides))
            where room.Holds(least)
            from columns in Enumerable.Range(LeastSide, Nodes(room.WidthM - least.WidthM) - 1)
            let rows = Nodes(room.LengthM - least.LengthM)
            orderby columns * rows descending
            select Laid(columns, rows, sides);
        if (fitting.FirstOrDefault(KeepsApart) is { } fitted)
        {
            return Finish(fitted);
        }

        Room needed = smallest
            .Select(Room.NeededBy)
            .MinBy(each => Math.Max(each.WidthM, room.WidthM) * Math.Max(each.LengthM, room.LengthM))
            ?? throw NoRoomForPads(robots);
        throw new FormatException(
            $"a room of {room} is too small. It must be at least {needed}, for {robots} craft of {preset.CraftSpanM} m over the smallest grid"
        );
    }

    private static Draft Finish(Draft laid)
    {
        laid = laid.Preset.UsesFlow ? ReferenceLayout.AddTo(laid) : laid;
        return laid with { DurationS = DurationS(laid.Parse()) };
    }

    private static FormatException NoRoomForPads(int robots) =>
        new($"the field has no room for the pads of {robots} craft. Use fewer, or a larger field");

    private static FormatException CannotSee(Preset preset) =>
        new(
            $"craft may not fly high enough to see cells of {preset.SpacingM} m. Give a smaller --spacing, or use another preset"
        );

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

    /// <summary>The first of these altitudes that shows a whole cell, and markers to suit. Neither depends on the grid's size.</summary>
    private static Draft Sighted(Preset preset, IEnumerable<double> altitudesM)
    {
        var site = new Site(new Grid(2, 2, preset.SpacingM), null, 0, []);
        Draft? sighted;
        try
        {
            sighted = altitudesM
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

        return sighted ?? throw CannotSee(preset);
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
