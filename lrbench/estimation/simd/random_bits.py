"""Counter-based random numbers: a value depends on its key alone, so lanes share no state."""

from lrbench.estimation.simd.decorators import i64, inline, u32, u64
from lrbench.estimation.simd.intrinsics import fold32, multiply32

SHUFFLE, SAMPLES, GRIDS, LOCAL, HISTORY = range(5)
"""What a seed's streams are for. Every method draws its samples from the same one."""


@inline
def derive(key: int, counter: int) -> int:
    """The 64-bit value number `counter` of the stream `key` (SplitMix64)."""
    x = u64(key) + (u64(counter) + u64(1)) * u64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> u64(27))) * u64(0x94D049BB133111EB)
    return x ^ (x >> u64(31))


@inline
def stream(seed: int, purpose: int) -> int:
    """The key of one of a seed's unrelated streams."""
    return i64(derive(derive(seed, 0), purpose))


@inline
def scramble(value: int) -> int:
    """A 32-bit hash that vector units can compute (the constants of Wellons's lowbias32)."""
    x = multiply32(fold32(value, 16), 0x7FEB352D)
    return fold32(multiply32(fold32(x, 15), 0x846CA68B), 16)


@inline
def below(bits: int, bound: int) -> int:
    """32 random bits as a whole number in [0, bound)."""
    return u32((u64(u32(bits)) * u64(u32(bound))) >> u64(32))
