namespace OnboardConsensus.Adapters.Cli;

/// <summary>Which program has which command, so that each can point to the others. A test holds this to their help.</summary>
internal static class ProgramCommands
{
    public static Dictionary<string, string[]> All { get; } =
        new()
        {
            ["onboard-agent"] = ["run", "check", "config", "detect"],
            ["onboard-sim"] = ["fly", "experiment", "plan", "bench"],
            ["onboard-ground"] =
                "init watch status start hold resume land on-pad retire link params report replay keygen markers calibrate calibration tlog".Split(
                    ' '
                ),
        };

    public static string? OwnerOf(string command) => All.FirstOrDefault(program => program.Value.Contains(command)).Key;
}
