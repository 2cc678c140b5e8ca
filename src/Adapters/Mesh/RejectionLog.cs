using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>Counts rejected messages by cause, and names each cause and sender once.</summary>
internal sealed class RejectionLog(Action<string> warn)
{
    private const double ConflictLastsS = 10;
    private readonly long[] _counts = new long[Enum.GetValues<Rejection>().Length];
    private readonly HashSet<(Rejection, byte)> _named = [];
    private Clash? _clash;

    public Dictionary<string, long> Counts =>
        Enum.GetValues<Rejection>()
            .Where(cause => _counts[(int)cause] > 0)
            .ToDictionary(Choices.NameOf, cause => _counts[(int)cause]);

    /// <summary>A craft with this key that does not belong in this fleet, and has lately proved to be running.</summary>
    public string? Conflict(double nowS) =>
        _clash is { } clash && nowS - clash.AtS < ConflictLastsS ? clash.Text : null;

    public void Add(Admission admission, double nowS)
    {
        (Rejection cause, byte sender) = (admission.Rejection, admission.Header.Sender);
        _counts[(int)cause]++;
        if (admission.IsConflict)
        {
            _clash = new(
                cause switch
                {
                    Rejection.DuplicateId => $"two agents are running as robot {sender}",
                    Rejection.OtherGrid => $"robot {sender} has another grid",
                    Rejection.OtherMission => $"robot {sender} is on another mission",
                    Rejection.Disowned => $"robot {sender} has a fleet file without this robot",
                    _ => $"robot {sender} is not in this fleet file",
                },
                nowS
            );
        }

        // Until the tag has been checked, the sender field is anybody's to fill in.
        if (_named.Add((cause, cause <= Rejection.WrongKey ? default : sender)))
        {
            string who = sender == PeerHeader.Observer ? "a ground station" : $"robot {sender}";
            warn(
                "Rejecting messages "
                    + cause switch
                    {
                        Rejection.Malformed => "that are not in this program's format.",
                        Rejection.Oversized => $"of more than {Protocol.Limits.MaxMessageBytes} bytes.",
                        Rejection.OtherVersion =>
                            "in another version of the wire format. Install the same release everywhere.",
                        Rejection.WrongKey =>
                            "that were altered or sealed with another key. Copy the same fleet key to every craft.",
                        Rejection.OtherMission =>
                            $"from {who}, which is on another mission. Give it the same fleet file.",
                        Rejection.OtherGrid => $"from {who}, which has another grid. Give it the same fleet file.",
                        Rejection.Replayed =>
                            $"from {who} that are stale or replayed. A few are normal after a restart or an outage.",
                        Rejection.DuplicateId =>
                            $"from a second agent running as {who}. Give each craft its own --robot.",
                        Rejection.Disowned => $"from {who}, whose fleet file lacks this robot.",
                        Rejection.UnknownRobot => $"from {who}, which is not in the fleet file.",
                        _ =>
                            $"from {who} beyond the limit of {LinkGate.MaxMessagesPerS} a second or {LinkGate.MaxObservers} sessions.",
                    }
            );
        }
    }

    private sealed record Clash(string Text, double AtS);
}
