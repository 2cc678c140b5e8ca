using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OnboardConsensus.Adapters.Files;

/// <summary>Writes the settings in force as a fleet file: top-level values, tables, and lists of tables.</summary>
internal static class TomlText
{
    public static string Of(JsonObject settings)
    {
        var text = new StringBuilder();
        foreach ((string key, JsonNode? value) in settings.OrderBy(pair => pair.Value is JsonObject or JsonArray))
        {
            switch (value)
            {
                case JsonObject { Count: > 0 } table:
                    AppendTable(text, $"[{key}]", table);
                    break;
                case JsonArray tables:
                    tables.ToList().ForEach(table => AppendTable(text, $"[[{key}]]", table!.AsObject()));
                    break;
                case JsonValue:
                    text.Append($"{key} = {ValueOf(value)}\n");
                    break;
            }
        }

        return text.ToString();
    }

    private static void AppendTable(StringBuilder text, string header, JsonObject table)
    {
        text.Append($"\n{header}\n");
        foreach ((string key, JsonNode? value) in table)
        {
            text.Append($"{key} = {ValueOf(value!)}\n");
        }
    }

    private static string ValueOf(JsonNode value) =>
        value.GetValueKind() switch
        {
            JsonValueKind.Array => $"[{string.Join(", ", value.AsArray().Select(item => ValueOf(item!)))}]",
            JsonValueKind.Object =>
                $"{{ {string.Join(", ", value.AsObject().Select(pair => $"{pair.Key} = {ValueOf(pair.Value!)}"))} }}",
            JsonValueKind.String => $"\"{string.Concat(value.GetValue<string>().Select(Escape))}\"",
            _ => value.ToJsonString(),
        };

    private static string Escape(char letter) =>
        letter is '"' or '\\' ? $"\\{letter}"
        : char.IsControl(letter) ? $"\\u{(int)letter:X4}"
        : $"{letter}";
}
