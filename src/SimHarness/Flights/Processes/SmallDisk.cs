using OnboardConsensus.Mission.Safety.Preflight;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Sim.Children;

namespace OnboardConsensus.Sim.Flights;

/// <summary>A small file system in memory over an agent's folder, which can really be filled. Its files are copied out at the end.</summary>
internal sealed class SmallDisk : IDisposable
{
    private readonly string _folder;
    private readonly string _keep;

    public SmallDisk(string folder, string scratch)
    {
        (_folder, _keep) = (folder, Path.Combine(scratch, Path.GetFileName(folder)));
        if (!Tool.TryRun("mount", "-t", "tmpfs", "-o", $"size={FleetChecks.LeastDiskMb + 40}m", "tmpfs", folder))
        {
            throw new InputException(
                "--fault disk-full mounts a small file system, which needs root. Run it with sudo, or add --virtual."
            );
        }
    }

    private string FillerPath => Path.Combine(_folder, "filler");

    public void SetFull(bool full)
    {
        File.Delete(FillerPath);
        if (full)
        {
            // Off this thread, which is also flying the craft. It ends by running out of space.
            _ = Task.Run(() => Tool.TryRun("dd", "if=/dev/zero", $"of={FillerPath}", "bs=1M"));
        }
    }

    public void Dispose()
    {
        File.Delete(FillerPath);
        Tool.TryRun("cp", "-aT", _folder, _keep);
        Tool.TryRun("umount", "--lazy", _folder);
        Tool.TryRun("cp", "-aT", "--backup=numbered", _keep, _folder);
    }
}
