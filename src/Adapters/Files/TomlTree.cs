using OnboardConsensus.Mission.Settings;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace OnboardConsensus.Adapters.Files;

/// <summary>A TOML value and its line: a double, string, bool, list of nodes, or table of nodes by lower-case key.</summary>
internal sealed record TomlNode(object Value, int Line)
{
    public static TomlNode NewTable(int line) => new(new Dictionary<string, TomlNode>(), line);
}

/// <summary>Parses TOML into values that remember their lines, for error messages.</summary>
internal sealed class TomlTree(string fileName)
{
    public TomlNode Parse(string text)
    {
        DocumentSyntax document = ParseSyntax(text);
        if (document.Diagnostics.FirstOrDefault(found => found.Kind == DiagnosticMessageKind.Error) is { } error)
        {
            string[] lines = text.Split('\n');
            int line = Math.Clamp(error.Span.Start.Line, 0, lines.Length - 1);
            string shown = string.Concat(
                lines[line].Trim().Take(80).Select(letter => char.IsControl(letter) ? '?' : letter)
            );
            throw new InputException(
                $"{fileName}:{line + 1}: not valid TOML at '{shown}': {error.Message.Split('\n')[0].TrimEnd('.')}. "
                    + (
                        shown.Contains(UserFile.Undecodable)
                            ? "Save the file as UTF-8."
                            : "Write key = value once per key, with text in straight quotes and a point in decimals."
                    )
            );
        }

        TomlNode root = TomlNode.NewTable(1);
        AddAll(root, document.KeyValues);
        foreach (TableSyntaxBase header in document.Tables)
        {
            string[] path = PathOf(header.Name!);
            TomlNode table =
                header is TableArraySyntax
                    ? AppendTable(Descend(root, path[..^1], LineOf(header)), path[^1], LineOf(header))
                    : Descend(root, path, LineOf(header));
            AddAll(table, header.Items);
        }

        return root;
    }

    private DocumentSyntax ParseSyntax(string text)
    {
        try
        {
            return SyntaxParser.Parse(text, fileName, validate: true);
        }
        catch (Tomlyn.TomlException error)
        {
            throw new InputException($"{fileName}: not valid TOML: {error.Message}");
        }
    }

    private static int LineOf(SyntaxNode node) => node.Span.Start.Line + 1;

    private static string[] PathOf(KeySyntax key) =>
        [
            .. key
                .DotKeys.Select(part => part.Key)
                .Prepend(key.Key)
                .Select(part =>
                    (part is BareKeySyntax bare ? bare.Key!.Text! : ((StringValueSyntax)part!).Value!)
                        .Trim()
                        .ToLowerInvariant()
                ),
        ];

    private static Dictionary<string, TomlNode> KeysOf(TomlNode table) => (Dictionary<string, TomlNode>)table.Value;

    private void AddAll(TomlNode table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (KeyValueSyntax pair in pairs)
        {
            string[] path = PathOf(pair.Key!);
            if (!KeysOf(Descend(table, path[..^1], LineOf(pair))).TryAdd(path[^1], Convert(pair.Value!, LineOf(pair))))
            {
                throw Repeated(path[^1], LineOf(pair));
            }
        }
    }

    private TomlNode Descend(TomlNode table, string[] path, int line)
    {
        foreach (string key in path)
        {
            KeysOf(table).TryAdd(key, TomlNode.NewTable(line));
            table = KeysOf(table)[key] switch
            {
                { Value: Dictionary<string, TomlNode> } child => child,
                { Value: List<TomlNode> and [.., { Value: Dictionary<string, TomlNode> } last] } => last,
                _ => throw Repeated(key, line),
            };
        }

        return table;
    }

    private TomlNode AppendTable(TomlNode parent, string key, int line)
    {
        KeysOf(parent).TryAdd(key, new TomlNode(new List<TomlNode>(), line));
        List<TomlNode> tables = KeysOf(parent)[key].Value as List<TomlNode> ?? throw Repeated(key, line);
        tables.Add(TomlNode.NewTable(line));
        return tables[^1];
    }

    private TomlNode Convert(ValueSyntax value, int line)
    {
        if (value is InlineTableSyntax inline)
        {
            TomlNode table = TomlNode.NewTable(line);
            AddAll(table, inline.Items.Select(item => item.KeyValue!));
            return table;
        }

        return new TomlNode(
            value switch
            {
                IntegerValueSyntax integer => (double)integer.Value,
                FloatValueSyntax number => number.Value,
                BooleanValueSyntax flag => flag.Value,
                StringValueSyntax words => words.Value!,
                ArraySyntax array => array.Items.Select(item => Convert(item.Value!, line)).ToList(),
                _ => (object)value.ToString().Trim(),
            },
            line
        );
    }

    private InputException Repeated(string key, int line) =>
        new($"{fileName}:{line}: {key}: this key is given twice (letter case is ignored). Remove one.");
}
