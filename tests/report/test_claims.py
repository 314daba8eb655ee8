"""Verdicts on made-up trials that pose as the paper's datasets."""

import json
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from lrbench.datasets.sources.redwood.truth import SceneTruth
from lrbench.datasets.store import DatasetStore
from lrbench.report.claims.constant_time import constant_time
from lrbench.report.claims.section import claims_section
from lrbench.report.comparison import comparisons
from lrbench.report.evidence import Evidence
from lrbench.report.redwood.registration import registrations
from lrbench.studies import store
from lrbench.studies.catalogue import STUDIES
from lrbench.trials.reading import open_results
from tests.report.made_up import read_table, store_trials, trial

pytestmark = pytest.mark.usefixtures("lrbench", "undrawn")
TENFOLD = "Old Hospital", "LR is over an order of magnitude faster than RANSAC"
BEST = {"seq8/frame00012": 50, "other": 40}


def hospital(lr_ms=2, trials=10, status="ok", unrun=None, kinds=("", "/scalar"), **options):
    rows = {}
    for (name, best), kind in product(BEST.items(), kinds):
        work = {"samples": 100, "collisions": 20, "verifications": 3}
        ms = 100 if kind else 10
        ransac = trial(ms, best, samples=80, verification_seconds=0.00097 * ms)
        rows[f"ransac{kind}", name] = [ransac] * trials
        rows[f"sprt-usac{kind}", name] = [trial(2.5, best - 10)] * trials
        rows[f"sprt{kind}", name] = [trial(1, best)] * trials
        rows[f"lr{kind}", name] = [trial(lr_ms, best, status, **work)] * trials
    options = {"preparer": "oldhospital", "problem": "pnp"} | options
    store_trials(rows, BEST | (unrun or {}), **options)


def claims():
    """By subject and claim: ours, measured on, verdict. And the notes."""
    with open_results(Path("results"), DatasetStore(Path("datasets"))) as results:
        evidence = [Evidence(each, registrations(results, each)) for each in comparisons(results)]
    section = claims_section(evidence, Path("results"))
    rows = section.tables["verdicts"].rows
    return {tuple(k): [c.text for c in cells[1:]] for k, cells in rows}, " ".join(section.notes)


def test_the_whole_protocol_earns_verdicts_either_way(lrbench):
    hospital()
    found, notes = claims()
    mine = [row for (subject, _), row in found.items() if subject == "Old Hospital"]
    numbers = [float(re.search(r"\d[\d.]*", ours)[0]) for ours, *_ in mine]
    assert numbers == [50, 50, 1.25, 100, 0, 22.5, 97, 1.25, 20]
    assert [i for i, row in enumerate(mine) if row[2] != "reproduced"] == [2, 8]
    assert mine[2][2] == "not reproduced" and "against sprt 0.500" in mine[2][0]
    assert "Old Hospital" not in notes and "`lrbench prepare zubud`" in notes

    lrbench("report", "--all")
    ransac = read_table("made-pnp-paper")[0]
    assert (float(ransac["0-10% ours"]), float(ransac["0-10% paper's"])) == pytest.approx(
        (100, 42_000)
    )
    papers = read_table("made-pnp-example")[-1]
    assert "lr (the paper's" in papers["method"] and float(papers["runtime (ms)"]) == 6900


def test_time_is_judged_on_scalar_kernels_with_the_vector_figure_beside():
    hospital()
    ours, _, verdict, _ = claims()[0][TENFOLD]
    assert re.match(r"Scalar: 50\.0.*Vector: 5\.00", ours) and verdict == "reproduced"


def test_vector_kernels_alone_decide_only_the_other_claims():
    hospital(kinds=[""])
    found, notes = claims()
    assert found[TENFOLD][0].startswith("Vector: 5.00") and found[TENFOLD][2] == "not measured"
    assert found["Old Hospital", "LR finds nearly all the best known inliers"][2] == "reproduced"
    assert "--kernels scalar" in notes


def test_a_slow_lr_is_not_reproduced():
    hospital(lr_ms=11)
    assert claims()[0][TENFOLD][2] == "not reproduced"


@pytest.mark.parametrize(
    ("change", "remedy"),
    [
        ({"synthetic": True}, "no trial is on the real dataset"),
        ({"stand_in": True, "dataset": "oldhospital"}, "no trial is on the real dataset"),
        ({"preparer": "samples"}, "no trial is on the real dataset"),
        ({"partial": True}, "only a part of it is prepared"),
        ({"trials": 9}, "10 trials on 2 of 2 instances"),
        ({"unrun": {"third": 30}}, "10 trials on 1 of 3 instances"),
        ({"threshold": 0.01}, "the threshold is not the paper's"),
        ({"status": "timeout"}, "--retry-errors"),
        ({"departures": {"grids": 2}}, "has not run with the packaged settings"),
    ],
)
def test_anything_less_is_not_measured(change, remedy):
    hospital(**change)
    found, notes = claims()
    assert found[TENFOLD][2] == "not measured" and remedy in notes.partition("Old Hospital")[2]
    assert found[TENFOLD][0].startswith("-" if "departures" in change else "Scalar: 50.0")


def test_real_data_is_shown_before_synthetic(lrbench):
    hospital(dataset="a", synthetic=True, trials=12)
    hospital(dataset="b", preparer="samples", lr_ms=20, trials=1)
    assert claims()[0][TENFOLD][1:] == [
        "b (the authors' instances), 2 instances",
        "not measured",
        "-",
    ]
    lrbench("report", "--all")
    assert not list(Path("results/report/tables").glob("*-paper.*"))


@pytest.mark.parametrize(("right", "verdict"), [(3, "reproduced"), (2, "not reproduced")])
def test_redwood_recall_must_pass_the_published_best(lrbench, right, verdict):
    pairs, wrong = [(0, j) for j in range(2, 6)], np.eye(4) + np.eye(4, k=3)
    truth = SceneTruth(6, dict.fromkeys(pairs, np.eye(4)), dict.fromkeys(pairs, np.eye(6)))
    rows = {}
    for method, count in (("lr", right), ("fgr", 1)):
        for i, pair in enumerate(pairs):
            model = (np.eye(4) if i < count else wrong).tobytes()
            rows[method, str(pair)] = [
                trial(1, 50, model=model, extra=json.dumps({"overlap": 0.35}))
            ]
    store_trials(
        rows,
        {str(pair): 50 for pair in pairs},
        preparer="redwood",
        problem="rigid3d",
        metadata={str(p): {"scene": "s", "pair": p, "matching_seconds": 0.1} for p in pairs},
        scenes={"s": truth.to_json() | {"feature_seconds": [{"fpfh": 0.2}]}},
    )
    found, _ = claims()
    assert found["Redwood", "LR has the highest recall"][::2] == [
        f"{25 * right}.0%; fgr 25.0%",
        verdict,
    ]
    assert found["Redwood", "LR strict leads in both recall and precision"][2] == "not reproduced"
    lrbench("report", "--all")
    totals = {row["method"]: row["total, a pair"] for row in read_table("made-rigid3d-pipeline")}
    assert (float(totals["lr"]), float(totals["lr (the paper's)"])) == (101, 400)


@pytest.mark.parametrize(
    ("nanoseconds", "quick", "verdict"),
    [
        ({100: 50, 1000: 60, 10_000: 70}, False, "reproduced"),
        ({100: 50, 1000: 60, 10_000: 70}, True, "not measured"),
        ({100: 50, 1000: 110, 10_000: 70}, False, "not reproduced"),
        ({100: 50, 200: 50}, False, "not measured"),
    ],
)
def test_constant_time(nanoseconds, quick, verdict):
    study = STUDIES["matches"]
    blank = dict.fromkeys(study.columns, 1) | {"problem": "pnp", "method": "lr"}
    rows = [blank | {"value": n, "hypothesis_seconds": t / 1e9} for n, t in nanoseconds.items()]
    conditions = store.Conditions("matches", quick, "0", "a machine", dict.fromkeys(study.keys))
    store.save(Path("results"), store.Study(conditions, {}, store.as_table("matches", rows)))
    finding, notes = constant_time(Path("results"))
    assert (finding.verdict, bool(notes)) == (verdict, verdict == "not measured")
