using Microsoft.Win32.SafeHandles;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Adapters.Files;

internal static class AtomicFile
{
    /// <summary>After a power cut at any moment, the file holds either all of its old content or all of the new.</summary>
    public static void Write(string path, ReadOnlySpan<byte> content)
    {
        string draft = path + ".tmp";
        using (SafeFileHandle file = File.OpenHandle(draft, FileMode.Create, FileAccess.Write))
        {
            RandomAccess.Write(file, content, 0);
            RandomAccess.FlushToDisk(file);
        }

        File.Move(draft, path, overwrite: true);

        // The rename is durable only once its folder is synced.
        if (
            OperatingSystem.IsLinux()
            && Libc.Open(Path.GetDirectoryName(Path.GetFullPath(path))!, Libc.ReadOnly | Libc.CloseOnExec)
                is >= 0
                    and var descriptor
        )
        {
            using var folder = new SafeFileHandle(descriptor, ownsHandle: true);
            _ = Libc.Sync(folder);
        }
    }
}
