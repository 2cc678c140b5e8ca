using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Safety.Preflight;

namespace OnboardConsensus.Mission.Safety;

/// <summary>Runs preflight's checks of PX4's parameters again in flight, whenever one has changed.</summary>
internal sealed class ParameterWatch(CraftState craft)
{
    private int _changes;

    /// <summary>What would now fail, or null.</summary>
    public string? Failure { get; private set; }

    /// <summary>A change may have come since the last preflight, so the first update checks.</summary>
    public void Begin()
    {
        Failure = null;
        _changes = 0;
    }

    public void Update()
    {
        if (_changes == craft.Px4.ParameterTable.Changes)
        {
            return;
        }

        _changes = craft.Px4.ParameterTable.Changes;
        CheckResult[] results = [FailsafeCheck.Run(craft), new LimitsCheck(craft).Run(), .. FlowCheck.Sources(craft)];
        Failure = Array.Find(results, result => result.Level == CheckLevel.Fail)?.Detail;
    }
}
