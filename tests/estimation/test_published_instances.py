"""The authors' 12 instances, against the best models known for them and the authors' program."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest

from lrbench.problems import residuals
from lrbench.report import authors
from tests.estimation.scenes import CONFIG, METHODS, estimate

pytestmark = pytest.mark.real_data


@pytest.fixture(scope="module")
def instances(real_data):
    folder = real_data / "latent_ransac"
    return [
        (
            best | {"name": name},
            *np.hsplit(np.loadtxt(folder / best["problem"] / name / "orig_pts.txt", skiprows=1), 2),
        )
        for name, best in json.loads((folder / "best_known.json").read_text()).items()
    ]


def test_residuals_give_the_best_known_counts(instances):
    assert len(instances) == 12
    for best, source, target in instances:
        errors = residuals(best["problem"], np.array(best["model"]), source, target)
        assert np.sum(errors <= best["threshold"]) == pytest.approx(best["inliers"], abs=1)


@pytest.fixture(scope="module")
def ours(instances):
    """A row a run, as in the authors' file."""
    rows = []
    for (best, source, target), method, seed in product(instances, METHODS, range(10)):
        problem, settings = best["problem"], CONFIG.settings(best["problem"], method)
        result = estimate(problem, source, target, best["threshold"], method, settings, seed)
        inliers, stats = result.inliers.sum(), result.stats
        rows.append((best["name"], method, inliers, inliers / best["inliers"], stats.samples))
    return pd.DataFrame(rows, columns=["instance", "method", "inliers", "success", "samples"])


@pytest.fixture(scope="module")
def theirs(real_data):
    runs = pd.read_csv(real_data / "latent_ransac" / "authors_program.csv")
    return runs.replace({"method": {"sprt": "sprt-usac"}})


def test_success(ours):
    success = ours.groupby("method")["success"].mean()
    assert min(success["lr"], success["ransac"]) >= 0.90
    assert success["lr"] >= success["ransac"] - 0.02
    assert success["sprt"] >= 0.80


def test_we_draw_about_as_many_samples_as_the_authors_program(ours, theirs):
    above, below = (r.groupby(["instance", "method"])["samples"].median() for r in (ours, theirs))
    ratios = (above / below).dropna()
    assert len(ratios) == 36
    assert ratios[~ratios.between(0.5, 2)].to_dict() == {}


def test_usacs_test_fails_where_the_authors_does_and_a_pooled_delta_does_not(ours, theirs):
    def solved(runs):
        office = runs[runs["instance"] == "office1_22_40"]
        return (office["inliers"] > 200).groupby(office["method"]).mean()

    assert solved(theirs)["sprt-usac"] <= 0.2 and solved(ours)["sprt-usac"] <= 0.2
    assert solved(ours)["sprt"] >= 0.9


def test_the_packaged_summary_is_that_of_the_authors_runs(theirs):
    assert sum(each["runs"].sum() for each in authors.summary().values()) == len(theirs)
    for (instance, method), runs in theirs.groupby(["instance", "method"]):
        expected = {"runs": len(runs), "failed": sum(runs["inliers"] == 0)}
        expected["most_inliers"] = runs["inliers"].max()
        expected |= (
            runs[["inliers", "samples", "hypotheses", "match_tests", "seconds"]].mean().to_dict()
        )
        expected |= (
            runs[["inliers", "samples", "match_tests"]].median().add_prefix("median_").to_dict()
        )
        row = authors.summary()[method].loc[instance].drop("method")
        assert row.to_dict() == pytest.approx(expected, rel=1e-5)
