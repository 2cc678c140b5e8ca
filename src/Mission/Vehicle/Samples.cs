namespace OnboardConsensus.Mission.Vehicle;

/// <summary>The latest values of one of PX4's streams, each with PX4's own time.</summary>
internal sealed class Samples<T>
    where T : struct
{
    private readonly (double TimeS, T Value)[] _ring = new (double, T)[256];
    private long _count;

    public void Clear() => _count = 0;

    public void Add(double timeS, T value)
    {
        if (_count == 0 || timeS > At(_count - 1).TimeS)
        {
            _ring[_count++ % _ring.Length] = (timeS, value);
        }
    }

    /// <summary>The values on either side of a time, or the last one twice. Null if the stream has a gap there.</summary>
    /// <returns>Share is how far the time lies between the two, and BeyondS how far after the last.</returns>
    public (T Earlier, T Later, float Share, float BeyondS)? Around(double timeS, double maxGapS)
    {
        for (long index = _count - 1; index >= Math.Max(0, _count - _ring.Length); index--)
        {
            (double earlierS, T earlier) = At(index);
            if (earlierS > timeS)
            {
                continue;
            }

            if (index == _count - 1)
            {
                return timeS - earlierS <= maxGapS ? (earlier, earlier, 0, (float)(timeS - earlierS)) : null;
            }

            (double laterS, T later) = At(index + 1);
            float share = (float)((timeS - earlierS) / (laterS - earlierS));
            return laterS - earlierS <= maxGapS ? (earlier, later, share, 0) : null;
        }

        return null;
    }

    private (double TimeS, T Value) At(long index) => _ring[index % _ring.Length];
}
