using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;
using StbImageSharp;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Reads PNG, JPEG and PGM files as grey images, by their content and not their names.</summary>
internal static class ImageFile
{
    public const int MaxPixels = 100_000_000;
    private const int MaxBytes = 256 << 20;
    private const int BitDepthAt = 24;

    public static GrayImage Load(string path)
    {
        byte[] bytes = UserFile.ReadBytes(path, MaxBytes);
        try
        {
            return bytes is [(byte)'P', (byte)'5' or (byte)'2', ..] ? ReadPgm(bytes) : Decode(bytes);
        }
        catch (Exception error)
            when (error
                    is InvalidOperationException
                        or FormatException
                        or IndexOutOfRangeException
                        or OverflowException
                        or ArgumentException
            )
        {
            throw new InputException($"{path}: not a readable PNG, JPEG or PGM image ({error.Message}).");
        }
    }

    /// <summary>For a file that <see cref="Load"/> has read. Only a PNG can be less than opaque.</summary>
    public static GrayImage LoadOpacity(string path, int width, int height)
    {
        byte[] bytes = UserFile.ReadBytes(path, MaxBytes);
        var opacity = new GrayImage(width, height);
        byte[]? greyAndAlpha = bytes[0] == 0x89 ? ImageResult.FromMemory(bytes, ColorComponents.GreyAlpha).Data : null;
        for (int at = 0; at < opacity.Pixels.Length; at++)
        {
            opacity.Pixels[at] = greyAndAlpha?[(2 * at) + 1] ?? byte.MaxValue;
        }

        return opacity;
    }

    /// <summary>The images in a folder, with numbers in their names in counting order.</summary>
    public static IEnumerable<string> ListIn(string folder) =>
        Directory
            .EnumerateFiles(folder)
            .Where(path =>
                Path.GetExtension(path).ToLowerInvariant() is ".png" or ".jpg" or ".jpeg" or ".pgm"
                && !Path.GetFileName(path).StartsWith('.')
            )
            .OrderBy(path => path.Length)
            .ThenBy(path => path, StringComparer.Ordinal);

    public static byte[] ToPgm(GrayImage image) =>
        [
            .. Encoding.ASCII.GetBytes($"P5\n{image.Width} {image.Height}\n255\n"),
            .. Enumerable.Range(0, image.Height).SelectMany(y => image.Row(y).ToArray()),
        ];

    private static GrayImage Decode(byte[] bytes)
    {
        using var stream = new MemoryStream(bytes);
        ImageInfo info = ImageInfo.FromStream(stream) ?? throw new FormatException("unknown format");
        CheckSize(info.Width, info.Height);
        if (bytes[0] == 0x89)
        {
            return DecodePng(bytes, info.Width, info.Height);
        }

        bytes = bytes is [0xFF, 0xD8, ..] ? JpegTables.AddedTo(bytes) : bytes;
        return new(ImageResult.FromMemory(bytes, ColorComponents.Grey).Data, info.Width, info.Height, info.Width);
    }

    // The library's friendly interface keeps only the high byte of a 16-bit sample.
    private static unsafe GrayImage DecodePng(byte[] bytes, int width, int height)
    {
        using var stream = new MemoryStream(bytes);
        (int columns, int rows, int channels) = (0, 0, 0);
        ushort* decoded = StbImage.stbi__load_and_postprocess_16bit(new(stream), &columns, &rows, &channels, 2);
        if (decoded is null)
        {
            throw new FormatException(StbImage.stbi__g_failure_reason);
        }

        try
        {
            var greyAndAlpha = new ReadOnlySpan<ushort>(decoded, 2 * columns * rows);
            int lightest = 0;
            for (int at = 0; at < greyAndAlpha.Length; at += 2)
            {
                lightest = Math.Max(lightest, greyAndAlpha[at]);
            }

            // A PNG may be transparent where a printed sheet would be white.
            int white = bytes[BitDepthAt] == 16 ? WhiteFor(lightest) : ushort.MaxValue;
            var image = new GrayImage(width, height);
            for (int pixel = 0; pixel < image.Pixels.Length; pixel++)
            {
                int ink = 255 - (greyAndAlpha[2 * pixel] * 255 / white);
                image.Pixels[pixel] = (byte)(255 - (ink * greyAndAlpha[(2 * pixel) + 1] / ushort.MaxValue));
            }

            return image;
        }
        finally
        {
            Marshal.FreeHGlobal((nint)decoded);
        }
    }

    /// <summary>A sensor's 10 or 12 bits are often saved unscaled in 16, so white is the top of the fewest bits that hold the picture.</summary>
    private static int WhiteFor(int lightest) =>
        Math.Max(byte.MaxValue, (int)BitOperations.RoundUpToPowerOf2((uint)lightest + 1) - 1);

    private static GrayImage ReadPgm(byte[] bytes)
    {
        int at = 2;
        int width = NextNumber(),
            height = NextNumber(),
            white = NextNumber();
        CheckSize(width, height);
        bool plainText = bytes[1] == '2';
        int sampleBytes = white > byte.MaxValue ? 2 : 1;
        long dataBytes = (long)width * height * sampleBytes;
        if (white is < 1 or > ushort.MaxValue || (!plainText && bytes.Length - at - 1 < dataBytes))
        {
            throw new FormatException("its pixels are cut short or its white level is wrong");
        }

        // One white-space byte ends the header, or two where a Windows program wrote it.
        at +=
            plainText ? 0
            : bytes[at] == '\r' && bytes[at + 1] == '\n' && bytes.Length - at - 2 >= dataBytes ? 2
            : 1;
        ushort[] levels = new ushort[width * height];
        foreach (ref ushort level in levels.AsSpan())
        {
            int value =
                plainText ? NextNumber()
                : sampleBytes == 1 ? bytes[at++]
                : (bytes[at++] << 8) | bytes[at++];
            level = (ushort)Math.Min(value, white);
        }

        white = white == ushort.MaxValue ? WhiteFor(levels.Max()) : white;
        return new(Array.ConvertAll(levels, level => (byte)(level * 255 / white)), width, height, width);

        int NextNumber()
        {
            for (
                bool inComment = false;
                at < bytes.Length && (inComment || bytes[at] is <= (byte)' ' or (byte)'#');
                at++
            )
            {
                inComment = bytes[at] == '#' || (inComment && bytes[at] is not ((byte)'\n' or (byte)'\r'));
            }

            int start = at;
            while (at < bytes.Length && char.IsAsciiDigit((char)bytes[at]))
            {
                at++;
            }

            return at > start ? int.Parse(bytes.AsSpan(start..at)) : throw new FormatException("a number is missing");
        }
    }

    private static void CheckSize(int width, int height)
    {
        if (width < 1 || height < 1 || (long)width * height > MaxPixels)
        {
            throw new FormatException(
                $"{width} x {height} pixels is outside the limit of {MaxPixels / 1_000_000} megapixels"
            );
        }
    }
}
