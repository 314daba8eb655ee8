"""The studies' mathematics, against SciPy and against probabilities worked out on paper."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from lrbench.config import load_config
from lrbench.report.studies.shares import percent_interval
from lrbench.studies.bench import Bench
from lrbench.studies.collisions import collisions
from lrbench.studies.stopping_ratio import greatest_ratio, stopping_ratio


@pytest.mark.parametrize("size", [3, 4])
@pytest.mark.parametrize("confidence", [0.9, 0.99, 0.999])
@pytest.mark.parametrize("rate", [0.02, 0.3, 0.95])
def test_the_stopping_ratio_solves_the_binomial_tails(rate, confidence, size):
    def samples(good):  # the incomplete beta function is the binomial tail for a real count
        def excess(n):
            return special.betainc(good, n - good + 1, rate**size) - confidence

        return optimize.brentq(excess, good - 1 + 1e-9, 1e12)

    assert stopping_ratio(rate, confidence, size) == pytest.approx(samples(2) / samples(1), 1e-6)


def test_the_ratio_tends_to_that_of_two_gamma_quantiles_and_passes_2_at_a_low_confidence():
    limit = stats.gamma.ppf(0.99, 2) / stats.gamma.ppf(0.99, 1)
    assert stopping_ratio(0.001, 0.99, 4) == pytest.approx(limit)
    assert limit < greatest_ratio(0.99) < 2 < greatest_ratio(0.9)


@pytest.mark.parametrize(("hits", "trials"), [(0, 1), (0, 15), (7, 15), (15, 15), (3999, 4000)])
def test_intervals_are_wilsons(hits, trials):
    ends = stats.binomtest(hits, trials).proportion_ci(method="wilson")
    expected = 100 * np.array([hits / trials, *ends])
    assert percent_interval(hits, trials) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("problem", "axes", "size"), [("homography", 8, 4), ("pnp", 6, 3), ("fundamental", 9, 7)]
)
def test_collisions_follow_the_chance_of_sharing_a_cell(problem, axes, size):
    table = {"seed": 0, "grid_counts": [1, 8], "cell_ratios": [4], "collision_pairs": 500}
    rows = list(collisions(Bench(load_config(None), table, problem)))
    assert len(rows) == 6
    for row in rows:
        grids, cell = (row["value"], 1.8) if row["varied"] == "grids" else (4, row["value"])
        # A grid line falls between two points with a chance of their distance over the cell.
        rng = np.random.default_rng(0)
        gaps = rng.random((50_000, axes)) if row["spacing"] == "uniform" else np.ones((1, axes))
        chance = np.mean(1 - (1 - np.prod(1 - gaps / cell, axis=1)) ** grids)
        assert stats.binomtest(row["detected"], 500, chance).pvalue > 1e-3, row
        assert row["printed_bound"] == pytest.approx(1 - (1 - (1 - 1 / cell) ** size) ** grids)
        if row["spacing"] == "worst":
            assert row["latent_bound"] == pytest.approx(chance)
