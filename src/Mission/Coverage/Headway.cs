using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Protocol.Grids;

namespace OnboardConsensus.Mission.Coverage;

/// <summary>Notices when something unseen keeps the craft from getting on along its route.</summary>
internal sealed class Headway(Grid grid, double beganAtS)
{
    public const double StalledS = 10;

    private float _flownM;
    private float _stalledAtM;
    private double _advancedAtS = beganAtS;

    /// <summary>How many legs in a row were given up.</summary>
    public int Stalls { get; private set; }

    public void Pause(double nowS) => _advancedAtS = nowS;

    /// <returns>True when the leg is to be given up.</returns>
    public bool HasStalled(float flownM, bool isSettled, double nowS)
    {
        if (isSettled || Math.Abs(flownM - _flownM) > Route.ArrivedM)
        {
            _flownM = flownM;
            _advancedAtS = nowS;
        }

        if (isSettled || flownM - _stalledAtM > 2 * grid.SpacingM)
        {
            Stalls = 0;
        }

        if (nowS - _advancedAtS <= StalledS)
        {
            return false;
        }

        Stalls++;
        _stalledAtM = flownM;
        _advancedAtS = nowS;
        return true;
    }
}
