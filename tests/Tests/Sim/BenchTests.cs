using System.Net;
using System.Net.Sockets;
using OnboardConsensus.Sim.Children;
using OnboardConsensus.Sim.Flights;

namespace OnboardConsensus.Tests;

[Collection(nameof(Waiting))]
public sealed class BenchTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_killed_bench_starts_again_at_once_but_not_beside_a_running_one(bool byUnixSocket)
    {
        EndPoint camera = byUnixSocket
            ? new UnixDomainSocketEndPoint(_folder["frames"])
            : new IPEndPoint(IPAddress.Loopback, ProcessRig.FreePort());
        for (int start = 0; start < 2; start++)
        {
            using var agent = new Socket(camera.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
            agent.ReceiveTimeout = 60_000;
            byte[] pixels = new byte[65_536];
            using (var bench = new Child([Programs.PathOf("onboard-sim"), .. Words($"{camera}")], _folder["log"]))
            {
                Programs.Await(() => bench.LastLine != "", "the bench");
                Assert.DoesNotContain("cannot serve", bench.LastLine);
                Assert.Contains("already in use", Programs.Sim(Words($"{camera}")).Expect(2).Errors);
                agent.Connect(camera);
                Assert.NotEqual(0, agent.Receive(pixels));
            }

            // Only a connection that ends with nothing unread makes the kernel hold the port.
            new NetworkStream(agent).CopyTo(Stream.Null);
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("notes")]
    public void A_file_in_the_place_of_the_cameras_socket_is_kept(string text)
    {
        string path = _folder.Write("frames", text);
        Assert.Contains($"cannot serve on {path}", Programs.Sim(Words(path)).Expect(2).Errors);
        Assert.Equal(text, File.ReadAllText(path));
    }

    public void Dispose() => _folder.Dispose();

    private string[] Words(string camera) =>
        [
            "bench",
            _folder.Write("fleet.toml", Fleets.Text(robots: 1, more: "[camera]\nrate_hz = 5")),
            "--autopilot",
            $"udpout://127.0.0.1:{ProcessRig.FreePort()}",
            "--camera",
            camera,
        ];
}
