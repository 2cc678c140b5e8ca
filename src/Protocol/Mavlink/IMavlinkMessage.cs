namespace OnboardConsensus.Protocol.Mavlink;

/// <summary>
/// A struct whose memory is the message's payload: packed, little-endian, fields in wire order.
/// Fields keep MAVLink's own names and units, so that its reference applies as it stands.
/// </summary>
internal interface IMavlinkMessage
{
    static abstract MessageInfo Info { get; }
}

/// <param name="Version1Bytes">The payload's length without extension fields.</param>
internal readonly record struct MessageInfo(uint Id, byte CrcExtra, int Version1Bytes);
