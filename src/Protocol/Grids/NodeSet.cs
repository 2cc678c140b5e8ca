using System.Numerics;

namespace OnboardConsensus.Protocol.Grids;

/// <summary>A set of nodes, one bit each.</summary>
internal sealed class NodeSet(int nodeCount)
{
    private readonly ulong[] _words = new ulong[(nodeCount + 63) / 64];

    public NodeSet(int nodeCount, IEnumerable<int> nodes)
        : this(nodeCount)
    {
        foreach (int node in nodes)
        {
            Add(node);
        }
    }

    /// <summary>How many nodes the grid has.</summary>
    public int NodeCount { get; } = nodeCount;

    public int Count { get; private set; }

    public bool Contains(int node) => (_words[node >> 6] & (1UL << node)) != 0;

    public bool Add(int node)
    {
        if (Contains(node))
        {
            return false;
        }

        _words[node >> 6] |= 1UL << node;
        Count++;
        return true;
    }

    public bool Remove(int node)
    {
        if (!Contains(node))
        {
            return false;
        }

        _words[node >> 6] &= ~(1UL << node);
        Count--;
        return true;
    }

    public void Clear()
    {
        Array.Clear(_words);
        Count = 0;
    }

    public void CopyFrom(NodeSet other)
    {
        other._words.AsSpan().CopyTo(_words);
        Count = other.Count;
    }

    public void UnionWith(NodeSet other)
    {
        for (int word = 0; word < _words.Length; word++)
        {
            Count += BitOperations.PopCount(other._words[word] & ~_words[word]);
            _words[word] |= other._words[word];
        }
    }

    public void IntersectWith(NodeSet other) => Keep(other, flip: 0);

    public void ExceptWith(NodeSet other) => Keep(other, flip: ulong.MaxValue);

    public int CountShared(NodeSet other)
    {
        int shared = 0;
        for (int word = 0; word < _words.Length; word++)
        {
            shared += BitOperations.PopCount(_words[word] & other._words[word]);
        }

        return shared;
    }

    public bool IsSubsetOf(NodeSet other) => Count <= other.Count && CountShared(other) == Count;

    public bool SetEquals(NodeSet other) => Count == other.Count && IsSubsetOf(other);

    public NodeSet Clone()
    {
        var copy = new NodeSet(NodeCount);
        copy.CopyFrom(this);
        return copy;
    }

    /// <summary>The members as people number them, from 1.</summary>
    public int[] ToNumbers()
    {
        var numbers = new int[Count];
        int next = 0;
        foreach (int node in this)
        {
            numbers[next++] = node + 1;
        }

        return numbers;
    }

    public Enumerator GetEnumerator() => new(_words);

    private void Keep(NodeSet other, ulong flip)
    {
        Count = 0;
        for (int word = 0; word < _words.Length; word++)
        {
            Count += BitOperations.PopCount(_words[word] &= other._words[word] ^ flip);
        }
    }

    internal struct Enumerator(ulong[] words)
    {
        private int _word = -1;
        private ulong _bits;

        public int Current { get; private set; }

        public bool MoveNext()
        {
            while (_bits == 0)
            {
                if (++_word >= words.Length)
                {
                    return false;
                }

                _bits = words[_word];
            }

            Current = (_word << 6) + BitOperations.TrailingZeroCount(_bits);
            _bits &= _bits - 1;
            return true;
        }
    }
}
