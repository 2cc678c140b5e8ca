using System.Numerics;
using System.Runtime.CompilerServices;

namespace OnboardConsensus.Sim.Camera;

/// <summary>Converts runs of grey levels between bytes and the floats in which they are mixed.</summary>
internal static class Levels
{
    public static void Widen(ReadOnlySpan<byte> from, Span<float> to)
    {
        int at = 0;
        for (; at + Vector<byte>.Count <= from.Length; at += Vector<byte>.Count)
        {
            Vector.Widen(new Vector<byte>(from[at..]), out Vector<ushort> first, out Vector<ushort> second);
            Store(first, to[at..]);
            Store(second, to[(at + Vector<ushort>.Count)..]);
        }

        for (; at < from.Length; at++)
        {
            to[at] = from[at];
        }
    }

    /// <summary>Rounds each level to a byte, and clamps it at 255.</summary>
    public static void Narrow(ReadOnlySpan<float> from, Span<byte> to)
    {
        int at = 0;
        for (; at + Vector<byte>.Count <= to.Length; at += Vector<byte>.Count)
        {
            Vector.Narrow(Load(from[at..]), Load(from[(at + Vector<ushort>.Count)..])).CopyTo(to[at..]);
        }

        for (; at < to.Length; at++)
        {
            to[at] = (byte)Math.Min(byte.MaxValue, from[at] + 0.5f);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Vector<ushort> levels, Span<float> to)
    {
        Vector.Widen(levels, out Vector<uint> first, out Vector<uint> second);
        Vector.ConvertToSingle(Vector.AsVectorInt32(first)).CopyTo(to);
        Vector.ConvertToSingle(Vector.AsVectorInt32(second)).CopyTo(to[Vector<float>.Count..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<ushort> Load(ReadOnlySpan<float> from) =>
        Vector.Narrow(Rounded(new(from)), Rounded(new(from[Vector<float>.Count..])));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<uint> Rounded(Vector<float> levels) =>
        Vector.AsVectorUInt32(
            Vector.ConvertToInt32Native(Vector.MinNative(levels + new Vector<float>(0.5f), new(byte.MaxValue)))
        );
}
