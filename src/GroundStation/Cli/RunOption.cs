using System.CommandLine;
using System.Globalization;
using OnboardConsensus.Adapters.Cli;

namespace OnboardConsensus.Ground.Cli;

internal static class RunOption
{
    public static Option<uint?> Create(string description) =>
        CommandLine.Parsed<uint?>(
            "--run",
            description,
            text =>
                uint.TryParse(text, NumberStyles.HexNumber, null, out uint id)
                    ? id
                    : throw new FormatException($"'{text}' is not a run's eight hexadecimal digits."),
            null
        );
}
