using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Adapters.Files;

/// <summary>The fleet file's [field] table, in which init notes how much of the drawn field the grid covers.</summary>
internal static class FieldTable
{
    private const string Key = "field";

    public static FieldCover? Read(SettingsTable root, Grid grid)
    {
        SettingsTable table = root.Table(Key);
        if (root.Has(Key))
        {
            table.Require("area_m2", "area_m2 = 9600").Require("covered_share", "covered_share = 0.95");
        }
        else
        {
            // Earlier releases do not know the key, and must still read a file that does without it.
            root.InForce.Remove(Key);
        }

        double? areaM2 = table.OptionalNumber("area_m2", 0.01, 1e15);
        double? share = table.OptionalNumber("covered_share", 0, 1);
        if (areaM2 is null || share is null)
        {
            return null;
        }

        // Nodes may have been closed since, and the open cells cover no more than their own area.
        double openM2 = grid.Open.Count * grid.SpacingM * grid.SpacingM;
        return new(areaM2.Value, Math.Min(share.Value, Math.Round(openM2 / areaM2.Value, 3)));
    }
}
