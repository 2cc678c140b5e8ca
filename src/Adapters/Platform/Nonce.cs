namespace OnboardConsensus.Adapters.Platform;

internal static class Nonce
{
    /// <summary>From the kernel's random source, by way of Guid, which unlike RandomNumberGenerator needs no OpenSSL. Never zero.</summary>
    public static ulong Next()
    {
        byte[] bytes = Guid.NewGuid().ToByteArray();
        return Math.Max(1, BitConverter.ToUInt64(bytes, 0) ^ BitConverter.ToUInt64(bytes, 8));
    }
}
