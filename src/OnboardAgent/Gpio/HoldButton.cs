namespace OnboardConsensus.Agent.Gpio;

/// <summary>Fires once when a button has been held for two seconds. It must be seen released first, so one that is stuck at boot never fires.</summary>
internal sealed class HoldButton
{
    public const double HoldS = 2;
    private const double DebounceS = 0.05;

    // Longer than any bounce or any flicker of a loose wire.
    private const double ReleasedS = 0.5;

    private bool _reading = true;
    private double _readingSinceS;
    private bool _pressed = true;
    private double _pressedSinceS;
    private bool _primed;

    public bool Update(bool down, double nowS)
    {
        (_reading, _readingSinceS) = (down, down == _reading ? _readingSinceS : nowS);
        if (_pressed != _reading && nowS - _readingSinceS >= DebounceS)
        {
            (_pressed, _pressedSinceS) = (_reading, _readingSinceS);
        }

        bool fires = _primed && _pressed && down && nowS - _pressedSinceS >= HoldS;
        _primed = !fires && (_primed || (!_pressed && nowS - _pressedSinceS >= ReleasedS));
        return fires;
    }
}
