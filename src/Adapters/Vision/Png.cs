using System.Buffers.Binary;
using System.IO.Compression;
using OnboardConsensus.Adapters.Files;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>Writes grey PNG files. The craft's build has no library that does.</summary>
internal static class Png
{
    private const byte BitsPerPixel = 8;

    // Each pixel is stored as its difference from the one on its left, which compresses better.
    private const byte SubFilter = 1;

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'P', (byte)'N', (byte)'G', 13, 10, 26, 10];

    private static ReadOnlySpan<byte> End =>
        [0, 0, 0, 0, (byte)'I', (byte)'E', (byte)'N', (byte)'D', 0xAE, 0x42, 0x60, 0x82];

    /// <summary>False for a file that a power cut left short.</summary>
    public static bool IsWhole(ReadOnlySpan<byte> file) => file.StartsWith(Signature) && file.EndsWith(End);

    public static byte[] Of(GrayImage image)
    {
        var header = new byte[13];
        BinaryPrimitives.WriteInt32BigEndian(header, image.Width);
        BinaryPrimitives.WriteInt32BigEndian(header.AsSpan(4), image.Height);
        header[8] = BitsPerPixel;
        return [.. Signature, .. Chunk("IHDR"u8, header), .. Chunk("IDAT"u8, Compressed(image)), .. End];
    }

    private static byte[] Compressed(GrayImage image)
    {
        using var compressed = new MemoryStream();
        using (var zlib = new ZLibStream(compressed, CompressionLevel.Optimal))
        {
            var line = new byte[1 + image.Width];
            line[0] = SubFilter;
            for (int y = 0; y < image.Height; y++)
            {
                ReadOnlySpan<byte> row = image.Row(y);
                line[1] = row[0];
                for (int x = 1; x < row.Length; x++)
                {
                    line[1 + x] = (byte)(row[x] - row[x - 1]);
                }

                zlib.Write(line);
            }
        }

        return compressed.ToArray();
    }

    private static byte[] Chunk(ReadOnlySpan<byte> type, ReadOnlySpan<byte> data)
    {
        byte[] chunk = [0, 0, 0, 0, .. type, .. data, 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(chunk, data.Length);
        BinaryPrimitives.WriteUInt32BigEndian(chunk.AsSpan(^4), Crc32.Of(chunk.AsSpan(4..^4)));
        return chunk;
    }
}
