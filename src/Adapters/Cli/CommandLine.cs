using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.Json.Nodes;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Cli;

/// <summary>What the three programs' command lines have in common.</summary>
internal static class CommandLine
{
    public const int Success = 0;
    public const int Failed = 1;
    public const int BadInput = 2;

    public static Option<bool> JsonOption() => new("--json") { Description = "Print only JSON, one object a line." };

    /// <summary>An option whose parser throws FormatException with the cause and remedy. Given twice, the last one counts.</summary>
    public static Option<T> Parsed<T>(string name, string description, Func<string, T> parse, T fallback) =>
        new(name)
        {
            Description = description,
            Arity = ArgumentArity.OneOrMore,
            DefaultValueFactory = fallback is null ? null : _ => fallback,
            CustomParser = result => TryParse(name, result, () => parse(result.Tokens[^1].Value)),
        };

    public static Option<T> Choice<T>(string name, string description, T fallback, T[]? among = null)
        where T : struct, Enum
    {
        T[] choices = among ?? Enum.GetValues<T>();
        Option<T> option = Parsed(name, description, text => Choices.Pick(text, choices, Choices.NameOf), fallback);
        option.HelpName = string.Join('|', choices.Select(Choices.NameOf));
        return option;
    }

    public static Option<double> Number(string name, string description, double fallback, double min, double max) =>
        Parsed(name, description, text => ParseNumber(text, min, max), fallback);

    public static Option<int> Whole(string name, string description, int fallback, int min, int max) =>
        Parsed(name, description, text => ParseWhole(text, min, max), fallback);

    /// <summary>Numbers with commas between. Read it with <see cref="IfGiven"/>, since an absent list otherwise reads as empty.</summary>
    public static Option<int[]> Wholes(string name, string description, int min, int max) =>
        new(name)
        {
            Description = description,
            Arity = ArgumentArity.OneOrMore,
            CustomParser = result =>
                TryParse(name, result, () =>
                    result
                        .Tokens.SelectMany(token =>
                            token.Value.Split(
                                ',',
                                StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries
                            )
                        )
                        .Select(part => ParseWhole(part, min, max))
                        .ToArray()
                ),
        };

    public static int[]? IfGiven(this ParseResult given, Option<int[]> list) =>
        given.GetResult(list) is null ? null : given.GetValue(list);

    public static Option<string?> Folder(string name, string description)
    {
        Option<string?> option = Parsed<string?>(
            name,
            description,
            text => text.Length > 0 ? text : throw new FormatException("name a folder."),
            null
        );
        option.HelpName = "folder";
        return option;
    }

    public static double ParseNumber(string text, double min, double max) =>
        double.TryParse(text, System.Globalization.NumberStyles.Float, null, out double value)
        && value >= min
        && value <= max
            ? value
            : throw new FormatException($"'{text}' is not a number from {min} to {max}.");

    public static int ParseWhole(string text, int min, int max) =>
        int.TryParse(text, out int value) && value >= min && value <= max
            ? value
            : throw new FormatException($"'{text}' is not a whole number from {min} to {max}.");

    public static JsonArray ToJsonArray(this IEnumerable<int> values) =>
        new([.. values.Select(value => JsonValue.Create(value))]);

    public static JsonArray ToJsonArray(this IEnumerable<double> values) =>
        new([.. values.Select(value => JsonValue.Create(value))]);

    public static JsonArray ToJsonArray(this IEnumerable<string> values) =>
        new([.. values.Select(value => JsonValue.Create(value))]);

    public static JsonArray ToJsonArray(this IEnumerable<JsonNode> values) => new([.. values]);

    /// <summary>JSON has no infinity, so that becomes null.</summary>
    public static double? Rounded(double? value) =>
        value is { } number && double.IsFinite(number) ? Math.Round(number, 4) : null;

    public static void PrintJson(JsonNode line) => Console.WriteLine(line.ToJsonString());

    /// <summary>Keeps text from a file or a peer from steering the terminal.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));

    public static int Run(RootCommand root, string[] args)
    {
        // Response files are off, because a leading @ is an ordinary letter in a file name.
        ParseResult parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (
            parsed.Errors.Count > 0
            && args is [var word, ..]
            && !root.Subcommands.Any(own => own.Name == word)
            && ProgramCommands.OwnerOf(word) is { } owner
        )
        {
            Console.Error.WriteLine(
                $"'{word}' is a command of {owner}. Run: {owner} {Printable(string.Join(' ', args))}"
            );
            return BadInput;
        }

        if (args.Length > 0 && parsed.Errors.Count > 0)
        {
            parsed.Errors.Select(error => error.Message).Distinct().ToList().ForEach(Console.Error.WriteLine);
            Console.Error.WriteLine("Add --help to see the usage.");
            return BadInput;
        }

        try
        {
            int exitCode = parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
            return args.Length == 0 ? BadInput : exitCode;
        }
        catch (Exception error) when (CauseOf(error) is InputException or IOException or UnauthorizedAccessException)
        {
            Console.Error.WriteLine(CauseOf(error).Message);
            return BadInput;
        }
    }

    /// <summary>Work that is spread over threads wraps what it throws.</summary>
    private static Exception CauseOf(Exception error) =>
        error is AggregateException { InnerException: { } inner } ? CauseOf(inner) : error;

    private static T? TryParse<T>(string name, ArgumentResult result, Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (FormatException error)
        {
            result.AddError($"{name}: {error.Message}");
            return default;
        }
    }
}
