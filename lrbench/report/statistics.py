"""Statistics in which every instance has the same weight."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

RESAMPLES = 1000
_SEED = 0


class Estimate(NamedTuple):
    """A value and its 95% interval, of which one instance gives none."""

    value: float
    low: float | None = None
    high: float | None = None

    def text(self, show: Callable[[float], str], unit: str = "") -> str:
        if self.low is None or self.high is None:
            return show(self.value) + unit
        return f"{show(self.value)}{unit} ({show(self.low)} to {show(self.high)})"


def quantile(trials: pd.DataFrame, values: pd.Series, share: float) -> float:
    """The least of the values that at least `share` of the weight does not exceed."""
    # A hair less, so that rounding in the sum of the weights cannot pass over an exact tie.
    share -= 1e-9
    weights = trials["weight"].to_numpy()
    return float(np.quantile(values.to_numpy(), share, weights=weights, method="inverted_cdf"))


def has_error(trials: pd.DataFrame, column: str) -> pd.Series:
    """The trials whose instance's truth gives this error."""
    lacks = trials.get(f"lacks_{column}")
    return trials["has_truth"] if lacks is None else trials["has_truth"] & ~lacks


def median_error(trials: pd.DataFrame, column: str) -> float | None:
    """Where the truth is known. A trial without a model is infinitely wrong, not absent."""
    if not (rows := has_error(trials, column)).any():
        return None
    known = trials.loc[rows, [column, "weight"]]
    return quantile(known, known[column].fillna(math.inf), 0.5)


def mean(values: pd.Series) -> Estimate | None:
    """Of one value an instance."""
    return bootstrap(values.to_frame(), lambda means: means[..., 0])


def ratio(above: pd.Series, below: pd.Series) -> Estimate | None:
    """Of two means, over the instances that both have. Each resample takes the same for both."""
    both = pd.concat([above, below], axis=1, join="inner")
    return bootstrap(both, lambda means: means[..., 0] / means[..., 1])


def geometric_mean(values: pd.Series) -> Estimate | None:
    return bootstrap(values.map(math.log).to_frame(), lambda means: np.exp(means[..., 0]))


def bootstrap(
    columns: pd.DataFrame, of_means: Callable[[np.ndarray], np.ndarray]
) -> Estimate | None:
    """The percentile method. It draws instances, since one instance's trials are alike."""
    values = columns.dropna().to_numpy(float)
    if not (count := len(values)):
        return None
    with np.errstate(all="ignore"):
        value = float(of_means(values.mean(axis=0)))
        if count == 1 or not math.isfinite(value):
            return Estimate(value) if math.isfinite(value) else None
        rng, means = np.random.default_rng(_SEED), []
        step = max(1, min(RESAMPLES, 200_000 // count))  # resamples at a time, to bound memory
        for done in range(0, RESAMPLES, step):
            drawn = rng.integers(count, size=(min(step, RESAMPLES - done), count))
            means.append(np.column_stack([column[drawn].mean(axis=1) for column in values.T]))
        ends = np.nanquantile(of_means(np.concatenate(means)), (0.025, 0.975), method="nearest")
    return Estimate(value, *map(float, ends))
