using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Ports;

internal sealed class NoOutput : IMissionOutput
{
    public void SendMavlink(ReadOnlySpan<byte> frame) { }

    public void SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body) { }

    public void Record(FlightEvent flightEvent) { }

    public void Save(SavedMap map) { }

    public void Save(SavedCalibration calibration) { }

    public void Recall(uint runId) { }

    public void AskWalk(WalkQuestion question) { }

    public void KeepCrop(CropRequest request) { }
}
