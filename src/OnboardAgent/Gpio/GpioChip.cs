using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Runtime.InteropServices;

namespace OnboardConsensus.Agent.Gpio;

internal static class GpioChip
{
    /// <param name="path">A /dev/gpiochipN, or a folder whose files stand for pins.</param>
    public static GpioDriver Open(string path)
    {
        if (Directory.Exists(path))
        {
            return new FolderDriver(path);
        }

        if (
            !File.Exists(path)
            || !int.TryParse(
                Path.GetFileName(File.ResolveLinkTarget(path, returnFinalTarget: true)?.Name ?? path).Split("gpiochip")[
                    ^1
                ],
                out int number
            )
        )
        {
            string present = string.Join(", ", Directory.EnumerateFiles("/dev", "gpiochip*").Order());
            throw new IOException(
                $"there is no GPIO chip at {path}; this computer has {(present == "" ? "none" : present)}"
            );
        }

        try
        {
            // libgpiod 2 is libgpiod.so.3, and libgpiod 1 is libgpiod.so.2. The driver for 2 is marked experimental, but newer systems have no other.
#pragma warning disable SDGPIO0001
            return NativeLibrary.TryLoad("libgpiod.so.3", out _) ? new LibGpiodV2Driver(number)
#pragma warning restore SDGPIO0001
                : NativeLibrary.TryLoad("libgpiod.so.2", out _) ? new LibGpiodDriver(number)
                : throw new IOException("libgpiod is not installed; install libgpiod2 or libgpiod3");
        }
        catch (Exception error) when (error is not IOException)
        {
            throw new IOException($"libgpiod cannot open {path}: {error.Message}", error);
        }
    }
}
