using System.Buffers.Binary;
using System.Numerics;
using System.Text;
using System.Text.RegularExpressions;

namespace OnboardConsensus.Adapters.Files.Calibrations;

/// <summary>One .npy file, versions 1 to 3: a header that is a Python dictionary, and then the raw values.</summary>
internal static partial class NpyArray
{
    public static bool Recognises(ReadOnlySpan<byte> bytes) => bytes is [0x93, ..] && bytes[1..].StartsWith("NUMPY"u8);

    /// <returns>A single value, or a matrix in OpenCV's form with its data row by row.</returns>
    public static Node Parse(byte[] bytes)
    {
        (string header, byte[] data) = Split(bytes);
        Match type = ValueType().Match(header),
            dimensions = Shape().Match(header);
        if (header.Contains("'|O", StringComparison.Ordinal))
        {
            return new OpaqueNode(0, OpaqueNode.Pickled);
        }

        if (!type.Success || !dimensions.Success)
        {
            return new OpaqueNode(0, "is not an array of plain numbers. Save it with astype(float).");
        }

        int[] shape = [.. dimensions.Groups["length"].Captures.Select(length => int.Parse(length.Value))];
        char kind = type.Groups["kind"].Value[0];
        int itemBytes = int.Parse(type.Groups["size"].Value) * (kind == 'U' ? 4 : 1);
        double count = shape.Aggregate(1.0, (product, length) => product * length);
        if (count * itemBytes > data.Length)
        {
            throw new InvalidDataException("An array has fewer values than its shape needs.");
        }

        bool isBigEndian = type.Groups["order"].Value == ">",
            isFortran = FortranOrder().IsMatch(header);
        Node[] values =
        [
            .. Enumerable
                .Range(0, (int)count)
                .Select(index => isFortran ? FortranIndex(index, shape) : index)
                .Select(index => new TextNode(0, TextOf(data.AsSpan(index * itemBytes, itemBytes), kind, isBigEndian))),
        ];
        return values is [var only]
            ? only
            : new TableNode(0, [("cols", new TextNode(0, $"{shape[^1]}")), ("data", new ListNode(0, values))]);
    }

    private static (string Header, byte[] Data) Split(byte[] bytes)
    {
        const int VersionAt = 6,
            LengthAt = 8;
        if (!Recognises(bytes) || bytes.Length < LengthAt + 4 || bytes[VersionAt] is < 1 or > 3)
        {
            throw new InvalidDataException("An array does not begin as .npy files of versions 1 to 3 do.");
        }

        int headerAt = LengthAt + (bytes[VersionAt] == 1 ? 2 : 4);
        long dataAt = headerAt + (long)new BigInteger(bytes.AsSpan(LengthAt..headerAt), isUnsigned: true);
        return dataAt <= bytes.Length
            ? (Encoding.Latin1.GetString(bytes.AsSpan(headerAt..(int)dataAt)), bytes[(int)dataAt..])
            : throw new InvalidDataException("An array ends inside its header.");
    }

    /// <summary>Where a value lies when the first axis varies fastest, given where it lies when the last does.</summary>
    private static int FortranIndex(int index, int[] shape)
    {
        int place = 0;
        for (int axis = shape.Length - 1; axis >= 0; axis--)
        {
            (index, int along) = Math.DivRem(index, shape[axis]);
            place = (place * shape[axis]) + along;
        }

        return place;
    }

    private static string TextOf(ReadOnlySpan<byte> item, char kind, bool isBigEndian) =>
        (kind, item.Length) switch
        {
            ('f', 8) =>
                $"{(isBigEndian ? BinaryPrimitives.ReadDoubleBigEndian(item) : BinaryPrimitives.ReadDoubleLittleEndian(item))}",
            ('f', _) =>
                $"{(double)(isBigEndian ? BinaryPrimitives.ReadSingleBigEndian(item) : BinaryPrimitives.ReadSingleLittleEndian(item))}",
            ('U', _) => new UTF32Encoding(isBigEndian, byteOrderMark: false).GetString(item).TrimEnd('\0'),
            ('S', _) => Encoding.Latin1.GetString(item).TrimEnd('\0'),
            _ => $"{new BigInteger(item, isUnsigned: kind != 'i', isBigEndian)}",
        };

    [GeneratedRegex(
        @"'descr': *'(?<order>[<>|=])((?<kind>f)(?<size>[48])|(?<kind>[iub])(?<size>[1248])|(?<kind>[US])(?<size>[1-9][0-9]{0,3}))'"
    )]
    private static partial Regex ValueType();

    // Python 2 wrote an L after each length.
    [GeneratedRegex(@"'shape': *\(((?<length>[0-9]{1,9})L?(, *|(?=\)))){0,8}\)")]
    private static partial Regex Shape();

    [GeneratedRegex("'fortran_order': *True")]
    private static partial Regex FortranOrder();
}
