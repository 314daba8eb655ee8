"""What an estimator can be told. The values themselves live in `configs/`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from lrbench.estimation import methods

METHODS = tuple(methods.METHODS)
KERNELS = ("vector", "scalar")
STOPPING_RULES = ("two-good", "full-sum")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every setting of one search. `configs/paper.toml` explains each."""

    confidence: float
    min_samples: int
    max_samples: int

    sample_run: int
    plausible_only: bool
    congruence_ratio: float
    congruence_tolerance: float

    grids: int
    cell_ratio: float
    table_bits: int
    tolerance_ratio: float
    centre_per_radian: float
    rotation_tolerance_rad: float
    cross_check_ratio: float
    max_shared: int
    stopping: str

    sprt_model_cost: float
    sprt_models_per_sample: float
    sprt_delta: float
    sprt_epsilon: float

    local_samples: int
    local_sample_size: int
    local_steps: int
    local_widening: float

    rejection_odds: float
    near_best_ratio: float
    corrects_for_chance: bool
    narrows_screen: bool
    robust_finish: bool
    hashes: bool
    guides_itself: bool
    checks_subsets: bool = True
    thins_dense: bool = True

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            expected, holds = _RULES[field.name]
            if not holds(value):
                raise ValueError(f"{field.name} must be {expected}, got {value!r}")
        if self.sprt_delta >= self.sprt_epsilon:
            raise ValueError(
                f"sprt_delta must be below sprt_epsilon ({self.sprt_epsilon}), "
                f"got {self.sprt_delta}"
            )


_Rule = tuple[str, Callable[[Any], bool]]


def _number(expected: str, holds: Callable[[Any], bool], kind: type = Real) -> _Rule:
    return expected, lambda x: isinstance(x, kind) and not isinstance(x, bool) and holds(x)


def _whole(low: int, high: int) -> _Rule:
    return _number(f"a whole number from {low} to {high:,}", lambda x: low <= x <= high, Integral)


_FRACTION = _number("a number between 0 and 1, both excluded", lambda x: 0 < x < 1)
_SHARE = _number("a number from 0 to 1", lambda x: 0 <= x <= 1)
_FLAG: _Rule = ("true or false", lambda x: isinstance(x, bool))
_POSITIVE = _number("a positive, finite number", lambda x: 0 < x < math.inf)
_AT_LEAST_ONE = _number("a finite number of at least 1", lambda x: 1 <= x < math.inf)

_RULES: dict[str, _Rule] = {
    "confidence": _FRACTION,
    "min_samples": _whole(0, 10**15),
    "max_samples": _whole(1, 10**15),
    "sample_run": _whole(1, 256),
    "plausible_only": _FLAG,
    "congruence_ratio": _SHARE,
    "congruence_tolerance": _number("a finite number of at least 0", lambda x: 0 <= x < math.inf),
    "grids": _whole(1, 16),
    "cell_ratio": _POSITIVE,
    "table_bits": _whole(4, 22),
    "tolerance_ratio": _POSITIVE,
    "centre_per_radian": _POSITIVE,
    "rotation_tolerance_rad": _POSITIVE,
    "cross_check_ratio": _number("a finite number, 0 for no check", lambda x: 0 <= x < math.inf),
    "max_shared": _whole(0, 3),
    "stopping": (f"one of {', '.join(STOPPING_RULES)}", lambda x: x in STOPPING_RULES),
    "sprt_model_cost": _POSITIVE,
    "sprt_models_per_sample": _POSITIVE,
    "sprt_delta": _FRACTION,
    "sprt_epsilon": _FRACTION,
    "local_samples": _whole(0, 1000),
    "local_sample_size": _whole(4, 1000),
    "local_steps": _whole(0, 100),
    "local_widening": _AT_LEAST_ONE,
    "rejection_odds": _number("a number above 1", lambda x: x > 1),
    "near_best_ratio": _SHARE,
    "corrects_for_chance": _FLAG,
    "narrows_screen": _FLAG,
    "robust_finish": _FLAG,
    "hashes": _FLAG,
    "guides_itself": _FLAG,
    "checks_subsets": _FLAG,
    "thins_dense": _FLAG,
}
