using OnboardConsensus.Protocol.Mavlink;

namespace OnboardConsensus.Protocol.Tunnel;

/// <summary>
/// A queue in which one flooding flow cannot crowd out the others. A flow is all frames with one message id from one
/// sender. While the queue is short, frames keep their order. When it is long the flows take turns, and when it is full
/// the largest flow loses its newest frame.
/// </summary>
internal sealed class FrameQueue(int mostBytes)
{
    private const int ShortBytes = 1000;
    private readonly Dictionary<ulong, Flow> _flows = [];
    private long _added;
    private long _taken;

    public int Bytes { get; private set; }

    public void Add(MavlinkFrame frame, double staleAtS = double.PositiveInfinity)
    {
        ulong key = ((ulong)frame.SystemId << 40) | ((ulong)frame.ComponentId << 32) | frame.MessageId;
        Flow flow = _flows.GetValueOrDefault(key) ?? (_flows[key] = new(key));
        flow.Frames.AddLast(new Waiting(frame.Bytes.ToArray(), _added++, staleAtS));
        flow.Bytes += frame.Bytes.Length;
        Bytes += frame.Bytes.Length;
        while (Bytes > mostBytes)
        {
            Flow largest = _flows.Values.MaxBy(each => each.Bytes)!;
            Remove(largest, largest.Frames.Last!);
        }
    }

    /// <returns>The next frame that is not stale, or null.</returns>
    public byte[]? Take(double nowS)
    {
        while (_flows.Count > 0)
        {
            Flow flow = _flows.Values.MinBy(each =>
                (Bytes > ShortBytes ? each.TakenAt : 0, each.Frames.First!.Value.Number)
            )!;
            Waiting next = flow.Frames.First!.Value;
            Remove(flow, flow.Frames.First);
            if (nowS <= next.StaleAtS)
            {
                flow.TakenAt = ++_taken;
                return next.Frame;
            }
        }

        return null;
    }

    private void Remove(Flow flow, LinkedListNode<Waiting> node)
    {
        flow.Frames.Remove(node);
        flow.Bytes -= node.Value.Frame.Length;
        Bytes -= node.Value.Frame.Length;
        if (flow.Frames.Count == 0)
        {
            _flows.Remove(flow.Key);
        }
    }

    private readonly record struct Waiting(byte[] Frame, long Number, double StaleAtS);

    private sealed class Flow(ulong key)
    {
        public ulong Key => key;

        public LinkedList<Waiting> Frames { get; } = [];

        public int Bytes { get; set; }

        public long TakenAt { get; set; }
    }
}
