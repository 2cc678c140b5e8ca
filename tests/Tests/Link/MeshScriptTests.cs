namespace OnboardConsensus.Tests;

/// <summary>deploy/mesh against stand-ins for the system's programs. The boot test runs it on a real kernel.</summary>
public sealed class MeshScriptTests : IDisposable
{
    // It notes each call, fails as the files beside it say, and keeps the radio's type.
    private const string StandIn = """
        #!/bin/sh
        cd "$(dirname "$0")"
        call="$(basename "$0") $*"
        echo "$call" >>calls
        [ -e fails ] && case $call in $(cat fails)) exit 1 ;; esac
        case $call in
          "iw dev") [ -e p2p ] && printf 'phy#1\n\tUnnamed\n\t\twdev 0x9\n\t\ttype P2P-device\nphy#0\n\tUnnamed\n\t\twdev 0x2\n\t\ttype P2P-device\n' ;;
          "iw wdev 0x2 del") [ -e returned ] && rm p2p || touch returned ;;
          *"set type ibss") [ -e p2p ] && exit 240 || echo IBSS >type ;;
          *"set type managed") echo managed >type ;;
          *" info") printf '\ttype %s\n\twiphy 0\n' "$(cat type)" ;;
          *" link") echo 'Joined IBSS 02:00:00:00:00:01 (on wlan0)' ;;
          *" scan "*) printf 'BSS 02:00:00:00:00:0%s(on wlan0)\n\tSSID: %s\n' 1 survey 2 survey 3 home ;;
          *neighbors*) [ -e neighbour ] && echo 'wlan0 aa:bb:cc:dd:ee:ff 0.1s' ;;
          "sleep 15") [ "$(grep -c '^sleep 15' calls)" -lt 30 ] || exit 1 ;;
        esac
        exit 0
        """;
    private readonly TempFolder _folder = new();

    public MeshScriptTests()
    {
        _folder.Write("type", "managed");
        foreach (string program in "iw ip batctl nmcli modprobe rfkill sleep".Split(' '))
        {
            Programs.Run("chmod", "+x", _folder.Write(program, StandIn)).Expect(0);
        }
    }

    private string[] Calls => File.ReadAllLines(_folder["calls"]);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_radio_that_is_busy_at_first_is_freed_and_tried_again()
    {
        _folder.Write("p2p", "");

        Assert.Contains("Trying again", Mesh("up").Expect(0).Errors);

        Assert.Equal("ip address replace 10.77.0.1/24 dev bat0", Calls[^1]);
        Assert.DoesNotContain("iw wdev 0x9 del", Calls);
    }

    [Theory]
    [InlineData("*set?type?ibss")]
    [InlineData("*ibss?join*")]
    [InlineData("batctl*add*")]
    [InlineData("ip?address*")]
    public void Whatever_fails_the_radio_is_given_back(string failing)
    {
        _folder.Write("fails", failing);

        Assert.Contains("back on its usual network", Mesh("up").Expect(1).Errors);

        Assert.Equal(["ip link set wlan0 up", "nmcli device set wlan0 managed yes"], Calls[^2..]);
        Assert.Equal("managed", File.ReadAllText(_folder["type"]).Trim());
    }

    [Fact]
    public void A_kernel_without_batman_is_named_and_the_radio_left_alone()
    {
        _folder.Write("fails", "modprobe*");

        Assert.Contains("JetPack 6", Mesh("up").Expect(2).Errors);

        Assert.Single(Calls);
    }

    [Fact]
    public void A_craft_that_is_alone_joins_the_other_cell()
    {
        Mesh("watch").Expect(0);

        Assert.Contains("iw dev wlan0 ibss join survey 2412 fixed-freq 02:00:00:00:00:02", Calls);
    }

    [Fact]
    public void A_craft_with_neighbours_names_a_split_once_and_stays_on_its_channel()
    {
        _folder.Write("neighbour", "");

        string said = Assert.Single(Mesh("watch").Expect(0).Errors.Trim().Split('\n'));

        Assert.Contains("and 02:00:00:00:00:02 is another", said);
        Assert.DoesNotContain(Calls, call => call.Contains("ibss") || call.Contains("scan freq"));
    }

    private Outcome Mesh(string verb) =>
        Programs.Run(
            "env",
            $"PATH={_folder.Path}:/usr/bin:/bin",
            "COUNTRY=DE",
            "ADDRESS=10.77.0.1/24",
            Path.Combine(Paths.Root, "deploy", "mesh"),
            verb
        );
}
