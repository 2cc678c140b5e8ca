using OnboardConsensus.Agent.Recording;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Mission;

/// <summary>Everything that a mission can do. No call may block.</summary>
internal interface IMissionOutput
{
    void SendMavlink(ReadOnlySpan<byte> frame);

    void SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body);

    void Record(FlightEvent flightEvent);

    void Save(SavedMap map);
}
