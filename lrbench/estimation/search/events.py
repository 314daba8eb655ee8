"""The turning points of a search, which `LRBENCH_TRACE=1` prints. `search.trace` records them."""

from collections.abc import Iterator, Sequence

VARIABLE = "LRBENCH_TRACE"
NEW_BEST, STOPPING_COUNT, DEGENERATE_FOUND, REFINED, NFA_TEST = range(5)
_WORDING = (
    "new best model: {:.0f} inliers, and it ranks at {:.1f}",
    "the stopping rule asks for {:.0f} samples",
    "degenerate subset: {:.0f} inliers lie in it, and {:.0f} matches beside it",
    "refined a model: its scale is {:.2f} thresholds, its lead over the best so far {:.1f}",
    "NFA test at {:.3g} thresholds: {:.0f} distinct inliers, where chance gives {:.2f}",
)
FIELDS = 5
"""Of an event, as float64: its kind, the samples so far, and three values."""
MOST = 256
"""Between two returns to Python. Later ones are dropped."""


def described(numbers: Sequence[float]) -> Iterator[str]:
    for start in range(0, len(numbers), FIELDS):
        kind, samples, *values = numbers[start : start + FIELDS]
        yield f"sample {samples:.0f}: {_WORDING[int(kind)].format(*values)}"
