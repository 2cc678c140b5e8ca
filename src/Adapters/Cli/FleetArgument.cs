using System.CommandLine;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Cli;

/// <summary>A command's fleet file, which may be given bare or as --config.</summary>
internal sealed class FleetArgument(string description = "The fleet file.")
{
    private readonly Argument<string?> _bare = new("fleet-file")
    {
        Description = description,
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<string?> _named = new("--config")
    {
        Description = "The same as <fleet-file>.",
        HelpName = "file",
    };

    public void AddTo(Command command)
    {
        command.Add(_bare);
        command.Add(_named);

        // The parser takes any unknown word as the file's path, so a mistyped option must be refused here.
        _bare.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', _, ..] and var word }] && !File.Exists(word))
            {
                result.AddError($"Unrecognized command or argument '{word}'.");
            }
        });
    }

    public string? PathIfGiven(ParseResult given) =>
        (given.GetValue(_bare), given.GetValue(_named)) switch
        {
            ({ } bare, { } named) when bare != named => throw new InputException(
                $"Two fleet files were given: '{bare}' and --config '{named}'. Leave one out."
            ),
            var (bare, named) => bare ?? named,
        };

    public string PathIn(ParseResult given) =>
        PathIfGiven(given)
        ?? throw new InputException("Name the fleet file, bare or with --config. onboard-ground init writes one.");

    public Fleet Load(ParseResult given) => FleetFile.Load(PathIn(given));
}
