using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Mission.Vehicle;

/// <summary>
/// The parameters that PX4 has told since it booted. It says nothing of one that it lacks, just as a dead wire would.
/// So each round of requests ends with one that every PX4 has, and what stays unanswered in several such rounds is not there.
/// </summary>
internal sealed class ParameterTable(string[] names)
{
    public const string EndsRound = "MAV_SYS_ID";
    private const int ConvincingRounds = 5;
    private readonly Dictionary<string, double> _values = [];
    private int _rounds;

    public IReadOnlyDictionary<string, double> Values => _values;

    public string[] Names => names;

    public bool HasAnswered => _rounds > 0;

    /// <summary>Whether this PX4 lacks whatever it has not yet answered.</summary>
    public bool IsWhole => _rounds >= ConvincingRounds;

    public IEnumerable<string> Missing => names.Where(name => !_values.ContainsKey(name));

    /// <summary>How often a value has been replaced by another.</summary>
    public int Changes { get; private set; }

    /// <summary>PX4 puts an integer's bytes into the float field.</summary>
    public static double ValueOf(ParamValueMessage parameter) =>
        parameter.ParamType == Mav.FloatParameter
            ? parameter.ParamValue
            : (double)BitConverter.SingleToInt32Bits(parameter.ParamValue);

    public void Receive(ParamValueMessage parameter)
    {
        string name = MavlinkText.Read(parameter.ParamId);
        if (name == EndsRound)
        {
            _rounds++;
        }
        else if (names.Contains(name))
        {
            Changes += _values.TryGetValue(name, out double old) && !old.Equals(ValueOf(parameter)) ? 1 : 0;
            _values[name] = ValueOf(parameter);
        }
    }
}
