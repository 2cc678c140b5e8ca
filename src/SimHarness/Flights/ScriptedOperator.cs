using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Sim.Flights;

/// <summary>Sees a survey through: retires the craft that it sees down and cannot hear, changes batteries, and continues.</summary>
internal sealed class ScriptedOperator(FlightOptions options, IFleetRig rig)
{
    // A retire is repeated this often, since the others accept it only once that craft has been silent for a while.
    private const double RetirePeriodS = 3;
    private const double StartTakesS = 10;

    // Seconds after the last landing: the operator walks to the craft, and then changes the batteries.
    private const double PowerOffAtS = 5;
    private const double PowerOnAtS = 8;

    // Before this, what is known of a craft may be from before it was switched off.
    private const double BootedAtS = 12;
    private const double ReadyWithinS = 40;
    private readonly HashSet<byte> _cutOff = [];
    private int[] _toChange = [];
    private bool _isPowerOff;
    private bool _wasSuspect;
    private double? _changingSinceS;
    private double _nextRetireS;
    private int _retireTurn;
    private int _decidedBefore = -1;

    public int Sorties { get; private set; } = 1;

    /// <summary>When the latest sortie was started, if it is not the first.</summary>
    public double? ContinuedAtS { get; private set; }

    public bool IsChangingBatteries => _changingSinceS is not null;

    /// <summary>Such a craft's map is left behind, like that of one whose agent died.</summary>
    public bool IsCutOff(byte robot) => _cutOff.Contains(robot);

    public void NoteRadio(byte robot, bool isDown) => _ = isDown ? _cutOff.Add(robot) : _cutOff.Remove(robot);

    /// <param name="areAllDown">Whether the latest sortie is over.</param>
    public void Tick(AgentView[] views, bool areAllDown)
    {
        int[] heard =
        [
            .. Enumerable.Range(0, views.Length).Where(index => views[index].Running && !_cutOff.Contains(IdOf(index))),
        ];
        if (_changingSinceS is { } sinceS)
        {
            ChangeBatteries(views, heard, (rig.NowS - sinceS) / options.Speed);
        }
        else if (areAllDown && IsWorthAnother(views, heard))
        {
            _decidedBefore = heard.Max(index => views[index].Decided.Count);
            _wasSuspect = IsSuspect(views, heard);
            _changingSinceS = rig.NowS;
            _toChange = [.. heard.Where(index => IsOnPad(rig.Crafts[index]))];
            return;
        }

        if (_toChange.Length == 0 && rig.NowS >= _nextRetireS)
        {
            RetireNext(heard);
        }
    }

    private static bool IsOnPad(Craft craft) =>
        (craft.Truth.PositionM - craft.StandM).Length() < 1 + (5 * craft.World.DriftM);

    private static bool IsSuspect(AgentView[] views, int[] heard) =>
        heard.Any(index => views[index].Verdict == Verdict.Suspect);

    private byte IdOf(int index) => rig.Crafts[index].Robot.Id;

    /// <summary>
    /// A suspect map gets one more flight.
    /// An incomplete map gets another as long as the last flight decided more nodes.
    /// </summary>
    private bool IsWorthAnother(AgentView[] views, int[] heard) =>
        Sorties < options.Sorties
        && (
            IsSuspect(views, heard)
                ? !_wasSuspect
                : heard.Any(index => views[index].Verdict is null or Verdict.Incomplete)
                    && heard.Max(index => views[index].Decided.Count) > _decidedBefore
        );

    private void ChangeBatteries(AgentView[] views, int[] heard, double takenS)
    {
        int[] onPads = [.. heard.Where(index => IsOnPad(rig.Crafts[index]))];
        if (_toChange.Length > 0)
        {
            SwitchPower(takenS);
        }
        else if (takenS > ReadyWithinS || (takenS > BootedAtS && onPads.All(index => views[index].Ready)))
        {
            byte[] ready = [.. onPads.Where(index => views[index].Ready).Select(IdOf)];
            rig.Command(CommandKind.Continue, ready);
            Sorties += ready.Length > 0 ? 1 : 0;
            ContinuedAtS = rig.NowS;
            _changingSinceS = null;
        }
    }

    private void SwitchPower(double takenS)
    {
        if (!_isPowerOff && takenS > PowerOffAtS)
        {
            _isPowerOff = true;
            Array.ForEach(_toChange, index => rig.Disturb(index, FaultKind.AgentRestart, active: true));
        }
        else if (takenS > PowerOnAtS)
        {
            _isPowerOff = false;
            Array.ForEach(_toChange, index => rig.Crafts[index].ChangeBattery());
            Array.ForEach(_toChange, index => rig.Disturb(index, FaultKind.AgentRestart, active: false));
            _toChange = [];
        }
    }

    /// <summary>
    /// Retires one lost craft per call, since a new order replaces the last.
    /// The orders repeat, since an agent that restarts forgets them.
    /// </summary>
    private void RetireNext(int[] heard)
    {
        int[] lost =
        [
            .. Enumerable.Range(0, rig.Crafts.Count).Except(heard).Where(index => rig.Crafts[index].Truth.Landed),
        ];
        bool isStarting = rig.NowS - ContinuedAtS < StartTakesS * options.Speed;
        if (lost.Length > 0 && !isStarting)
        {
            rig.Command(CommandKind.Retire, heard.Select(IdOf), about: IdOf(lost[_retireTurn++ % lost.Length]));
            _nextRetireS = rig.NowS + (RetirePeriodS * options.Speed);
        }
    }
}
