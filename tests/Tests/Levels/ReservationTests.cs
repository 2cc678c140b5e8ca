using System.Numerics;
using CsCheck;
using OnboardConsensus.Mission.Airspace;
using OnboardConsensus.Mission.Geometry;
using OnboardConsensus.Mission.Ports;
using OnboardConsensus.Mission.Settings;
using OnboardConsensus.Protocol;
using OnboardConsensus.Protocol.Peers;

namespace OnboardConsensus.Tests;

/// <summary>The protocol alone, between craft that ask for any ground at all.</summary>
public class ReservationTests
{
    private static readonly Fleet Four = Fleets.Parse(Fleets.Level(side: 12, robots: 4));

    [Fact]
    public void No_two_reservations_overlap_under_loss_delay_reordering_repeats_partitions_and_restarts()
    {
        int borrowed = 0;
        Property.ForAll(Gen.ULong, seed =>
        {
            var air = new Air(seed)
            {
                Loss = 0.3,
                LongestDelayS = 4,
                RestartChance = 0.004,
                PartitionChance = 0.01,
            };
            for (int step = 0; step < 300; step++)
            {
                air.Step();
                Assert.InRange(air.NarrowestGapM(), -0.01f, 100);
            }

            Interlocked.Add(ref borrowed, air.Borrowed);
        });
        Assert.InRange(borrowed, 100, int.MaxValue);
    }

    [Fact]
    public void No_two_craft_in_the_air_overlap_while_craft_rest_or_are_retired_and_come_back()
    {
        (int Inherited, int Comebacks) seen = default;
        Property.ForAll(Gen.ULong, seed =>
        {
            var air = new Air(seed)
            {
                Loss = 0.3,
                LongestDelayS = 4,
                RestartChance = 0.002,
                PartitionChance = 0.01,
                RestChance = 0.01,
            };
            for (int step = 0; step < 900; step++)
            {
                air.Step();
                Assert.InRange(air.NarrowestGapM(), -0.01f, 100);
            }

            Interlocked.Add(ref seen.Inherited, air.Inherited);
            Interlocked.Add(ref seen.Comebacks, air.Comebacks);
        });
        Assert.InRange(seen.Inherited, 100, int.MaxValue);
        Assert.InRange(seen.Comebacks, 20, int.MaxValue);
    }

    [Fact]
    public void A_craft_does_not_start_without_one_that_another_still_expects()
    {
        var air = new Air(1) { AskChance = 0 };
        air.Run(steps: 30);
        air.DeadLink = (0, 1);
        air.Run(steps: 100);
        Assert.True(air.Crafts[0].RollCall.TryRetire(2, nowS: 13));

        air.Run(steps: 30);

        Assert.Equal(2, air.Crafts[0].TakeOffBlocker.Settings.Id);
    }

    [Fact]
    public void Silence_grants_nothing_and_a_craft_needs_no_word_for_its_own_sector()
    {
        var air = new Air(1) { AskChance = 0 };
        air.Run(steps: 30);
        (air.Loss, air.AskChance) = (1, 0.3);
        air.Run(steps: 500);
        Assert.Equal(0, air.Borrowed);
        Assert.InRange(air.Taken, 5, int.MaxValue);
    }

    [Fact]
    public void Of_two_that_ask_for_the_same_ground_at_once_the_lower_id_gets_it()
    {
        var air = new Air(1) { AskChance = 0 };
        air.Run(steps: 30);
        Corridor[] asked = [.. air.Crafts.Select((_, index) => Air.CorridorOf(index, Four.Grid.ExtentM / 2))];
        air.Crafts[3].Ask(asked[3]);
        air.Crafts[1].Ask(asked[1]);
        for (int attempt = 0; attempt < 2 && air.Crafts[1].Held != asked[1]; attempt++)
        {
            air.Run(steps: 10);
        }

        Assert.Equal([false, true, false, false], air.Crafts.Zip(asked, (craft, corridor) => craft.Held == corridor));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_air_over_a_resting_crafts_pad_is_free_only_while_it_lies_elsewhere_and_it_cannot_start_under_another(
        bool isAway
    )
    {
        var air = new Air(1) { AskChance = 0 };
        air.Crafts[0].RollCall.IsResting = true;
        air.Crafts[0].RollCall.IsAway = isAway;
        air.Run(steps: 30);
        Corridor overPad = Air.CorridorOf(1, Four.Robots[0].PadM);
        air.Crafts[1].Ask(overPad);
        air.Run(steps: 10);
        Assert.Equal(isAway, air.Crafts[1].Held == overPad);
        air.Crafts[0].RollCall.IsResting = false;
        air.Run(steps: 30);
        Assert.Equal(isAway, air.Crafts[0].TakeOffBlocker is not null);
    }

    [Fact]
    public void A_message_reads_back_and_no_damaged_one_gives_a_corridor_that_is_not_a_number()
    {
        var sent = new ReservationMessage(
            new(7, 2),
            new(9, 4),
            3,
            5,
            true,
            Air.CorridorOf(0, new(1, 2)),
            Air.CorridorOf(0, new(3, 4))
        );
        Assert.Equal(sent.Bytes, ReservationMessage.Read(sent.Bytes, Four.Robots[0].PadM).Bytes);
        Assert.Equal(51 + (4 * 8), sent.Bytes.Length);
        byte[] longer = (sent with { Standing = new(true, false, true, true, [3, 4]) }).Bytes;
        Assert.Equal([.. sent.Bytes, 13, 3, 4], longer);
        Assert.Equal(longer, ReservationMessage.Read(longer, Four.Robots[0].PadM).Bytes);
        Property.ForAll(Gen.Select(Gen.Int[0, 82], Gen.Byte, Gen.Int[0, 83]), given =>
        {
            byte[] damaged = sent.Bytes;
            damaged[given.Item1] = given.Item2;
            ReservationMessage read = ReservationMessage.Read(
                given.Item2 % 2 == 0 ? damaged : damaged[..given.Item3],
                default
            );
            Assert.True(read is null || float.IsFinite(read.Held.GapM(default) + (read.Asked?.GapM(default) ?? 0)));
        });
    }

    private sealed class Air
    {
        private const double StepS = 0.1;
        private readonly SeededRandom _random;
        private readonly AirspaceLayout _airspace = new(Four);
        private readonly List<(double DueS, int From, int To, byte[] Body)> _inFlight = [];
        private readonly Corridor[] _counted = new Corridor[4];
        private readonly bool[] _isGrounded = new bool[4];
        private readonly bool[] _isOff = new bool[4];
        private readonly bool[] _wasRetired = new bool[4];
        private int _sides;
        private double _nowS;

        public Air(ulong seed)
        {
            _random = new SeededRandom(seed);
            Crafts = [.. Enumerable.Range(0, 4).Select(Boot)];
        }

        public Reservations[] Crafts { get; }

        public double Loss { get; set; }

        /// <summary>Two craft that do not hear each other, though the others hear both.</summary>
        public (int, int)? DeadLink { get; set; }

        public double AskChance { get; set; } = 0.15;

        public double LongestDelayS { get; init; }

        public double RestartChance { get; init; }

        public double PartitionChance { get; init; }

        /// <summary>Of landing, of switching off, and of wanting to fly again. With none, every craft flies from its boot.</summary>
        public double RestChance { get; init; }

        /// <summary>How many reservations were taken in the sector of a craft that was switched off, and how often a retired one flew again.</summary>
        public int Inherited { get; private set; }

        public int Comebacks { get; private set; }

        /// <summary>How many reservations were taken that leave the pad, and how many of those reach into another's sector.</summary>
        public int Taken { get; private set; }

        public int Borrowed { get; private set; }

        public static Corridor CorridorOf(int index, Vector2 fromM) =>
            new([fromM, Four.Robots[index].PadM], new CorridorRadius(Four.Robots[index].PadM, 0.6f, 0.01f));

        public void Run(int steps)
        {
            for (int step = 0; step < steps; step++)
            {
                Step();
            }
        }

        public void Step()
        {
            _nowS += StepS;
            _sides = _random.NextChance(PartitionChance) ? _random.NextBelow(16) * _random.NextBelow(2) : _sides;
            var due = _inFlight.FindAll(message => message.DueS <= _nowS);
            _inFlight.RemoveAll(message => message.DueS <= _nowS);
            due.RemoveAll(message => _isOff[message.To]);
            due.ForEach(message =>
                Crafts[message.To].Receive((byte)(message.From + 1), message.Body, readsStanding: true, _nowS)
            );
            for (int index = 0; index < Crafts.Length; index++)
            {
                Count(index);
                Act(index);
                if (!_isOff[index])
                {
                    Crafts[index].Tick(_nowS);
                }
            }
        }

        /// <summary>By points along the paths, which shares no code with the test for overlap.</summary>
        public float NarrowestGapM()
        {
            (Vector2 AtM, float RadiusM)[][] discs =
            [
                .. Crafts
                    .Where((_, index) => !_isGrounded[index])
                    .Select(craft =>
                        Enumerable
                            .Range(0, craft.Held.PointsM.Length == 1 ? 1 : 11)
                            .Select(step => Vector2.Lerp(craft.Held.PointsM[0], craft.Held.PointsM[^1], step / 10f))
                            .Select(atM => (atM, craft.Held.Radius.At(atM)))
                            .ToArray()
                    ),
            ];
            return (
                from index in Enumerable.Range(0, discs.Length)
                from other in discs.Take(index).SelectMany(each => each)
                from own in discs[index]
                select Vector2.Distance(own.AtM, other.AtM) - own.RadiusM - other.RadiusM
            )
                .DefaultIfEmpty()
                .Min();
        }

        private void Count(int index)
        {
            Corridor held = Crafts[index].Held;
            if (held != _counted[index] && held.PointsM.Length > 1)
            {
                Taken++;
                Inherited += Enumerable
                    .Range(0, 4)
                    .Count(owner => _isOff[owner] && _airspace.SectorOf(Four.Robots[owner]).Contains(held.PointsM[0]));
                Borrowed += _airspace.SectorOf(Four.Robots[index]).Contains(held.PointsM[0]) ? 0 : 1;
            }

            _counted[index] = held;
        }

        private void Act(int index)
        {
            if (_random.NextChance(RestartChance))
            {
                Crafts[index] = Boot(index);
                _isGrounded[index] = RestChance > 0;
                Crafts[index].RollCall.IsResting = _isGrounded[index];
            }
            else if (_isGrounded[index])
            {
                ActOnTheGround(index);
            }
            else if (_random.NextChance(RestChance))
            {
                Crafts[index].Withdraw();
                Crafts[index].Shorten([Four.Robots[index].PadM]);
                Crafts[index].RollCall.IsResting = true;
                Crafts[index].RollCall.IsAway = _random.NextChance(0.5);
                _isGrounded[index] = true;
                _isOff[index] = _random.NextChance(0.3);
            }
            else if (_random.NextChance(AskChance))
            {
                Crafts[index].Withdraw();
                Crafts[index].Ask(CorridorOf(index, Four.Grid.PositionM(_random.NextBelow(Four.Grid.NodeCount))));
            }
            else if (_random.NextChance(AskChance / 10))
            {
                Crafts[index].Shorten([Four.Robots[index].PadM]);
            }
        }

        /// <summary>The operator retires only a craft that is down and off, and tells only some of the others. The station tells none that is itself retired.</summary>
        private void ActOnTheGround(int index)
        {
            Reservations craft = Crafts[index];
            if (_isOff[index])
            {
                int told = _random.NextBelow(4);
                bool mayRetire = !_isOff[told] && _random.NextChance(0.2) && !IsRetiredByAny(told);
                _wasRetired[index] |= mayRetire && Crafts[told].RollCall.TryRetire((byte)(index + 1), _nowS);
                _isOff[index] = !_random.NextChance(RestChance);

                // Only its radio was off, unless it has retired others itself. The manual says to switch such a craft off.
                if (!_isOff[index] && craft.LevelPeers.Any(peer => peer.IsRetired))
                {
                    Crafts[index] = Boot(index);
                    Crafts[index].RollCall.IsResting = true;
                }
            }
            else if (craft.RollCall.IsResting)
            {
                craft.RollCall.IsResting = !_random.NextChance(4 * RestChance);
                craft.RollCall.IsAway &= !_random.NextChance(RestChance);
                _isOff[index] = craft.RollCall.IsResting && _random.NextChance(RestChance);
            }
            else if (craft.TakeOffBlocker is null)
            {
                _isGrounded[index] = false;
                Comebacks += _wasRetired[index] ? 1 : 0;
                _wasRetired[index] = false;
            }
            else
            {
                craft.RollCall.IsResting = _random.NextChance(RestChance);
            }
        }

        private bool IsRetiredByAny(int index) =>
            Crafts
                .Where((_, other) => !_isOff[other])
                .SelectMany(craft => craft.LevelPeers)
                .Any(peer => peer.Settings.Id == index + 1 && peer.IsRetired);

        private Reservations Boot(int index) =>
            new(_airspace, Four.Robots[index], new Timeouts(1), _random.NextBits(), new Radio(this, index))
            {
                KeepsToIt = true,
            };

        private sealed class Radio(Air air, int from) : IPeerOutput
        {
            public void SendPeer(PeerAddress to, PeerMessageType type, ReadOnlySpan<byte> body)
            {
                SeededRandom random = air._random;
                bool isParted = (air._sides >> from & 1) != (air._sides >> (to.Id - 1) & 1);
                isParted |= air.DeadLink == (Math.Min(from, to.Id - 1), Math.Max(from, to.Id - 1));
                for (int copies = random.NextChance(0.1) ? 2 : 1; copies > 0 && !isParted; copies--)
                {
                    if (!random.NextChance(air.Loss))
                    {
                        double delayS = random.NextChance(0.25) ? random.NextBetween(0, air.LongestDelayS) : 0;
                        air._inFlight.Add((air._nowS + delayS, from, to.Id - 1, body.ToArray()));
                    }
                }
            }
        }
    }
}
