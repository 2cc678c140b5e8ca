using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Mission.Ports;

internal interface IMavlinkOutput
{
    void SendMavlink(ReadOnlySpan<byte> frame);
}

internal interface IPeerOutput
{
    void SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body);
}

internal interface IEventOutput
{
    void Record(FlightEvent flightEvent);
}

internal interface IMapOutput
{
    /// <summary>Replaces the saved map. If that was of another run, it is kept.</summary>
    void Save(SavedMap map);

    /// <summary>Replaces the calibration that the next flight starts from.</summary>
    void Save(SavedCalibration calibration);

    /// <summary>Asks for a kept map, which comes back as an input.</summary>
    void Recall(uint runId);
}

internal interface IWalkOutput
{
    void AskWalk(WalkQuestion question);
}

internal interface ICropOutput
{
    void KeepCrop(CropRequest request);
}

/// <summary>Everything that a mission can do. Each of its parts is given only the outputs that it needs. No call may block.</summary>
internal interface IMissionOutput : IMavlinkOutput, IPeerOutput, IEventOutput, IMapOutput, IWalkOutput, ICropOutput;
