using Google.Protobuf;

namespace OnboardConsensus.Sim.Gazebo;

/// <summary>A protobuf message read by field number. So few of Gazebo's are needed that generated classes would be more code.</summary>
internal readonly struct Protobuf(ArraySegment<byte> bytes)
{
    /// <summary>Takes text, whole numbers, and messages as bytes.</summary>
    public static byte[] Write(params (int Field, object Value)[] fields)
    {
        using var message = new MemoryStream();
        using (var output = new CodedOutputStream(message, leaveOpen: true))
        {
            foreach ((int field, object value) in fields)
            {
                output.WriteTag(field, value is int ? WireFormat.WireType.Varint : WireFormat.WireType.LengthDelimited);
                if (value is int number)
                {
                    output.WriteInt32(number);
                }
                else
                {
                    output.WriteBytes(
                        value is byte[] inner ? ByteString.CopyFrom(inner) : ByteString.CopyFromUtf8((string)value)
                    );
                }
            }
        }

        return message.ToArray();
    }

    public ArraySegment<byte> Bytes => bytes;

    public string Text => System.Text.Encoding.UTF8.GetString(bytes);

    /// <summary>As a gz.msgs.Time.</summary>
    public double Seconds => Whole(1) + (Whole(2) / 1e9);

    /// <summary>A message, text or bytes. One that is left out is empty.</summary>
    public Protobuf this[int field] => All(field).FirstOrDefault(new Protobuf([]));

    public long Whole(int field) => Find(field).Select(input => input.ReadInt64()).FirstOrDefault();

    public float Real(int field) => (float)Find(field).Select(input => input.ReadDouble()).FirstOrDefault();

    public IEnumerable<Protobuf> All(int field)
    {
        ArraySegment<byte> whole = bytes;
        return Positions(field)
            .Select(at =>
            {
                using CodedInputStream input = From(whole, at);
                int length = input.ReadLength();
                return new Protobuf(whole.Slice((int)input.Position - whole.Offset, length));
            });
    }

    private static CodedInputStream From(ArraySegment<byte> whole, int at) =>
        new(whole.Array, whole.Offset + at, whole.Count - at);

    private IEnumerable<CodedInputStream> Find(int field)
    {
        ArraySegment<byte> whole = bytes;
        return Positions(field).Select(at => From(whole, at));
    }

    /// <summary>Where each value of a field begins.</summary>
    private List<int> Positions(int field)
    {
        List<int> positions = [];
        using CodedInputStream input = From(bytes, 0);
        while (input.ReadTag() is not 0 and var tag)
        {
            if (WireFormat.GetTagFieldNumber(tag) == field)
            {
                positions.Add((int)input.Position - bytes.Offset);
            }

            input.SkipLastField();
        }

        return positions;
    }
}
