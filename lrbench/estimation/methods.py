"""A method is a choice of sampler, screen, score and stopping rule."""

from typing import NamedTuple

STEADY, EAGER = range(2)
"""Samplers. Both are uniform; eager batches grow fast, since each may cost a refit."""
ALL, CHUM_MATAS, ADAPTIVE, LATENT = range(4)
"""Screens: none, two designs of Wald's sequential test, and hashing."""
COUNT, SURPLUS = range(2)
"""Scores: the inliers, or those that chance does not explain."""
ONE_GOOD, ONE_SURVIVOR, ONE_NOT_LOST, TWO_GOOD, FULL_SUM = range(5)
"""Stopping rules; see `search.rules`."""


class Method(NamedTuple):
    sampler: int
    screen: int
    score: int
    rule: int
    inner_samples: bool
    """Whether local optimisation is the paper's, which the settings `local_*` describe."""


METHODS = {
    "ransac": Method(STEADY, ALL, COUNT, ONE_GOOD, True),
    "sprt": Method(STEADY, CHUM_MATAS, COUNT, ONE_SURVIVOR, True),
    "lr": Method(STEADY, LATENT, COUNT, TWO_GOOD, True),
    "lr-plus": Method(EAGER, ADAPTIVE, SURPLUS, ONE_NOT_LOST, False),
}
