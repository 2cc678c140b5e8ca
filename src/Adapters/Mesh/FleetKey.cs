using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using OnboardConsensus.Adapters.Files;
using OnboardConsensus.Mission.Settings;

namespace OnboardConsensus.Adapters.Mesh;

/// <summary>The secret that a fleet's craft and ground stations share. No message or log ever shows any part of it.</summary>
internal static class FleetKey
{
    private const string Label = "onboard-consensus-key-1";
    private const int KeyBytes = 32;

    /// <returns>Null for a fleet that stays on loopback and has no key.</returns>
    public static byte[]? For(Fleet fleet)
    {
        if (Path.Exists(fleet.Mesh.KeyPath))
        {
            RequireOpenSsl();
            return Read(fleet.Mesh.KeyPath);
        }

        bool staysHere = fleet.Mesh.Interface is null && fleet.Robots.All(robot => robot.Address.Loopback is not null);
        return staysHere && !fleet.Mesh.KeyIsNamed
            ? null
            : throw new InputException(
                $"{fleet.Mesh.KeyPath}: there is no fleet key, and {(staysHere ? "the fleet file names one" : "a fleet on a network needs one")}. "
                    + "Make it once with `onboard-ground keygen`, and copy it to every craft."
            );
    }

    /// <summary>Makes a new key that only its owner can read. An existing file is never replaced.</summary>
    public static void Create(string path)
    {
        RequireOpenSsl();
        if (Path.Exists(path))
        {
            throw new InputException(
                $"{path} already exists, and craft may be using it. Delete it first to make a new key."
            );
        }

        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var file = new FileStream(path, options);
        file.Write(
            Encoding.ASCII.GetBytes($"{Label} {RandomNumberGenerator.GetHexString(2 * KeyBytes, lowercase: true)}\n")
        );
        file.Flush(flushToDisk: true);
    }

    public static byte[] Read(string path) =>
        UserFile.ReadText(path, 4096).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
            is [var label, { Length: 2 * KeyBytes } digits]
        && label.Equals(Label, StringComparison.OrdinalIgnoreCase)
        && digits.All(char.IsAsciiHexDigit)
            ? Convert.FromHexString(digits)
            : throw new InputException(
                $"{path}: this is not a fleet key. Copy the file that `onboard-ground keygen` wrote, whole."
            );

    // Without it .NET aborts the process at the first use of cryptography.
    private static void RequireOpenSsl()
    {
        if (
            OperatingSystem.IsLinux()
            && !NativeLibrary.TryLoad("libssl.so.3", out _)
            && !NativeLibrary.TryLoad("libssl.so.1.1", out _)
        )
        {
            throw new InputException("The fleet key needs OpenSSL. Install libssl3, or libssl1.1 on an older system.");
        }
    }
}
