using System.Buffers.Binary;

namespace OnboardConsensus.Adapters.Vision;

/// <summary>What goes before each frame of a `sim:` camera: "OCFRAME1", and the time of exposure by the simulator's clock.</summary>
internal static class FrameStamp
{
    public const int Bytes = 16;

    private static ReadOnlySpan<byte> Magic => "OCFRAME1"u8;

    public static byte[] Of(double capturedAtS)
    {
        var stamp = new byte[Bytes];
        Magic.CopyTo(stamp);
        BinaryPrimitives.WriteDoubleLittleEndian(stamp.AsSpan(Magic.Length), capturedAtS);
        return stamp;
    }

    public static double Read(ReadOnlySpan<byte> stamp) =>
        stamp.StartsWith(Magic)
        && BinaryPrimitives.ReadDoubleLittleEndian(stamp[Magic.Length..]) is var timeS
        && double.IsFinite(timeS)
            ? timeS
            : throw new IOException("the frames carry no time, or are not of the fleet file's size");
}
