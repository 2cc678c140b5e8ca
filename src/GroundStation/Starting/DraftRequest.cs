using OnboardConsensus.Ground.Outlines;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Starting;

/// <summary>What the user asks of init.</summary>
internal sealed record DraftRequest(Preset Preset, int Robots, string? AreaPath)
{
    public string[] FieldNames { get; init; } = [];

    public double? SpacingM { get; init; }

    public double? MarginM { get; init; }

    public Room? Room { get; init; }

    public Draft Make()
    {
        if (Room is not null && (AreaPath is not null || Preset.CeilingM is null))
        {
            throw new InputException(
                "--room is for the presets lab and flow, without --area. Outdoors, give --area alone."
            );
        }

        if (AreaPath is null && (FieldNames.Length > 0 || MarginM is not null))
        {
            throw new InputException("--field and --margin need a file of shapes. Give it with --area.");
        }

        if (AreaPath is not null && Preset.UsesFlow)
        {
            throw new InputException(
                "--area places a field by latitude and longitude, which craft on optical flow do not know. Use another preset."
            );
        }

        try
        {
            Site? site = AreaPath is null
                ? null
                : SiteLayout.Over(Outline.Of(AreaFile.Read(AreaPath), FieldNames, MarginM), Preset, SpacingM);
            Preset spaced = Preset with { SpacingM = SpacingM ?? Preset.SpacingM };
            return Room is null ? Drafter.Make(spaced, Robots, site) : Drafter.MakeFor(Room, spaced, Robots);
        }
        catch (FormatException error)
        {
            string subject = AreaPath
                ?? (
                    Room is not null ? "--room"
                    : SpacingM is null ? "--craft-span"
                    : "--spacing"
                );
            throw new InputException($"{subject}: {error.Message}.{(error as OutlineException)?.List}");
        }
    }
}
