using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Adapters.Records;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Hosting;

/// <summary>Carries out the mission's actions on real devices.</summary>
internal sealed class LiveOutput(Devices devices, FlightRecorder? recorder, IClock clock, Action<FlightEvent> log)
    : IMissionOutput
{
    public void SendMavlink(ReadOnlySpan<byte> frame)
    {
        devices.Autopilot.Send(frame);
        recorder?.AppendFrame(frame, clock.NowS);
    }

    public void SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body) =>
        devices.Mesh.Send(to, type, body);

    public void Record(FlightEvent flightEvent)
    {
        recorder?.AppendEvent(flightEvent);
        log(flightEvent);
    }

    public void Save(SavedMap map) => recorder?.Maps.Save(map);

    public void Save(SavedCalibration calibration) => recorder?.Maps.Save(calibration);

    public void Recall(uint runId) =>
        recorder?.Maps.Recall(runId, answer => devices.Inbox.Post(InputKind.RecalledMap, answer.ToJson()));

    public void AskWalk(WalkQuestion question) => devices.Walk?.Ask(question);

    public void KeepCrop(CropRequest request) => recorder?.Crops.Keep(request);
}
