using System.Numerics;
using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>
/// Reads one table of a settings file. Asking for a key is what declares it, so the list of valid keys,
/// their defaults and the settings in force cannot drift apart. A wrong value is noted and reads as absent, so that
/// every mistake in a file can be named at once.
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
    private readonly List<(int Line, string Text)> _mistakes = [];

    public SettingsTable(string fileName, string name, TomlNode node)
    {
        (_fileName, _name, _line) = (fileName, name, node.Line);
        _given = node.Value as Dictionary<string, TomlNode> ?? [];
        if (node.Value != _given)
        {
            _mistakes.Add((_line, $"{name}: expected a table. Write [{name}] with its keys below."));
        }
    }

    /// <summary>
    /// False once a value is refused or missing.
    /// A default then stands in for it, so checks that use it should be skipped.
    /// </summary>
    public bool IsSound => _mistakes.Count == 0 && _missing.Count == 0;

    public JsonObject InForce { get; } = [];

    public string Folder => Path.GetDirectoryName(Path.GetFullPath(_fileName))!;

    public bool Has(string key) => _given.ContainsKey(key);

    public SettingsTable Table(string key)
    {
        SettingsTable child = Adopt(key, [Find(key) ?? TomlNode.NewTable(1)])[0];
        InForce[key] = child.InForce;
        return child;
    }

    /// <summary>Reads a table whose keys change those of another. Only the keys that it gives are in force.</summary>
    public T Overrides<T>(string key, T usual, Func<SettingsTable, T> read)
    {
        if (Find(key) is not { } node)
        {
            return usual;
        }

        SettingsTable child = Adopt($"{_name}.{key}", [node])[0];
        T value = read(child);
        child
            .InForce.Select(pair => pair.Key)
            .Where(name => !child.Has(name))
            .ToList()
            .ForEach(name => child.InForce.Remove(name));
        InForce[key] = child.InForce;
        return value;
    }

    public List<SettingsTable> Tables(string key, int maxCount)
    {
        List<TomlNode>? nodes = Read(key, node =>
            node.Value is List<TomlNode> list
                ? AtMost(maxCount, list)
                : throw new FormatException(
                    $"expected a list of tables. Write [[{key}]], with double brackets, above each one."
                )
        );
        List<SettingsTable> tables = Adopt(key, nodes ?? []);
        InForce[key] = new JsonArray([.. tables.Select(table => table.InForce)]);
        return tables;
    }

    /// <summary>Marks a key as needed. Its absence is not reported where an unknown key looks like it.</summary>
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
        Read<double?>(key, node => ToNumber(node, min, max)) is { } value ? Keep(key, value, value) : null;

    public int Whole(string key, int fallback, int min, int max) =>
        OptionalWhole(key, min, max) ?? Keep(key, fallback, fallback);

    public int? OptionalWhole(string key, int min, int max) =>
        Read<int?>(key, node => ToWhole(node, min, max)) is { } value ? Keep(key, value, (double)value) : null;

    public double[] Numbers(string key, double[] fallback, double min, double max)
    {
        double[] values = Read<double[]>(key, node =>
            ToList(node) is var items && items.Count == fallback.Length
                ? [.. items.Select(item => ToNumber(item, min, max))]
                : throw new FormatException(
                    $"expected {fallback.Length} numbers, not {items.Count}. Write it like [{string.Join(", ", fallback.Select(_ => "0.0"))}]."
                )
        ) ?? fallback;
        return Keep(key, values, new JsonArray([.. values.Select(value => JsonValue.Create(value))]));
    }

    public int[] Wholes(string key, int min, int max)
    {
        int[] values = Read<int[]>(key, node => [.. ToList(node).Select(item => ToWhole(item, min, max))]) ?? [];
        return Keep(key, values, new JsonArray([.. values.Select(value => JsonValue.Create(value))]));
    }

    /// <summary>
    /// Reads a list that mixes whole numbers and tables. The caller must set the key in <see cref="InForce"/>.
    /// </summary>
    public (int[] Wholes, List<SettingsTable> Tables) WholesAndTables(string key, int min, int max, string tableExample)
    {
        static bool IsTable(TomlNode item) => item.Value is Dictionary<string, TomlNode>;
        (int[]? wholes, TomlNode[]? tables) = Read<(int[], TomlNode[])>(key, node =>
            (
                [
                    .. ToList(node)
                        .Where(item => !IsTable(item))
                        .Select(item =>
                            item.Value is List<TomlNode>
                                ? throw new FormatException($"expected numbers, or tables like {tableExample}.")
                                : ToWhole(item, min, max)
                        ),
                ],
                [.. AtMost(max, ToList(node).FindAll(IsTable))]
            )
        );
        return (wholes ?? [], Adopt($"{_name}.{key}", tables ?? []));
    }

    /// <summary>A list of [x, y] pairs.</summary>
    public Vector2[]? OptionalPoints(string key, double furthest, int maxCount)
    {
        const string Malformed = "expected a list of points. Write it like [[1.2, 3.4], [0.7, 0.0]].";
        Vector2 ToPoint(TomlNode node) =>
            node.Value is List<TomlNode> and [var x, var y]
                ? new Vector2((float)ToNumber(x, -furthest, furthest), (float)ToNumber(y, -furthest, furthest))
                : throw new FormatException(Malformed);
        return Read<Vector2[]>(key, node =>
            [.. AtMost(maxCount, node.Value as List<TomlNode> ?? throw new FormatException(Malformed)).Select(ToPoint)]
        );
    }

    /// <summary>
    /// Reads a list of texts, or one text that is then split. Both functions throw FormatException for a wrong value.
    /// </summary>
    public string[]? OptionalWords(
        string key,
        Func<string, IEnumerable<string>> split,
        Func<string[], string[]> check
    ) =>
        Read(key, node => check([.. node.Value is List<TomlNode> items ? items.Select(ToText) : split(ToText(node))]))
            is { } words
            ? Keep(key, words, new JsonArray([.. words.Select(word => JsonValue.Create(word))]))
            : null;

    public bool? OptionalFlag(string key) =>
        Read<bool?>(key, node =>
            node.Value as bool? ?? throw new FormatException("expected true or false. Write it without quotes.")
        )
            is { } flag
            ? Keep(key, flag, flag)
            : null;

    public T? OptionalChoice<T>(string key)
        where T : struct, Enum => Find(key) is null ? null : Choice(key, default(T));

    public string Text(string key, string fallback) => OptionalText(key) ?? Keep(key, fallback, fallback);

    public string? OptionalText(string key) =>
        Read(key, ToText) is { } text
            ? Keep(key, text, _given[key].Value is double number ? number : (JsonNode)text)
            : null;

    /// <summary>A path, taken from the fleet file's own folder, so that it means the same wherever the program is started.</summary>
    public string? OptionalPath(string key) =>
        OptionalText(key) is { } path && FullPath(key, path) is var full ? Keep(key, full, full) : null;

    public string FullPath(string key, string path)
    {
        if (path == "" || path.Contains('\0'))
        {
            Refuse(key, "this is not a path. Name a file, or remove the key.");
            return Folder;
        }

        return Path.GetFullPath(path, Folder);
    }

    /// <summary>Text that a parser turns into a value. The parser throws FormatException with the cause and remedy.</summary>
    public T Parsed<T>(string key, string fallback, Func<string, T> parse)
    {
        try
        {
            return parse(Text(key, fallback));
        }
        catch (FormatException error)
        {
            Refuse(key, error.Message);
            return parse(fallback);
        }
    }

    public T Choice<T>(string key, T fallback)
        where T : struct, Enum
    {
        T choice = Parsed(key, Choices.NameOf(fallback), Choices.Parse<T>);
        return Keep(key, choice, Choices.NameOf(choice));
    }

    /// <summary>Declares a key whose value cannot be judged for now.</summary>
    public void Skip(string key) => Find(key);

    public void Refuse(string key, string problem) =>
        _mistakes.Add(
            (_given.GetValueOrDefault(key)?.Line ?? _line, $"{(_name == "" ? key : $"{_name}.{key}")}: {problem}")
        );

    /// <summary>
    /// Throws at once if the file's format is newer than the known one, since its other keys may mean anything.
    /// </summary>
    public void AdmitFormat(int known)
    {
        if (Whole("format", known, 1, int.MaxValue) is var format && format > known)
        {
            Refuse("format", $"this release reads format {known}, not {format}. Install a newer one.");
            ThrowIfRefused();
        }
    }

    /// <summary>Call once every key has been asked for.</summary>
    public void RefuseUnknownAndMissingKeys()
    {
        List<SettingsTable> tables = [.. WithDescendants()];
        List<string> meant = [];
        foreach (SettingsTable table in tables)
        {
            foreach (string unknown in table._given.Keys.Except(table._known))
            {
                string? nearest = Spelling.Nearest(unknown, table._known);
                string remedy =
                    tables.Find(other => other._known.Contains(unknown)) is { } home
                        ? $"Move it {(home == this ? "to the top of the file" : $"under [{home._name}]")}."
                    : nearest is not null ? $"Did you mean '{nearest}'?"
                    : $"The keys here are: {string.Join(", ", table._known)}.";
                table.Refuse(unknown, $"unknown key. {remedy}");
                meant.AddRange([unknown, nearest ?? ""]);
            }
        }

        foreach (SettingsTable table in tables.Where(table => !meant.Contains(table._name)))
        {
            table
                ._missing.FindAll(each => !meant.Contains(each.Key))
                .ForEach(each => table.Refuse(each.Key, $"this is required. Add it, for example: {each.Example}"));
        }
    }

    public void ThrowIfRefused() =>
        InputException.ThrowIfAny(
            WithDescendants()
                .SelectMany(table => table._mistakes)
                .OrderBy(mistake => mistake.Line)
                .Select(mistake => $"{_fileName}:{mistake.Line}: {mistake.Text}")
        );

    private static List<TomlNode> AtMost(int maxCount, List<TomlNode> items) =>
        items.Count <= maxCount
            ? items
            : throw new FormatException($"{items.Count} are listed and the limit is {maxCount}. Remove some.");

    private static List<TomlNode> ToList(TomlNode node) =>
        node.Value as List<TomlNode>
        ?? throw new FormatException("expected a list of numbers. Write it in brackets, like [1, 2].");

    private static double ToNumber(TomlNode node, double min, double max) =>
        node.Value switch
        {
            double value when value >= min && value <= max => value,
            double value => throw new FormatException($"{value} is out of range. Use a value from {min} to {max}."),
            _ => throw new FormatException("expected a number. Write it without quotes or a unit."),
        };

    private static int ToWhole(TomlNode node, int min, int max) =>
        ToNumber(node, min, max) is var value && double.IsInteger(value)
            ? (int)value
            : throw new FormatException($"expected a whole number, not {value}.");

    private static string ToText(TomlNode node) =>
        node.Value switch
        {
            string text when text.Contains(UserFile.Undecodable) => throw new FormatException(
                "this text is in an encoding that cannot be told. Save the file as UTF-8."
            ),
            string text => text.Trim(),
            double number => $"{number}",
            _ => throw new FormatException("expected text. Write it in quotes."),
        };

    private IEnumerable<SettingsTable> WithDescendants() =>
        _children.SelectMany(child => child.WithDescendants()).Prepend(this);

    private List<SettingsTable> Adopt(string name, IEnumerable<TomlNode> nodes)
    {
        List<SettingsTable> tables = [.. nodes.Select(node => new SettingsTable(_fileName, name, node))];
        _children.AddRange(tables);
        return tables;
    }

    private TomlNode? Find(string key)
    {
        if (!_known.Contains(key))
        {
            _known.Add(key);
        }

        return _given.GetValueOrDefault(key);
    }

    /// <returns>The default if the key is absent, or if the conversion throws FormatException.</returns>
    private T? Read<T>(string key, Func<TomlNode, T> convert)
    {
        try
        {
            return Find(key) is { } node ? convert(node) : default;
        }
        catch (FormatException error)
        {
            Refuse(key, error.Message);
            return default;
        }
    }

    private T Keep<T>(string key, T value, JsonNode shown)
    {
        InForce[key] = shown;
        return value;
    }
}
