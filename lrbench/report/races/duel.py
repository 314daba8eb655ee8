"""Two curves side by side: how much sooner one is as accurate as the other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lrbench.report.races.race import Curve, Point, Race
from lrbench.report.statistics import Estimate, bootstrap, geometric_mean, mean

MARGIN_POINTS = 1.0
"""A curve flattens toward its best, so the time to the very top would be mostly noise."""
_LEAST_ERROR = 1e-9  # two exact models are equally good
_WHOSE: dict[tuple[bool, ...], str] = {
    (True, True): "both",
    (True, False): "ours",
    (False, True): "its",
}


class Duel(NamedTuple):
    ours: Curve
    theirs: Curve
    level: float
    """The accuracy compared: the margin below the lower of the two best."""
    our_ms: float
    their_ms: float
    speed_up: Estimate | None
    lead: Estimate | None
    """Of our best accuracy over its best, in points."""
    error_ratio: Estimate | None
    """Ours over its, at those two budgets."""
    limit: str
    """Whose least budget is already at the level, so that a smaller one might be there sooner."""


def duels(race: Race) -> Iterator[Duel]:
    """Of the reference with each other method, then of our other challengers with each peer.

    Each is at its best threshold. Only budgets that ran whole count.
    """
    if (reference := race.reference) is None:
        return
    for ours in dict.fromkeys([reference, *race.challengers()]):
        for theirs in filter(race.whole_points, race.curves):
            if theirs is not ours and (ours is reference or not theirs.is_ours):
                yield _duel(ours, theirs, race.whole_points(ours), race.whole_points(theirs))


def time_to_reach(ms: np.ndarray, accuracy: np.ndarray, level: np.ndarray) -> np.ndarray:
    """The least time at which a curve, drawn straight on a logarithmic axis, is at the level.

    The last axis runs over the budgets; the others, which `level` has too, over resamples.
    """
    log_ms, gap = np.log(np.maximum(ms, 1e-9)), accuracy - np.expand_dims(level, -1)
    crosses = (gap[..., :-1] < 0) & (gap[..., 1:] >= 0)
    share = -gap[..., :-1] / np.where(crosses, np.diff(gap), 1)
    between = np.where(crosses, log_ms[..., :-1] + share * np.diff(log_ms), np.inf)
    measured = np.where(gap >= 0, log_ms, np.inf)
    return np.exp(np.concatenate([measured, between], axis=-1).min(axis=-1))


def _duel(ours: Curve, theirs: Curve, our_points: list[Point], their_points: list[Point]) -> Duel:
    points, split = [*our_points, *their_points], len(our_points)
    columns = pd.concat([p.scores[name] for name in ("ms", "accuracy") for p in points], axis=1)

    def at_equal_accuracy(means: np.ndarray) -> list[np.ndarray]:
        ms, accuracy = (np.split(half, [split], axis=-1) for half in np.split(means, 2, axis=-1))
        level = np.minimum(*(side.max(axis=-1) for side in accuracy)) - MARGIN_POINTS
        return [level, *(time_to_reach(*side, level) for side in zip(ms, accuracy, strict=True))]

    def speed_up(means: np.ndarray) -> np.ndarray:
        _, our_ms, their_ms = at_equal_accuracy(means)
        return their_ms / our_ms

    level, our_ms, their_ms = map(float, at_equal_accuracy(columns.mean().to_numpy()))
    our_best, their_best = (
        max(side, key=lambda point: point.accuracy).scores for side in (our_points, their_points)
    )
    error_ratio = None
    if "error" in our_best:
        above, below = (best["error"].clip(lower=_LEAST_ERROR) for best in (our_best, their_best))
        error_ratio = geometric_mean(above / below)
    at_once = tuple(
        least.budget is not None and least.accuracy >= level
        for least in (our_points[0], their_points[0])
    )
    limit = _WHOSE.get(at_once, "")
    lead = mean(our_best["accuracy"] - their_best["accuracy"])
    ratio = bootstrap(columns, speed_up)
    return Duel(ours, theirs, level, our_ms, their_ms, ratio, lead, error_ratio, limit)
