"""The crossover study: what it runs, and what the report concludes from its rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lrbench.problems import residuals
from lrbench.report.studies.crossover import compared
from lrbench.studies import crossover
from lrbench.studies.searches import Searcher
from tests.studies.test_searches import bench


@pytest.mark.parametrize(
    ("problem", "share"), [("pnp", 0.865), ("rigid3d", 0.739), ("essential", 0.954)]
)
def test_two_noise_levels_hold_the_share_that_chi_squared_gives(problem, share):
    ((scene, _),) = bench(problem).scenes(5000, 1, 1)
    errors = residuals(problem, scene.truth, scene.source, scene.target)
    limit = 2 * crossover.noise_level(bench(problem))
    assert np.mean(errors < limit) == pytest.approx(share, abs=0.03)


def test_the_rotations_tolerance_follows_the_translations():
    usual = bench().searcher("lr-plus")
    tight = replace(usual, threshold=usual.threshold / 2)
    settings = crossover.hashing(bench(), tight, usual.settings.tolerance_ratio / 2, 12).settings
    assert settings.rotation_tolerance_rad == pytest.approx(
        usual.settings.rotation_tolerance_rad / 4
    )


def test_a_short_search_that_loses_the_model_leaves_the_race():
    plain = bench().searcher("lr-plus")
    sound = crossover.hashing(bench(), plain, 2, 19)
    entrants = [plain, sound.of_length(1), sound]
    tested, hashed = crossover.race(plain, entrants, bench().scenes(500, 0.1, 3))
    assert (tested.found, hashed.found, hashed.searcher) == (3, 3, sound)


def test_a_cell_beyond_the_cap_is_extrapolated_and_claims_no_success(monkeypatch):
    calls, search = [], Searcher.search

    def spy(searcher, scene, seed):
        result = search(searcher, scene, seed)
        calls.append((searcher.settings.hashes, result.stats))
        return result

    monkeypatch.setattr(Searcher, "search", spy)
    small = bench(
        crossover_matches=500,
        crossover_rates={"rigid3d": [0.04, 0.4]},
        crossover_thresholds=[6],
        crossover_samples={"rigid3d": 1000},
        crossover_trials=2,
    )
    whole, capped = crossover.crossover(small)
    assert [(row["found"], row["hashed_found"]) for row in (whole, capped)] == [
        (2, 2),
        (None, None),
    ]
    assert capped["tolerance_ratio"] == whole["tolerance_ratio"]
    assert [(hashes, stats.samples) for hashes, stats in calls[-2:]] == [
        (False, 1000),
        (True, 1000),
    ]
    ((scene, _),) = small.scenes(500, 0.04, 1)
    count = small.searcher("lr").rule_samples(scene)
    assert capped["hashed_seconds"] == pytest.approx(calls[-1][1].seconds * count / 1000)


@pytest.mark.parametrize(
    ("found", "hashed_found", "hashed_seconds", "ratio", "outcome"),
    [
        (4, 4, 0.5, 0.5, "hashing"),
        (4, 4, 2, 2, "sequential"),
        (4, 2, 0.25, 0.5, "hashing solves fewer"),
        (2, 4, 1.5, 0.75, "hashing"),
        (0, 0, 0.5, np.nan, "neither solves"),
        (np.nan, np.nan, 0.5, 0.5, "extrapolated"),
    ],
)
def test_hashing_wins_only_at_equal_success(found, hashed_found, hashed_seconds, ratio, outcome):
    row = {"found": found, "hashed_found": hashed_found, "hashed_seconds": hashed_seconds}
    result = compared(pd.DataFrame([row | {"seconds": 1.0}])).iloc[0]
    assert (result["ratio"], result["outcome"]) == (pytest.approx(ratio, nan_ok=True), outcome)
