using System.Text.RegularExpressions;

namespace OnboardConsensus.Mission.Settings;

internal enum LinkKind
{
    Serial,
    UdpIn,
    UdpOut,
    TcpOut,
}

/// <summary>Where the autopilot is, spelt as MAVSDK spells it.</summary>
/// <param name="Target">A device path or a host.</param>
/// <param name="Number">A baud rate or a port.</param>
internal sealed partial record AutopilotAddress(LinkKind Kind, string Target, int Number)
{
    private static readonly int[] BaudRates =
    [
        9600,
        19200,
        38400,
        57600,
        115200,
        230400,
        460800,
        500000,
        921600,
        1000000,
        1500000,
        2000000,
        3000000,
    ];

    public static AutopilotAddress Parse(string text)
    {
        Match match = Pattern().Match(text);
        if (!match.Success)
        {
            throw new FormatException(
                $"'{text}' is not an autopilot address. Use serial:///dev/NAME:BAUD, udpin://HOST:PORT, udpout://HOST:PORT or tcpout://HOST:PORT."
            );
        }

        var address = new AutopilotAddress(
            Enum.Parse<LinkKind>(match.Groups[1].Value, ignoreCase: true),
            match.Groups[2].Value,
            int.Parse(match.Groups[3].Value)
        );
        return address switch
        {
            { Kind: LinkKind.Serial } when !BaudRates.Contains(address.Number) => throw new FormatException(
                $"{address.Number} is not a baud rate. Use one of: {string.Join(", ", BaudRates)}."
            ),
            { Kind: not LinkKind.Serial, Number: < 1 or > 65535 } => throw new FormatException(
                $"{address.Number} is not a port. Use 1 to 65535."
            ),
            _ => address,
        };
    }

    public override string ToString() => $"{Kind.ToString().ToLowerInvariant()}://{Target}:{Number}";

    [GeneratedRegex("^(serial|udpin|udpout|tcpout)://(.+):([0-9]{1,8})$", RegexOptions.IgnoreCase)]
    private static partial Regex Pattern();
}
