namespace OnboardConsensus.Mission.Peers;

/// <summary>A dictionary that forgets its oldest key to stay within its capacity.</summary>
internal sealed class RecentKeys<TKey, TValue>(int capacity)
    where TKey : notnull
    where TValue : struct
{
    private readonly Dictionary<TKey, TValue> _values = [];
    private readonly Queue<TKey> _order = [];

    public bool TryGet(TKey key, out TValue value) => _values.TryGetValue(key, out value);

    public void Set(TKey key, TValue value)
    {
        TryAdd(key, value);
        _values[key] = value;
    }

    public bool TryAdd(TKey key, TValue value)
    {
        if (!_values.TryAdd(key, value))
        {
            return false;
        }

        _order.Enqueue(key);
        if (_order.Count > capacity)
        {
            _values.Remove(_order.Dequeue());
        }

        return true;
    }
}
