"""What the suite passes to our methods, and what it keeps of their refusals."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lrbench as package
from lrbench.config import load_config
from lrbench.datasets.instance import Instance
from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.methods import given
from lrbench.methods.registry import all_methods
from lrbench.problems.synthetic import generate
from lrbench.trials.scoring import Scorer

HOTEL = "sun3d-hotel_uc-scan3"


def scans(scene, rate=0.1):
    made = generate("rigid3d", 400, rate, np.random.default_rng(0))
    sides = (Cloud(each, np.zeros((400, 1), "f4")) for each in (made.source, made.target))
    clouds = CloudPair(*sides, np.arange(400, dtype="i4"), 0.075)
    about = {"scene": scene, "pair": [0, 1]}, {"scores": made.is_inlier.astype(float)}
    return Instance("pair", "rigid3d", *clouds.matches(), np.eye(4), *about, clouds)


def configured(tmp_path, text):
    (tmp_path / "given.toml").write_text(text)
    return load_config(tmp_path / "given.toml")


@pytest.mark.parametrize(
    ("name", "scene", "expected"),
    [
        ("lr-plus", HOTEL, {"scores", "clouds", "viewpoints"}),
        ("lr-plus", "synthetic-room", {"scores", "clouds", "viewpoints"}),
        ("lr-plus", "office1", {"scores", "clouds"}),
        ("lr-plus-matches", HOTEL, set()),
        ("lr-ranked", HOTEL, {"scores"}),
        ("lr", HOTEL, set()),
    ],
)
def test_a_method_is_staged_with_what_it_takes_of_what_is_known(name, scene, expected, monkeypatch):
    passed = {}
    monkeypatch.setattr(given, "Hints", passed.update)
    all_methods(load_config())[name].stage(scans(scene))
    assert {key for key, value in passed.items() if value is not None} == expected


def test_the_scores_reach_the_search():
    methods, instance = all_methods(load_config().forcing(max_samples=200)), scans(HOTEL, 0.05)
    plain, ranked = (
        [methods[name].search(instance, 0.184, seed).inliers.sum() for seed in range(5)]
        for name in ("lr", "lr-ranked")
    )
    assert sum(ranked) > sum(plain)


def test_what_is_given_is_inherited_and_part_of_the_setup(tmp_path):
    text = '[methods.lr-plus]\ngiven = ["clouds", "scores"]\n[methods.mine]\nbase = "lr-plus"'
    config = configured(tmp_path, text)
    assert config.given("mine") == ("scores", "clouds") and config.given("lr-plus-matches") == ()
    usual, less = (all_methods(c)["lr-plus"].setup("rigid3d") for c in (load_config(), config))
    assert usual.settings != less.settings
    assert (usual.departures, less.departures) == ({}, {"given": ["scores", "clouds"]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[methods.lr]\ngiven = ["score"]', "any of scores, clouds, viewpoints"),
        ('[methods.lr]\ngiven = "scores"', "must be a list"),
        ("[estimator]\ngiven = []", r"belongs in \[methods.NAME\]"),
    ],
)
def test_a_bad_given_is_named(text, cause, tmp_path):
    with pytest.raises(LrbenchError, match=cause):
        configured(tmp_path, text)


def test_the_api_does_not_have_the_suites_variants():
    with pytest.raises(ValueError, match="method must be one of"):
        package.estimate_rigid(np.eye(3), np.eye(3), 0.1, method="lr-ranked")


def test_an_accepted_pose_has_no_reason():
    row = Scorer(scans(HOTEL), 0.184, None, True).run(all_methods(load_config())["lr-plus"], 0, 0)
    extra = json.loads(row.extra)
    assert extra["accepted"] is True and "reason" not in extra


@pytest.mark.parametrize(
    ("preparer", "status", "accepted"), [("3dmatch", "ok", "0"), ("redwood", "no_model", "")]
)
def test_a_refused_pose_is_scored_only_among_true_pairs(
    preparer, status, accepted, lrbench, exported, prepared
):
    source, target = np.random.default_rng(0).random((2, 400, 3))
    noise = Instance("noise", "rigid3d", source, target, np.eye(4))
    entry = replace(prepared.entries("rigid3d")[0], digest=noise.digest)
    with DatasetStore(Path("datasets")).writing("noise") as writer:
        writer.save(noise)
        writer.publish(replace(prepared.manifest, preparer=preparer, instances=[entry]))
    options = "--dataset noise --problem rigid3d --method lr-plus --trials 1 --max-samples 1000"
    lrbench("run", *options.split())
    (row,) = exported()
    assert (row["status"], row["accepted"]) == (status, accepted)
    assert row["reason"] == "no better than chance"
    assert bool(row["rotation_error_deg"]) == (status == "ok")
