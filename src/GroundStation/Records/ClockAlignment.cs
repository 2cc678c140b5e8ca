using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Ground.Records;

/// <summary>Puts records on one time line. Each has its own clock, from its own boot, and no date that can be trusted.</summary>
internal static class ClockAlignment
{
    /// <param name="records">Each with its events of one run; the first sets the time line.</param>
    /// <returns>What to add to each record's times.</returns>
    public static Dictionary<FlightRecord, double> OffsetsS(
        IReadOnlyList<(FlightRecord Record, FlightEvent[] Events)> records,
        Action<string> warn
    )
    {
        // Whenever one agent first hears another, it notes both clocks.
        (FlightRecord Hearer, FlightRecord Heard, double AheadS)[] readings =
        [
            .. from hearer in records
            from noted in hearer.Record.Events
            where noted.PeerTimeS is not null
            from heard in records
            where heard.Record.Robot == noted.Peer && heard.Record.Life == noted.Life
            select (hearer.Record, heard.Record, noted.PeerTimeS!.Value - noted.TimeS),
        ];
        Dictionary<FlightRecord, double> offsets = new(ReferenceEqualityComparer.Instance);
        foreach ((FlightRecord record, FlightEvent[] events) in records.OrderBy(each => StartS(each.Events) is null))
        {
            if (!offsets.ContainsKey(record))
            {
                double lastKnownS = records
                    .Where(each => each.Record.Robot == record.Robot && offsets.ContainsKey(each.Record))
                    .Select(each => each.Events[^1].TimeS + offsets[each.Record])
                    .DefaultIfEmpty(0)
                    .Max();
                if (offsets.Count > 0)
                {
                    warn(
                        $"Robot {record.Robot} heard nobody in record {Path.GetFileName(record.Folder)}, so that record's place in time is a guess."
                    );
                }

                offsets[record] = lastKnownS - (StartS(events) ?? events[0].TimeS);
                Spread(offsets, readings);
            }
        }

        return offsets;
    }

    public static double? StartS(FlightEvent[] events) =>
        Array.Find(events, each => each.Phase is FlightPhase.Arming or FlightPhase.Climbing)?.TimeS;

    private static void Spread(
        Dictionary<FlightRecord, double> offsets,
        (FlightRecord Hearer, FlightRecord Heard, double AheadS)[] readings
    )
    {
        int known = -1;
        while (known != offsets.Count)
        {
            known = offsets.Count;
            foreach ((FlightRecord hearer, FlightRecord heard, double aheadS) in readings)
            {
                _ = offsets.TryGetValue(hearer, out double offsetS)
                    ? offsets.TryAdd(heard, offsetS - aheadS)
                    : offsets.TryGetValue(heard, out offsetS) && offsets.TryAdd(hearer, offsetS + aheadS);
            }
        }
    }
}
