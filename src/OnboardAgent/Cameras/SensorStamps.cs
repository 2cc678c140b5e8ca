using System.Text.RegularExpressions;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Agent.Cameras;

/// <summary>The sensor's time of each frame, from the metadata that rpicam-vid prints just after that frame.</summary>
internal sealed partial class SensorStamps
{
    private const string StampKey = "SensorTimestamp=";
    private const double OldestS = 2;
    private static readonly TimeSpan ComesWithin = TimeSpan.FromMilliseconds(20);
    private readonly Queue<long> _stampsNs = [];
    private long _owed;
    private bool _hasAny;
    private double? _ageS;

    /// <returns>False for a line that is not metadata.</returns>
    public bool TryTake(string line)
    {
        if (line.StartsWith(StampKey, StringComparison.Ordinal))
        {
            lock (_stampsNs)
            {
                _stampsNs.Enqueue(long.TryParse(line.AsSpan(StampKey.Length), out long stampNs) ? stampNs : 0);
                _hasAny = true;
                Monitor.Pulse(_stampsNs);
            }
        }

        return MetadataPattern().IsMatch(line);
    }

    /// <summary>Call once for each frame that was read. A frame whose stamp is late is taken to be as old as the one before.</summary>
    public double? AgeOfNextS()
    {
        lock (_stampsNs)
        {
            _owed++;
            long stampNs = 0;
            while (_owed > 0 && (_stampsNs.Count > 0 || (_hasAny && Monitor.Wait(_stampsNs, ComesWithin))))
            {
                stampNs = _stampsNs.Dequeue();
                _owed--;
            }

            Span<long> now = stackalloc long[2];
            if (_owed == 0 && Libc.GetTime(Libc.BootTimeClock, now) == 0)
            {
                double ageS = now[0] + ((now[1] - stampNs) / 1e9);
                _ageS = ageS is >= 0 and < OldestS ? ageS : _ageS;
            }

            return _ageS;
        }
    }

    [GeneratedRegex(@"^[A-Z]\w*=")]
    private static partial Regex MetadataPattern();
}
