using System.Net;

namespace OnboardConsensus.Agent.Mesh;

/// <summary>Where a craft listens for its peers.</summary>
internal sealed record MeshAddress(string Host, int Port)
{
    public bool IsLoopback => Host == "localhost" || (IPAddress.TryParse(Host, out IPAddress? address) && IPAddress.IsLoopback(address));

    public static MeshAddress Parse(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? uri) && uri is { Scheme: "tcp", Port: > 0, PathAndQuery: "/", HostNameType: UriHostNameType.IPv4 or UriHostNameType.Dns }
            ? new MeshAddress(uri.Host, uri.Port)
            : throw new FormatException($"'{text}' is not a peer address. Write tcp://HOST:PORT, with an IPv4 address or a host name.");

    public override string ToString() => $"tcp://{Host}:{Port}";
}
