using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Ports;

/// <summary>Gives each event its time, and keeps the last faults for observers.</summary>
internal sealed class StampedOutput(IMissionOutput inner) : IMissionOutput
{
    private const int KeptFaults = 3;
    private const int KeptLetters = 200;

    public double NowS { get; set; }

    public string[] RecentFaults { get; private set; } = [];

    public int FaultCount { get; private set; }

    public void SendMavlink(ReadOnlySpan<byte> frame) => inner.SendMavlink(frame);

    public void SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body) =>
        inner.SendPeer(to, type, body);

    public void Record(FlightEvent flightEvent)
    {
        if (flightEvent.IsRealFault() && flightEvent.Text is { } text)
        {
            RecentFaults = [.. RecentFaults.TakeLast(KeptFaults - 1), text[..Math.Min(text.Length, KeptLetters)]];
            FaultCount++;
        }

        inner.Record(flightEvent with { TimeS = Math.Round(NowS, 3) });
    }

    public void Save(SavedMap map) => inner.Save(map);

    public void Save(SavedCalibration calibration) => inner.Save(calibration);

    public void Recall(uint runId) => inner.Recall(runId);

    public void AskWalk(WalkQuestion question) => inner.AskWalk(question);

    public void KeepCrop(CropRequest request) => inner.KeepCrop(request);
}
