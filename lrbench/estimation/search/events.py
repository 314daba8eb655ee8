"""The turning points of a search, which `LRBENCH_TRACE=1` prints. `state.trace` records them."""

from collections.abc import Iterator, Sequence

VARIABLE = "LRBENCH_TRACE"
NEW_BEST, STOPPING_COUNT, RESCALED, DEGENERATE_FOUND, REFINED = range(5)
VERDICT, BESIDE_PLANE, BESIDE_STILLNESS = range(5, 8)
_WORDING = (
    "new best model: {:.0f} inliers, evidence {:.1f}",
    "the stopping rule asks for {:.0f} samples",
    "the noise has a scale of {:.3g}: searching there, among {:.0f} inliers",
    "degenerate subset: {:.0f} inliers lie in it, and {:.0f} matches beside it",
    "refined a model at a scale of {:.3g}; its lead over the best so far is {:.1f}",
    "chosen model: noise {:.3g}, log10 NFA {:.1f}",
    "parallax beside a plane of {:.0f} inliers: log10 NFA {:.1f}",
    "parallax against no motion: log10 NFA {:.1f}",
)
FIELDS = 4
"""Of an event, as float64: its kind, the samples so far, and two values."""
MOST = 256
"""Between two returns to Python. Later ones are dropped."""


def described(numbers: Sequence[float]) -> Iterator[str]:
    for start in range(0, len(numbers), FIELDS):
        kind, samples, *values = numbers[start : start + FIELDS]
        yield f"sample {samples:.0f}: {_WORDING[int(kind)].format(*values)}"
