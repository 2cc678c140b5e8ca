using System.IO.Compression;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>NumPy's .npz: a zip archive with one .npy file for each array.</summary>
internal static class NpzTree
{
    /// <summary>Leaves room for the undistortion maps that some scripts save beside the calibration.</summary>
    public const int MaxBytes = 64 << 20;

    private const int MaxArrays = 256;
    private const int MaxArrayBytes = 64 << 10;

    public static bool Recognises(byte[] bytes) =>
        bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..];

    public static Node Parse(byte[] bytes)
    {
        try
        {
            using var archive = new ZipArchive(new MemoryStream(bytes));
            if (archive.Entries.Count > MaxArrays)
            {
                throw new CalibrationException(0, $"the archive holds more arrays than the limit of {MaxArrays}.");
            }

            if (archive.Entries.Sum(entry => (double)(ulong)entry.Length) > MaxBytes)
            {
                throw new CalibrationException(
                    0,
                    $"the archive unpacks to more than the limit of {MaxBytes >> 20} MiB."
                );
            }

            ZipArchiveEntry[] arrays =
            [
                .. archive.Entries.Where(entry => entry.Name.EndsWith(".npy", StringComparison.OrdinalIgnoreCase)),
            ];
            return arrays.Length > 0
                ? new TableNode(
                    0,
                    [.. arrays.Select(entry => (Path.GetFileNameWithoutExtension(entry.Name), Unpack(entry)))]
                )
                : throw new CalibrationException(
                    0,
                    "this archive holds no NumPy arrays. Unpack it, and give the calibration file inside."
                );
        }
        catch (Exception error)
            when (error is InvalidDataException or IOException or ArgumentException or NotSupportedException)
        {
            throw new CalibrationException(0, $"the archive is damaged: {error.Message} Copy or save it again.");
        }
    }

    private static Node Unpack(ZipArchiveEntry entry)
    {
        if (entry.Length > MaxArrayBytes)
        {
            return new OpaqueNode(0, $"is larger than the limit of {MaxArrayBytes >> 10} KiB for an array.");
        }

        var bytes = new byte[entry.Length];
        using Stream stream = entry.Open();
        stream.ReadExactly(bytes);

        // ZipArchive does not check this, and a changed bit in a stored array is just another number.
        return Crc32.Of(bytes) == entry.Crc32
            ? NpyArray.Parse(bytes)
            : throw new InvalidDataException($"{entry.Name} fails its checksum.");
    }
}
