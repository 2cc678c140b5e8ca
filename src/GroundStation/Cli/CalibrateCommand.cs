using System.CommandLine;
using System.Text;
using System.Text.Json.Nodes;
using OnboardConsensus.Adapters.Cli;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Adapters.Files.Calibrations;
using OnboardConsensus.Adapters.Vision;
using OnboardConsensus.Ground.Calibration;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Ground.Cli;

internal static class CalibrateCommand
{
    private const double PoorErrorPx = 1.5;

    public static Command Create()
    {
        Argument<string[]> photos = new("photo")
        {
            Description = "Photos of the board, or folders of them.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<string> output = new("--out")
        {
            Description = "The calibration file to write.",
            HelpName = "file",
            DefaultValueFactory = _ => "camera.yaml",
        };
        Option<int?> columns = CommandLine.Parsed<int?>(
            "--columns",
            "Squares across, for a board that is not ours.",
            text => CommandLine.ParseWhole(text, 3, 40),
            null
        );
        Option<int?> rows = CommandLine.Parsed<int?>(
            "--rows",
            "Squares down.",
            text => CommandLine.ParseWhole(text, 3, 40),
            null
        );
        Option<double?> share = CommandLine.Parsed<double?>(
            "--marker-share",
            "A marker's side over a square's.",
            text => CommandLine.ParseNumber(text, 0.2, 0.95),
            null
        );
        Option<MarkerDictionary?> dictionary = CommandLine.Parsed<MarkerDictionary?>(
            "--dictionary",
            "The board's marker family.",
            MarkerDictionaries.Named,
            null
        );
        Option<WantedLens> model = CommandLine.Choice(
            "--model",
            "The lens model. With auto, both are fitted and one is chosen.",
            WantedLens.Auto
        );
        Option<bool> json = CommandLine.JsonOption();
        var command = new Command("calibrate", "Make a calibration file from photos of the ChArUco board.")
        {
            photos,
            output,
            columns,
            rows,
            share,
            dictionary,
            model,
            json,
        };
        command.SetAction(given =>
        {
            Board ours = Board.Standard;
            var board = new Board(
                given.GetValue(columns) ?? ours.Columns,
                given.GetValue(rows) ?? ours.Rows,
                (float?)given.GetValue(share) ?? ours.MarkerShare,
                given.GetValue(dictionary) ?? ours.Dictionary
            );
            CalibrationResult result = Calibrator.Run(
                [
                    .. given
                        .GetValue(photos)!
                        .SelectMany(path => Directory.Exists(path) ? ImageFile.ListIn(path) : [path]),
                ],
                board,
                given.GetValue(model),
                Console.Error.WriteLine
            );
            AtomicFile.Write(given.GetValue(output)!, Encoding.UTF8.GetBytes(CalibrationFile.ToYaml(result.Model)));
            var reading = new CalibrationReading(result.Model, [.. Plausibility.DoubtsAbout(result.Model)]);
            JsonObject line = CalibrationCommand.ToJson(reading);
            (line["error_px"], line["photos_used"]) = (Math.Round(result.ErrorPx, 3), result.PhotosUsed);
            line["reason"] = result.Reason;
            Console.WriteLine(
                given.GetValue(json)
                    ? line.ToJsonString()
                    : $"{CalibrationCommand.Describe(reading)}\nChose {Choices.NameOf(result.Model.Model)} because {result.Reason}.\nReprojection error {result.ErrorPx:0.00} px over {result.PhotosUsed} photos. Written to {given.GetValue(output)}."
            );
            if (result.ErrorPx > PoorErrorPx)
            {
                Console.Error.WriteLine(
                    $"An error above {PoorErrorPx} px is poor. Use a flat board and sharp photos{(given.GetValue(model) == WantedLens.Auto ? "" : ", or leave out --model")}."
                );
            }

            return result.ErrorPx > PoorErrorPx ? CommandLine.Failed : CommandLine.Success;
        });
        return command;
    }
}
