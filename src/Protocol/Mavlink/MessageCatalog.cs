using System.Collections.Frozen;

namespace OnboardConsensus.Protocol.Mavlink;

/// <summary>The messages whose checksum the parser can verify in full.</summary>
internal static class MessageCatalog
{
    private static readonly FrozenDictionary<uint, MessageInfo> ById = new[]
    {
        Heartbeat.Info,
        SysStatus.Info,
        SetMode.Info,
        ParamRequestRead.Info,
        ParamRequestList.Info,
        ParamValueMessage.Info,
        ParamSet.Info,
        GpsRawInt.Info,
        Attitude.Info,
        AttitudeQuaternion.Info,
        LocalPositionNed.Info,
        GlobalPositionInt.Info,
        SetGpsGlobalOrigin.Info,
        GpsGlobalOrigin.Info,
        ManualControl.Info,
        RcChannelsOverride.Info,
        CommandLong.Info,
        CommandAck.Info,
        SetPositionTargetLocalNed.Info,
        Timesync.Info,
        OpticalFlowRad.Info,
        HilGps.Info,
        HilStateQuaternion.Info,
        LogRequestEnd.Info,
        DistanceSensor.Info,
        BatteryStatus.Info,
        AutopilotVersion.Info,
        EstimatorStatus.Info,
        MessageInterval.Info,
        ExtendedSysState.Info,
        Statustext.Info,
        Odometry.Info,
        EventMessage.Info,
        CurrentMode.Info,
    }.ToFrozenDictionary(info => info.Id);

    public static bool TryFind(uint id, out MessageInfo info) => ById.TryGetValue(id, out info);
}
