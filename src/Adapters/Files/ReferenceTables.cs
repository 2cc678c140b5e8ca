using System.Numerics;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>The fleet file's [[reference]] tables: markers at known places, by which craft on optical flow navigate.</summary>
internal static class ReferenceTables
{
    public const string Key = "reference";
    public const int MostReferences = 500;

    private const string Place = "position_m";
    private const double FurthestM = 15_000;

    /// <param name="canJudgeIds">False if the dictionary could not be read.</param>
    public static Fleet AddTo(Fleet fleet, SettingsTable root, bool canJudgeIds)
    {
        List<SettingsTable> tables = root.Tables(Key, MostReferences);
        if (tables.Count == 0)
        {
            // Earlier releases do not know the key, and must still read a file that does without it.
            root.InForce.Remove(Key);
        }

        List<Reference> references = [];
        foreach (SettingsTable table in tables)
        {
            int mostId = canJudgeIds ? fleet.Markers.Dictionary.Count - 1 : ushort.MaxValue;
            int id = table.Require("id", "id = 80").Whole("id", 0, 0, mostId);
            double[] placeM = table
                .Require(Place, $"{Place} = [1.05, 1.05]")
                .Numbers(Place, [0, 0], -FurthestM, FurthestM);
            var reference = new Reference(id, new((float)placeM[0], (float)placeM[1]));
            if (table.IsSound && Clash(reference, fleet, references) is var (key, problem))
            {
                table.Refuse(key, problem);
            }

            references.AddRange(table.IsSound ? [reference] : []);
        }

        MarkerSettings markers = fleet.Markers.With(fleet.Markers.PadIds, [.. references]);
        if (references.Count > 0 && markers.FeatureIds.Length == 0)
        {
            root.Refuse(Key, "the pads and references leave no id for the markers to find. Use a larger dictionary.");
        }

        return fleet with
        {
            Markers = markers,
        };
    }

    private static (string Key, string Problem)? Clash(Reference reference, Fleet fleet, List<Reference> earlier)
    {
        string? owner =
            earlier.Exists(other => other.Id == reference.Id) ? "another reference"
            : fleet.Markers.PadIds.Contains(reference.Id) ? "a pad"
            : fleet.Markers.AllowedIds.Contains(reference.Id) ? "a marker to find"
            : null;
        if (owner is not null)
        {
            return ("id", $"{owner} has id {reference.Id} too. Give each reference an id of its own.");
        }

        return
            fleet
                .KnownMarkers.Concat(earlier)
                .FirstOrDefault(other => Vector2.Distance(other.PositionM, reference.PositionM) < fleet.Markers.SizeM)
                is { } under
            ? (Place, $"its sheet would lie on that of marker {under.Id}. Move it.")
            : null;
    }
}
