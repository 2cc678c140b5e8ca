using System.Text.RegularExpressions;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>A calibration in two files of bare numbers, as np.save and np.savetxt write them: the matrix, and the distortion beside it.</summary>
internal static partial class ArrayPair
{
    public const int MatrixCount = 9;
    private const int MostBytes = 64 << 10;

    /// <returns>Null unless the file holds only numbers, under any lines of heading.</returns>
    public static Node? Parse(byte[] bytes, out bool hasHeading)
    {
        hasHeading = false;
        if (NpyArray.Recognises(bytes))
        {
            try
            {
                return bytes.Length <= MostBytes
                    ? NpyArray.Parse(bytes)
                    : throw new CalibrationException(
                        0,
                        $"this array is larger than the limit of {MostBytes >> 10} KiB. Is it the right one?"
                    );
            }
            catch (InvalidDataException error)
            {
                throw new CalibrationException(0, $"the file is damaged: {error.Message} Copy or save it again.");
            }
        }

        return bytes.Length <= MostBytes && BareNumbers.RowsOf(UserFile.TextOf(bytes), out hasHeading) is { } rows
            ? ArrayOf(rows)
            : null;
    }

    /// <returns>Null unless the file holds the matrix's three rows, and then the distortion.</returns>
    public static Node? ParseBothHalves(byte[] bytes) =>
        bytes.Length <= MostBytes
        && !NpyArray.Recognises(bytes)
        && BareNumbers.RowsOf(UserFile.TextOf(bytes), out _) is [[_, _, _], [_, _, _], [_, _, _], _, ..] rows
        && ArrayOf(rows[..3]) is var matrix
        && NumbersOf(matrix) is [.., 0, 0, 1]
            ? Calibration(matrix, ArrayOf(rows[3..]))
            : null;

    /// <summary>Finds the other half. Its name is the same but for the words that say which half it is.</summary>
    /// <returns>Both halves as one calibration, and the other's path.</returns>
    /// <exception cref="InputException">If the fault lies in the other half.</exception>
    public static (Node Tree, string OtherPath) Join(string path, Node given)
    {
        int count = NumbersOf(given).Length;
        bool isMatrix = count == MatrixCount;
        Sibling[] siblings =
        [
            .. Directory
                .EnumerateFiles(Path.GetDirectoryName(Path.GetFullPath(path))!)
                .Where(other => other != Path.GetFullPath(path) && Rest(other) == Rest(path))
                .Order(StringComparer.Ordinal)
                .Select(ReadSibling),
        ];
        Sibling[] fitting =
        [
            .. siblings.Where(each => each.Array is not null && (each.Count == MatrixCount) != isMatrix),
        ];
        return fitting is [{ Array: { } other } partner]
            ? (isMatrix ? Calibration(given, other) : Calibration(other, given), partner.Path)
            : throw WhyNoPartner(path, count, siblings, fitting);
    }

    private static Exception WhyNoPartner(string path, int count, Sibling[] siblings, Sibling[] fitting)
    {
        if (fitting.Length > 1)
        {
            return new CalibrationException(
                0,
                $"several files beside it could hold the other half: {string.Join(", ", fitting.Select(each => each.Name))}. Keep one."
            );
        }

        if (siblings.FirstOrDefault(each => each.Fault is not null) is { } faulty)
        {
            return new InputException($"{faulty.Path}: {faulty.Fault}");
        }

        string half = count == MatrixCount ? "distortion" : $"camera matrix, which has {MatrixCount}";
        string extension = Path.GetExtension(path);
        string hint = siblings is [var unfit, ..]
            ? $"{unfit.Name} holds {(unfit.Array is null ? "something other than" : unfit.Count)} numbers."
            : $"Name the two alike, such as camera_matrix{extension} and distortion{extension}.";
        return new CalibrationException(
            0,
            $"this file holds {count} numbers, and no file beside it holds its {half}. {hint}"
        );
    }

    private static TableNode Calibration(Node matrix, Node distortion) =>
        new(0, [("camera_matrix", matrix), ("D", distortion)]);

    private static TableNode ArrayOf(string[][] rows) =>
        new(
            1,
            [
                ("cols", new TextNode(1, $"{rows[0].Length}")),
                ("data", new ListNode(1, [.. rows.SelectMany(row => row).Select(word => new TextNode(1, word))])),
            ]
        );

    private static double[] NumbersOf(Node array) => new Entry("", "array", array).Numbers();

    private static string Rest(string path) =>
        Role().Replace(Entry.Normalised(Path.GetFileNameWithoutExtension(path)), "")
        + Path.GetExtension(path).ToLowerInvariant();

    private static Sibling ReadSibling(string path)
    {
        try
        {
            return
                new FileInfo(path).Length is > 0 and <= MostBytes && Parse(File.ReadAllBytes(path), out _) is { } array
                ? new(path, array, NumbersOf(array).Length)
                : new(path);
        }
        catch (Exception error) when (error is CalibrationException or IOException or UnauthorizedAccessException)
        {
            return new(path, Fault: error.Message);
        }
    }

    [GeneratedRegex(
        "calib(ration)?|camera|cam|matrix|mtx|mat|intrinsics?|dist(or[ts]ions?)?|coef+(icient)?s?|params|^[kd]|[kd]$"
    )]
    private static partial Regex Role();

    /// <summary>A file whose name fits the other half.</summary>
    private sealed record Sibling(string Path, Node? Array = null, int Count = 0, string? Fault = null)
    {
        public string Name => System.IO.Path.GetFileName(Path);
    }
}
