using System.Net;

namespace OnboardConsensus.Mission.Settings;

/// <summary>Where a craft listens for its peers. The host * stands for whatever address its beacon announces.</summary>
internal sealed record MeshAddress(string Host, int Port)
{
    public bool IsDiscovered => Host == "*";

    /// <summary>The address, if it is one that never leaves this computer.</summary>
    public IPAddress? Loopback =>
        Host == "localhost" ? IPAddress.Loopback
        : IPAddress.TryParse(Host, out IPAddress? address) && IPAddress.IsLoopback(address) ? address
        : null;

    public static MeshAddress Parse(string text) =>
        Uri.TryCreate(text.Replace("//*:", "//0.0.0.0:", StringComparison.Ordinal), UriKind.Absolute, out Uri? uri)
        && uri is { Scheme: "tcp", Port: > 0, PathAndQuery: "/", Host.Length: < 254 }
        && uri.HostNameType is UriHostNameType.IPv4 or UriHostNameType.Dns
            ? new MeshAddress(uri.Host == "0.0.0.0" ? "*" : uri.Host, uri.Port)
            : throw new FormatException(
                $"'{text}' is not a peer address. Write tcp://HOST:PORT, with an IPv4 address or a host name."
            );

    public override string ToString() => $"tcp://{Host}:{Port}";
}
