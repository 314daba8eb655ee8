"""A method is a choice of sampler, screen, score and stopping rule."""

from typing import NamedTuple

STEADY, EAGER = range(2)
"""Samplers. Both are uniform; eager batches grow fast, since each may cost a refit."""
ALL, CHUM_MATAS, USAC, ADAPTIVE, LATENT = range(5)
"""Screens: none, three designs of Wald's sequential test, and hashing."""
COUNT, EVIDENCE = range(2)
"""Scores: the inliers, with the paper's local optimisation; or that of `judgement.score`."""
ONE_GOOD, ONE_SURVIVOR, CORRECTED_ONCE, ONE_NOT_LOST, TWO_GOOD, FULL_SUM = range(6)
"""Stopping rules; see `search.rules`."""


class Method(NamedTuple):
    sampler: int
    screen: int
    score: int
    rule: int


METHODS = {
    "ransac": Method(STEADY, ALL, COUNT, ONE_GOOD),
    "sprt": Method(STEADY, CHUM_MATAS, COUNT, ONE_SURVIVOR),
    "sprt-usac": Method(STEADY, USAC, COUNT, CORRECTED_ONCE),
    "lr": Method(STEADY, LATENT, COUNT, TWO_GOOD),
    "lr-plus": Method(EAGER, ADAPTIVE, EVIDENCE, ONE_NOT_LOST),
}
