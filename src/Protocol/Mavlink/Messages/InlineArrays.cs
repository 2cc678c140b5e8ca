using System.Runtime.CompilerServices;

namespace OnboardConsensus.Protocol.Mavlink;

// The framework's own inline arrays stop at 16 elements.
[InlineArray(18)]
internal struct InlineArray18<T>
{
    private T _first;
}

[InlineArray(21)]
internal struct InlineArray21<T>
{
    private T _first;
}

[InlineArray(40)]
internal struct InlineArray40<T>
{
    private T _first;
}

[InlineArray(50)]
internal struct InlineArray50<T>
{
    private T _first;
}
