using System.Text;
using System.Text.Unicode;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Files;

/// <summary>Reads files that people supply, whichever editor saved them.</summary>
internal static class UserFile
{
    public const int MaxTextBytes = 1 << 20;

    /// <summary>Stands for a byte that is no letter in the file's encoding. The TOML parser refuses the usual U+FFFD even in a comment.</summary>
    public const char Undecodable = '\u241A';

    public static string ReadText(string path, int maxBytes = MaxTextBytes) => TextOf(ReadBytes(path, maxBytes));

    public static string TextOf(byte[] bytes) =>
        Decode(bytes)
            .Replace("\r\n", "\n", StringComparison.Ordinal)
            .Replace('\r', '\n')
            .Replace('\u00A0', ' ')
            .Replace('\uFFFD', Undecodable)
            .TrimEnd('\x1A');

    public static byte[] ReadBytes(string path, int maxBytes)
    {
        using FileStream file = Open(path);
        using var content = new MemoryStream();
        var chunk = new byte[1 << 16];

        // Pipes and devices have no length, so the limit is also checked while reading.
        while ((file.CanSeek ? file.Length : 0) <= maxBytes && content.Length <= maxBytes)
        {
            int count = file.Read(chunk);
            if (count == 0)
            {
                return content.ToArray();
            }

            content.Write(chunk, 0, count);
        }

        throw new InputException(
            $"{path}: the file is larger than the limit of {maxBytes >> 10} KiB. Is it the right one?"
        );
    }

    public static FileStream Open(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause =
                Directory.Exists(path) ? "this is a folder, not a file."
                : error is FileNotFoundException or DirectoryNotFoundException or ArgumentException ? "no such file."
                : error is UnauthorizedAccessException
                    ? $"user {Environment.UserName} may not read this. Run the command with sudo; on a craft, with: sudo -u onboard"
                : error.Message;
            throw new InputException($"{path}: {cause}");
        }
    }

    // Western accents stand alone or in pairs. Any other code page cannot be told, and its letters become Undecodable,
    // which does no harm in a comment and is refused in a value.
    private static bool LooksWestern(byte[] bytes) =>
        !Utf8.IsValid(bytes)
        && Encoding.UTF8.GetString(bytes).All(letter => char.IsAscii(letter) || letter == '\uFFFD')
        && !Enumerable
            .Range(0, Math.Max(0, bytes.Length - 2))
            .Any(at => (bytes[at] & bytes[at + 1] & bytes[at + 2]) > 127);

    private static string Decode(byte[] bytes)
    {
        Encoding unmarked = bytes switch
        {
            [not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => LooksWestern(bytes) ? CodePagesEncodingProvider.Instance.GetEncoding(1252)! : Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(bytes), unmarked, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }
}
