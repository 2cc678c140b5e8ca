using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>
/// Reads one table of a settings file. Asking for a key is what declares it, so the list of valid keys,
/// their defaults and the settings in force cannot drift apart.
/// </summary>
internal sealed class SettingsTable
{
    private readonly string _fileName;
    private readonly string _name;
    private readonly int _line;
    private readonly Dictionary<string, TomlNode> _given;
    private readonly List<string> _known = [];
    private readonly List<SettingsTable> _children = [];
    private readonly List<(string Key, string Example)> _missing = [];

    public SettingsTable(string fileName, string name, TomlNode node)
    {
        (_fileName, _name, _line) = (fileName, name, node.Line);
        _given =
            node.Value as Dictionary<string, TomlNode>
            ?? throw new InputException(
                $"{fileName}:{node.Line}: {name}: expected a table. Write [{name}] with its keys below."
            );
    }

    public JsonObject InForce { get; } = [];

    public bool Has(string key) => _given.ContainsKey(key);

    public SettingsTable Table(string key)
    {
        var child = new SettingsTable(_fileName, key, Find(key) ?? TomlNode.NewTable(1));
        _children.Add(child);
        InForce[key] = child.InForce;
        return child;
    }

    public List<SettingsTable> Tables(string key, int maxCount)
    {
        List<TomlNode> nodes = Find(key) switch
        {
            null => [],
            { Value: List<TomlNode> list } when list.Count <= maxCount => list,
            { Value: List<TomlNode> list } => throw Error(
                key,
                $"{list.Count} are listed and the limit is {maxCount}. Remove some."
            ),
            _ => throw Error(key, $"expected a list of tables. Write [[{key}]], with double brackets, above each one."),
        };
        List<SettingsTable> tables = [.. nodes.Select(node => new SettingsTable(_fileName, key, node))];
        _children.AddRange(tables);
        InForce[key] = new JsonArray([.. tables.Select(table => table.InForce)]);
        return tables;
    }

    /// <summary>Marks a key as needed. Its absence is reported after unknown keys, which are the likelier cause.</summary>
    public SettingsTable Require(string key, string example)
    {
        if (!Has(key))
        {
            _missing.Add((key, example));
        }

        return this;
    }

    public double Number(string key, double fallback, double min, double max) =>
        OptionalNumber(key, min, max) ?? Keep(key, fallback, fallback);

    public double? OptionalNumber(string key, double min, double max) =>
        Find(key) is { } node && ToNumber(key, node, min, max) is var value ? Keep(key, value, value) : null;

    public int Whole(string key, int fallback, int min, int max) =>
        OptionalWhole(key, min, max) ?? Keep(key, fallback, fallback);

    public int? OptionalWhole(string key, int min, int max) =>
        OptionalNumber(key, min, max) is { } value ? ToWhole(key, value) : null;

    public double[] Numbers(string key, double[] fallback, double min, double max)
    {
        double[] values = List(key, min, max) ?? fallback;
        return values.Length == fallback.Length
            ? Keep(key, values, new JsonArray([.. values.Select(value => JsonValue.Create(value))]))
            : throw Error(
                key,
                $"expected {fallback.Length} numbers, not {values.Length}. Write it like [{string.Join(", ", fallback.Select(_ => "0.0"))}]."
            );
    }

    public int[] Wholes(string key, int min, int max)
    {
        int[] values = [.. (List(key, min, max) ?? []).Select(value => ToWhole(key, value))];
        return Keep(key, values, new JsonArray([.. values.Select(value => JsonValue.Create(value))]));
    }

    /// <summary>A list of [x, y] pairs.</summary>
    public Vector2[]? OptionalPoints(string key, double furthest, int maxCount)
    {
        InputException Malformed() => Error(key, "expected a list of points. Write it like [[1.2, 3.4], [0.7, 0.0]].");
        Vector2 ToPoint(TomlNode node) =>
            node.Value is List<TomlNode> and [var x, var y]
                ? new Vector2(
                    (float)ToNumber(key, x, -furthest, furthest),
                    (float)ToNumber(key, y, -furthest, furthest)
                )
                : throw Malformed();
        return Find(key)?.Value switch
        {
            null => null,
            List<TomlNode> points when points.Count > maxCount => throw Error(
                key,
                $"{points.Count} are listed and the limit is {maxCount}. Remove some."
            ),
            List<TomlNode> points => [.. points.Select(ToPoint)],
            _ => throw Malformed(),
        };
    }

    public bool? OptionalFlag(string key) =>
        Find(key)?.Value switch
        {
            null => null,
            bool flag => Keep(key, flag, flag),
            _ => throw Error(key, "expected true or false. Write it without quotes."),
        };

    public T? OptionalChoice<T>(string key)
        where T : struct, Enum => Find(key) is null ? null : Choice(key, default(T));

    public string Text(string key, string fallback) => OptionalText(key) ?? Keep(key, fallback, fallback);

    public string? OptionalText(string key) =>
        Find(key)?.Value switch
        {
            null => null,
            string text when text.Contains(UserFile.Undecodable) => throw Error(
                key,
                "this text is in an encoding that cannot be told. Save the file as UTF-8."
            ),
            string text => Keep(key, text.Trim(), text.Trim()),
            double number => Keep(key, $"{number}", number),
            _ => throw Error(key, "expected text. Write it in quotes."),
        };

    /// <summary>A path, taken from the fleet file's own folder, so that it means the same wherever the program is started.</summary>
    public string? OptionalPath(string key) =>
        OptionalText(key) is { } path && FullPath(key, path) is var full ? Keep(key, full, full) : null;

    public string FullPath(string key, string path) =>
        path != "" && !path.Contains('\0')
            ? Path.GetFullPath(path, Path.GetDirectoryName(Path.GetFullPath(_fileName))!)
            : throw Error(key, "this is not a path. Name a file, or remove the key.");

    /// <summary>Text that a parser turns into a value. The parser throws FormatException with the cause and remedy.</summary>
    public T Parsed<T>(string key, string fallback, Func<string, T> parse)
    {
        try
        {
            return parse(Text(key, fallback));
        }
        catch (FormatException error)
        {
            throw Error(key, error.Message);
        }
    }

    public T Choice<T>(string key, T fallback)
        where T : struct, Enum
    {
        T choice = Parsed(key, Choices.NameOf(fallback), Choices.Parse<T>);
        return Keep(key, choice, Choices.NameOf(choice));
    }

    public InputException Error(string key, string problem) =>
        new(
            $"{_fileName}:{_given.GetValueOrDefault(key)?.Line ?? _line}: {(_name == "" ? key : $"{_name}.{key}")}: {problem}"
        );

    /// <summary>Call once every key has been asked for.</summary>
    public void RejectUnknownAndMissingKeys()
    {
        List<SettingsTable> tables = [this, .. _children];
        foreach (SettingsTable table in tables)
        {
            if (table._given.Keys.FirstOrDefault(key => !table._known.Contains(key)) is { } unknown)
            {
                string remedy =
                    tables.Find(other => other._known.Contains(unknown)) is { } home
                        ? $"Move it {(home == this ? "to the top of the file" : $"under [{home._name}]")}."
                    : Spelling.Nearest(unknown, table._known) is { } nearest ? $"Did you mean '{nearest}'?"
                    : $"The keys here are: {string.Join(", ", table._known)}.";
                throw table.Error(unknown, $"unknown key. {remedy}");
            }
        }

        if (tables.Find(table => table._missing.Count > 0) is { _missing: [var (missing, example), ..] } lacking)
        {
            throw lacking.Error(missing, $"this is required. Add it, for example: {example}");
        }
    }

    private TomlNode? Find(string key)
    {
        if (!_known.Contains(key))
        {
            _known.Add(key);
        }

        return _given.GetValueOrDefault(key);
    }

    private T Keep<T>(string key, T value, JsonNode shown)
    {
        InForce[key] = shown;
        return value;
    }

    private double[]? List(string key, double min, double max) =>
        Find(key)?.Value switch
        {
            null => null,
            List<TomlNode> items => [.. items.Select(item => ToNumber(key, item, min, max))],
            _ => throw Error(key, "expected a list of numbers. Write it in brackets, like [1, 2]."),
        };

    private double ToNumber(string key, TomlNode node, double min, double max) =>
        node.Value switch
        {
            double value when value >= min && value <= max => value,
            double value => throw Error(key, $"{value} is out of range. Use a value from {min} to {max}."),
            _ => throw Error(key, "expected a number. Write it without quotes or a unit."),
        };

    private int ToWhole(string key, double value) =>
        double.IsInteger(value) ? (int)value : throw Error(key, $"expected a whole number, not {value}.");
}
