"""The stopping rules against SciPy's distributions, and Wald's bound against simulation."""

import numpy as np
import pytest
from scipy.stats import binom, hypergeom

from lrbench.estimation.search import stopping


@pytest.mark.parametrize("confidence", [0.1, 0.9, 0.99, 0.9999])
@pytest.mark.parametrize("p", [1e-7, 2.7e-5, 0.013, 0.4, 0.97])
def test_counts_are_the_least_that_reach_the_confidence(p, confidence):
    for good, rule in enumerate((stopping.samples_for_one_good, stopping.samples_for_two_good)):
        samples = rule(p, confidence)
        assert binom.sf(good, samples, p) >= confidence - 1e-12
        assert binom.sf(good, samples - 1, p) < confidence + 1e-12


def test_two_good_samples_cost_the_papers_small_constant_more():
    ratio = stopping.samples_for_two_good(1e-6, 0.99) / stopping.samples_for_one_good(1e-6, 0.99)
    assert ratio == pytest.approx(1.44, abs=0.005)


@pytest.mark.parametrize("p", [1e-5, 0.01, 0.7])
def test_full_sum(p):
    detection = stopping.detection_bound(1.8, 6, 4)
    assert detection == pytest.approx(0.03, abs=0.001)
    good = np.arange(500)
    detected = 1 - (1 - detection) ** (good * (good - 1) / 2)
    samples = stopping.samples_for_detection(p, 0.99, detection)
    assert binom.pmf(good, samples, p) @ detected >= 0.99 - 1e-9
    assert binom.pmf(good, samples - 1, p) @ detected < 0.99 + 1e-9


def test_good_samples_are_drawn_without_replacement():
    assert stopping.good_sample_probability(7, 20, 4) == pytest.approx(hypergeom.pmf(4, 20, 7, 4))


@pytest.mark.parametrize("inliers", [0, 2_000_000])
def test_counts_are_finite_and_positive_at_the_extremes(inliers):
    p = stopping.good_sample_probability(inliers, 2_000_000, 4)
    assert 1 <= stopping.samples_for_one_good(p, 0.99) <= 10**18
    assert 2 <= stopping.samples_for_two_good(p, 0.99) <= 10**18


@pytest.mark.parametrize("rate", [0.03, 0.05, 0.08])
def test_rejection_probability_matches_a_simulated_test(rate):
    epsilon, delta = 0.05, 0.005
    log_limit = stopping.wald_limit(epsilon, delta, 100)
    hits = np.random.default_rng(0).random((4000, 3000)) < rate
    evidence = np.log(np.where(hits, delta / epsilon, (1 - delta) / (1 - epsilon))).cumsum(axis=1)
    rejected = (evidence.max(axis=1) > log_limit).mean()
    expected = stopping.rejection_probability(epsilon, delta, log_limit, rate)
    assert expected == pytest.approx(rejected, abs=0.04)
