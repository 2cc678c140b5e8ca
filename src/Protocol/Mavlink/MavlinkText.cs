using System.Text;

namespace OnboardConsensus.Protocol.Mavlink;

/// <summary>Fixed-length text fields, which end in a zero only when they are not full.</summary>
internal static class MavlinkText
{
    public static string Read(ReadOnlySpan<byte> field)
    {
        int end = field.IndexOf((byte)0);
        return Encoding.UTF8.GetString(end < 0 ? field : field[..end]);
    }

    public static void Write(ReadOnlySpan<char> text, Span<byte> field) => Encoding.ASCII.GetBytes(text, field);
}
