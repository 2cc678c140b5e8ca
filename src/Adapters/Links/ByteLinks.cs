using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Links;

internal static class ByteLinks
{
    public static IByteLink Open(AutopilotAddress address, bool sharesPort = false) =>
        address.Kind == LinkKind.Serial
            ? SerialLink.Open(address.Target, address.Number, sharesPort)
            : new SocketLink(address);
}
