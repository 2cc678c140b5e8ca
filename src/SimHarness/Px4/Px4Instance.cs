using System.Net.Sockets;
using OnboardConsensus.Adapters.Platform;

namespace OnboardConsensus.Sim.Px4;

/// <summary>
/// A claim on one of PX4's instance numbers. The number names its ports, and its lock and socket in /tmp,
/// which every network namespace shares. Two flights with one number would send commands to each other's PX4.
/// </summary>
internal sealed class Px4Instance : IDisposable
{
    // Lower numbers are left to the user's own. With higher ones, the ranges of PX4's ports run into each other.
    public const int First = 10,
        Count = 30;
    private readonly FileStream _claim;

    private Px4Instance(int number, FileStream claim)
    {
        Number = number;
        _claim = claim;
    }

    public int Number { get; }

    public static Px4Instance Claim() =>
        Enumerable.Range(First, Count).Select(TryClaim).FirstOrDefault(instance => instance is not null)
        ?? throw new IOException(
            $"At most {Count} PX4s can be flown on one computer at a time. Wait for another flight to end."
        );

    public void Dispose()
    {
        DeleteFiles(Number);
        _claim.Dispose();
    }

    private static Px4Instance? TryClaim(int number)
    {
        FileStream? claim = null;
        try
        {
            claim = new FileStream(
                $"/tmp/onboard-sim-px4-{number}",
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None,
                bufferSize: 0,
                FileOptions.DeleteOnClose
            );
            if (!Answers(number))
            {
                DeleteFiles(number);
                return new(number, claim);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // It is another flight's, or another user's.
        }

        claim?.Dispose();
        return null;
    }

    private static bool Answers(int number) =>
        UnixSocket.Probe(new UnixDomainSocketEndPoint($"/tmp/px4-sock-{number}")) == SocketError.Success;

    private static void DeleteFiles(int number)
    {
        File.Delete($"/tmp/px4-sock-{number}");
        File.Delete($"/tmp/px4_lock-{number}");
    }
}
