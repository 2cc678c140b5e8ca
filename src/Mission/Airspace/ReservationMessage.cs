using System.Numerics;
using System.Runtime.InteropServices;
using OnboardConsensus.Mission.Geometry;

namespace OnboardConsensus.Mission.Airspace;

/// <summary>One message of one boot of an agent. Numbers rise from 1.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct Stamp(ulong Boot, uint Number);

/// <summary>All that a craft tells another of its level. Each replaces the last. docs/wire-format.md has the bytes.</summary>
/// <param name="Echo">The latest of the receiver's stamps that the sender has seen.</param>
/// <param name="AskId">Names <paramref name="Asked"/>.</param>
/// <param name="GrantedId">The receiver's request that the sender grants, or 0.</param>
/// <param name="Lends">Whether the sender would consider a request now.</param>
internal sealed record ReservationMessage(
    Stamp Stamp,
    Stamp Echo,
    uint AskId,
    uint GrantedId,
    bool Lends,
    Corridor Held,
    Corridor? Asked
)
{
    public const int MostPoints = 64;
    private const float FurthestM = 1e5f;

    public Standing? Standing { get; init; }

    public byte[] Bytes
    {
        get
        {
            var head = new Head(Stamp, Echo, AskId, GrantedId, (byte)(Lends ? 1 : 0), Shape.Of(Held), Shape.Of(Asked));
            return
            [
                .. MemoryMarshal.AsBytes(new ReadOnlySpan<Head>(in head)),
                .. MemoryMarshal.AsBytes<Vector2>(Held.PointsM),
                .. MemoryMarshal.AsBytes<Vector2>(Asked?.PointsM),
                .. Standing?.Bytes ?? [],
            ];
        }
    }

    /// <returns>Null unless it is whole, and every number in it is a place or a size.</returns>
    public static ReservationMessage? Read(ReadOnlySpan<byte> body, Vector2 padM)
    {
        if (!MemoryMarshal.TryRead(body, out Head head))
        {
            return null;
        }

        ReadOnlySpan<byte> rest = body[Marshal.SizeOf<Head>()..];
        int pointBytes = 2 * sizeof(float) * (head.Held.Points + head.Asked.Points);
        Vector2[] pointsM = [.. MemoryMarshal.Cast<byte, Vector2>(rest[..Math.Min(rest.Length, pointBytes)])];
        bool isSound =
            head.Held.Points > 0
            && rest.Length >= pointBytes
            && head.Held.IsSound
            && head.Asked.IsSound
            && Array.TrueForAll(pointsM, pointM => pointM.Length() < FurthestM);
        return isSound
            ? new(
                head.Stamp,
                head.Echo,
                head.AskId,
                head.GrantedId,
                head.Lends == 1,
                head.Held.Around(pointsM[..head.Held.Points], padM),
                head.Asked.Points == 0 ? null : head.Asked.Around(pointsM[head.Held.Points..], padM)
            )
            {
                Standing = Standing.Read(rest[pointBytes..]),
            }
            : null;
    }

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private readonly record struct Head(
        Stamp Stamp,
        Stamp Echo,
        uint AskId,
        uint GrantedId,
        byte Lends,
        Shape Held,
        Shape Asked
    );

    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private readonly record struct Shape(byte Points, float RadiusM, float GrowthPerM)
    {
        public bool IsSound => Points <= MostPoints && RadiusM is >= 0 and < FurthestM && GrowthPerM is >= 0 and < 1;

        public static Shape Of(Corridor? corridor) =>
            corridor is null
                ? default
                : new((byte)corridor.PointsM.Length, corridor.Radius.RadiusM, corridor.Radius.GrowthPerM);

        public Corridor Around(Vector2[] pointsM, Vector2 padM) =>
            new(pointsM, new CorridorRadius(padM, RadiusM, GrowthPerM));
    }
}
