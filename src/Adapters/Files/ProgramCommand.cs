using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>The command line of a user's walk or detector.</summary>
internal static class ProgramCommand
{
    /// <summary>The key is needed for an external walk or detector, and refused for any other.</summary>
    public static string[] Read(SettingsTable table, string choiceKey, bool isExternal, string example)
    {
        string key = $"{choiceKey}_program";
        if (!isExternal && table.Has(key) && table.IsSound)
        {
            table.Refuse(key, $"this program would never run. Set {choiceKey} = \"external\", or remove the key.");
        }

        return (isExternal ? table.Require(key, $"{key} = \"{example}\"") : table).OptionalWords(key, Words.Of, words =>
            Anchored(words, table.Folder)
        ) ?? [];
    }

    /// <summary>Words that name a file in the folder become whole paths, so that they mean the same from anywhere.</summary>
    public static string[] Anchored(IEnumerable<string> words, string folder) =>
        words.ToArray() is [not "", ..] all && !all.Any(word => word.Contains('\0'))
            ? [.. all.Select(word => File.Exists(Path.Combine(folder, word)) ? Path.GetFullPath(word, folder) : word)]
            : throw new FormatException("name a program, like \"python3 mine.py\".");
}
