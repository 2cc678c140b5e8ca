using System.Device.Gpio;

namespace OnboardConsensus.Agent.Gpio;

/// <summary>Simulated pins: each is a file named by its number, which holds 0 or 1. One that has no file reads high, as a pull-up would make it.</summary>
internal sealed class FolderDriver(string folder) : GpioDriver
{
    private readonly Dictionary<int, PinMode> _modes = [];

    protected override int PinCount => 1024;

    protected override void OpenPin(int pinNumber) => _modes[pinNumber] = PinMode.Input;

    protected override void ClosePin(int pinNumber) => _modes.Remove(pinNumber);

    protected override void SetPinMode(int pinNumber, PinMode mode) => _modes[pinNumber] = mode;

    protected override PinMode GetPinMode(int pinNumber) => _modes[pinNumber];

    protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => true;

    protected override PinValue Read(int pinNumber) =>
        !File.Exists(PathOf(pinNumber)) || !File.ReadAllText(PathOf(pinNumber)).StartsWith('0');

    protected override void Write(int pinNumber, PinValue value)
    {
        // In place, so that a reader never finds the file empty.
        using Microsoft.Win32.SafeHandles.SafeFileHandle file = File.OpenHandle(
            PathOf(pinNumber),
            FileMode.OpenOrCreate,
            FileAccess.Write,
            FileShare.ReadWrite
        );
        RandomAccess.Write(file, value == PinValue.High ? "1"u8 : "0"u8, 0);
    }

    protected override WaitForEventResult WaitForEvent(
        int pinNumber,
        PinEventTypes eventTypes,
        CancellationToken cancellationToken
    ) => throw Polled();

    protected override void AddCallbackForPinValueChangedEvent(
        int pinNumber,
        PinEventTypes eventTypes,
        PinChangeEventHandler callback
    ) => throw Polled();

    protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) =>
        throw Polled();

    private static NotSupportedException Polled() => new("Simulated pins are polled.");

    private string PathOf(int pin) => Path.Combine(folder, $"{pin}");
}
