namespace OnboardConsensus.Protocol.Tunnel;

/// <summary>Bounds a rate. Whatever is let through may run it into debt, so nothing is too large to pass.</summary>
/// <param name="burst">The most that it saves up while idle.</param>
internal sealed class TokenBucket(double burst)
{
    private double _spent;
    private double? _atS;

    public bool IsOpen(double perS, double nowS)
    {
        _spent = Math.Max(0, _spent - (perS * (nowS - (_atS ?? nowS))));
        _atS = nowS;
        return _spent < burst;
    }

    public void Spend(double cost) => _spent += cost;

    public bool TrySpend(double cost, double perS, double nowS)
    {
        bool isOpen = IsOpen(perS, nowS);
        Spend(isOpen ? cost : 0);
        return isOpen;
    }
}
