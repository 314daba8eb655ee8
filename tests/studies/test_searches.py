"""The studies that run whole searches, against the planted truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lrbench.config import load_config
from lrbench.studies import sweeps
from lrbench.studies.bench import Bench


def bench(problem="rigid3d", **changes):
    config = load_config(None)
    return Bench(config, config.section("studies") | {"matches": 200} | changes, problem)


@pytest.mark.parametrize("problem", ["homography", "pnp", "rigid3d", "essential", "fundamental"])
def test_only_the_planted_model_counts_as_found(problem):
    (scene, seed), (other, _) = bench(problem).scenes(200, 0.5, 2)
    searcher = bench(problem).searcher("ransac")
    result = searcher.search(scene, seed)
    verdicts = [
        searcher.is_true(scene, replace(result, model=model))
        for model in (scene.truth, result.model, other.truth, None)
    ]
    assert verdicts == [True, True, False, False]


@pytest.mark.parametrize(("method", "good"), [("ransac", 1), ("lr", 2)])
def test_the_rules_count_is_the_least_that_reaches_the_confidence(method, good):
    ((scene, _),) = bench().scenes(200, 0.1, 1)
    count, chance = bench().searcher(method).rule_samples(scene), stats.hypergeom.pmf(3, 200, 20, 3)
    assert (
        stats.binom.sf(good - 1, count - 1, chance)
        < 0.99
        <= stats.binom.sf(good - 1, count, chance)
    )
    assert bench().searcher("sprt").rule_samples(scene) is None


def test_ransac_at_its_rules_count_succeeds_at_least_as_requested_but_not_always():
    changes = {"methods": ["ransac"], "confidences": [0.5], "confidence_trials": 150, "noise": 0}
    row = next(sweeps.confidence(bench(**changes)))
    assert row["method"] == "ransac" and row["found"] > row["found_at_rule"]
    high = stats.binomtest(row["found_at_rule"], 150).proportion_ci(0.999).high
    assert 0.5 < high < 0.9  # above a half, as local optimisation can mend a sample's outlier


def test_a_tolerance_far_under_the_noise_misses_the_model_and_a_wide_one_verifies_more():
    changes = {"tolerance_factors": [0.01, 1, 8], "parameter_trials": 6, "matches": 500}
    tight, usual, wide = sweeps.tolerance(bench("pnp", **changes))
    assert tight["found_at_rule"] < usual["found_at_rule"]
    assert wide["verifications"] > usual["verifications"]


def test_a_new_value_leaves_the_other_scenes_as_they_were():
    def samples(rates):
        rows = sweeps.inlier_rate(bench(inlier_rates=rates, inlier_rate_trials=2, methods=["lr"]))
        return {row["value"]: row["samples"] for row in rows}

    both = samples([0.5, 0.1])
    assert both[0.1] == samples([0.1])[0.1] > both[0.5]
    first, second = (next(bench(seed=seed).scenes(200, 0.1, 1))[0] for seed in (0, 1))
    assert not np.allclose(first.truth, second.truth)
