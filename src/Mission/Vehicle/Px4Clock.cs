namespace OnboardConsensus.Mission.Vehicle;

/// <summary>
/// Relates PX4's clock to the agent's. A message can be late but never early, so the offset between the clocks is
/// the least of (arrival - stamp). Only recent messages count, because the clocks drift, and a simulator's may stall.
/// </summary>
internal sealed class Px4Clock
{
    private const double WindowS = 1;
    private const int RebootMs = -1000;
    private uint _bootMs;
    private double _px4S;
    private double _windowEndsAtS = double.NegativeInfinity;
    private double _leastOffsetS = double.PositiveInfinity;
    private double _earlierLeastOffsetS = double.PositiveInfinity;

    /// <summary>Notes a message's arrival.</summary>
    /// <returns>Its stamp, in seconds that neither wrap nor begin again at a reboot.</returns>
    public double Hear(uint bootMs, double nowS)
    {
        int advanceMs = unchecked((int)(bootMs - _bootMs));
        bool hasRebooted = advanceMs < RebootMs && double.IsFinite(_leastOffsetS);
        _px4S = hasRebooted ? Math.Max(_px4S, Px4TimeS(nowS)) : _px4S + (advanceMs / 1000.0);
        _bootMs = bootMs;
        if (nowS >= _windowEndsAtS)
        {
            _earlierLeastOffsetS = nowS < _windowEndsAtS + WindowS ? _leastOffsetS : double.PositiveInfinity;
            _leastOffsetS = double.PositiveInfinity;
            _windowEndsAtS = nowS + WindowS;
        }

        _leastOffsetS = Math.Min(_leastOffsetS, nowS - _px4S);
        return _px4S;
    }

    public double Px4TimeS(double agentTimeS) => agentTimeS - Math.Min(_leastOffsetS, _earlierLeastOffsetS);
}
