using System.Device.Gpio;
using OnboardConsensus.Adapters.Platform;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Agent.Gpio;

/// <summary>The craft's status LED, buzzer and start button, whichever of them the fleet file gives a pin.</summary>
internal sealed class Panel : IDisposable
{
    private const double PollS = 0.02;
    private const double RetryS = 5;
    private readonly GpioSettings _pins;
    private readonly IClock _clock;
    private readonly Inbox _inbox;
    private readonly WorkerThread _thread;
    private volatile string? _error;

    public Panel(GpioSettings pins, IClock clock, Inbox inbox)
    {
        (_pins, _clock, _inbox) = (pins, clock, inbox);
        _thread = WorkerThread.Restarting("gpio", pins.AnyPin ? Drive : _ => { }, error => _error = error, RetryS);
    }

    public string? Error => _error;

    public FlightPhase Phase { get; set; }

    public bool Ready { get; set; }

    /// <summary>Steady when ready, a slow blink when not, a fast one in flight, and a blip when someone else has the craft.</summary>
    public static bool LedIsOn(FlightPhase phase, bool ready, double nowS) =>
        phase switch
        {
            _ when phase.IsIdle() => ready || nowS % 2 < 1,
            FlightPhase.HandedOver => nowS % 1 < 0.1,
            _ => nowS % 0.25 < 0.125,
        };

    public void Dispose() => _thread.Dispose();

    private void Drive(CancellationToken stopping)
    {
        using var controller = new GpioController(GpioChip.Open(_pins.Chip));
        GpioPin? Output(int? pin) =>
            pin is { } number ? controller.OpenPin(number, PinMode.Output, PinValue.Low) : null;
        (GpioPin? led, GpioPin? buzzer) = (Output(_pins.LedPin), Output(_pins.BuzzerPin));

        // Older libgpiod cannot switch the pull-up on, and the button then needs a resistor of its own.
        GpioPin? button = _pins.ButtonPin is { } line
            ? controller.OpenPin(
                line,
                controller.IsPinModeSupported(line, PinMode.InputPullUp) ? PinMode.InputPullUp : PinMode.Input
            )
            : null;
        var hold = new HoldButton();
        for (_error = null; !stopping.IsCancellationRequested; _clock.SleepUntil(_clock.NowS + PollS))
        {
            led?.Write(LedIsOn(Phase, Ready, _clock.NowS));
            buzzer?.Write(Phase == FlightPhase.Arming);
            if (button is not null && hold.Update(button.Read() == PinValue.Low, _clock.NowS))
            {
                _inbox.Post(InputKind.StartButton);
            }
        }

        led?.Write(PinValue.Low);
        buzzer?.Write(PinValue.Low);
    }
}
