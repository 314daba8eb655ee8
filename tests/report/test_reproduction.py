"""The paper's part of the report, on made-up trials whose figures can be worked out on paper."""

import re
from pathlib import Path

import pytest

from tests.report.made_up import read_table, store_trials, trial

pytestmark = pytest.mark.usefixtures("undrawn")
HARD = ("OldHospital_180", "Street_1237", "Street_2535")
# Milliseconds, inliers, samples, hypotheses and match tests
RUNS = {
    "ransac": (120, 40, 100_000, 70_000, 7e7),
    "sprt-usac": (25, 30, 400_000, 280_000, 4e6),
    "sprt": (8, 40, 120_000, 84_000, 3e6),
    "lr": (10, 38, 140_000, 98_000, 2e6),
}


def store(names=HARD, **about):
    trials = {}
    for method, (ms, inliers, *work) in RUNS.items():
        counts = dict(zip(("samples", "hypotheses", "match_tests"), work, strict=True))
        trials |= {(f"{method}/scalar", name): [trial(ms, inliers, **counts)] for name in names}
    store_trials(trials, dict.fromkeys(names, 80), problem="pnp", truth=False, **about)


def headline():
    return {row.pop("measure"): row for row in read_table("reproduction-headline")}


def test_the_authors_instances_stand_beside_their_program_and_the_paper(lrbench):
    store(preparer="samples")
    printed = " ".join(lrbench("report").stdout.split())
    columns = "the paper, whole dataset", "authors' program", "ours, scalar"
    for measure, figures in (
        ("ransac over lr, in time", (46.0, 50.6, 12)),
        ("sprt-usac over lr, in time", (3.02, 2.92, 2.5)),
    ):
        assert [float(headline()[measure][c]) for c in columns] == pytest.approx(figures, rel=2e-3)
    assert float(headline()["ransac over lr, in match tests"]["ours, scalar"]) == 35
    assert headline()["sprt over lr, in time"]["authors' program"] == ""
    assert printed.startswith("On 3 of the authors' pnp instances with 0-10% inliers, Latent")
    assert "in 6 of 9 cases; not so" in printed and "sprt-usac on Street_1237" in printed
    ours, theirs = read_table("reproduction-speed-ups")
    assert float(ours["over ransac, hypotheses"]) == pytest.approx(70 / 98)
    assert float(theirs["over ransac"]) == pytest.approx(50.6, abs=0.05)
    row = read_table("authors-instances")[4]
    assert (row["instance"], row["method"]) == ("Street_1237", "sprt-usac")
    assert (float(row["samples, ours"]), float(row["samples, theirs"])) == (400_000, 1_406_100)


def test_a_few_instances_are_never_judged_against_a_whole_dataset(lrbench):
    store(preparer="samples")
    assert not re.search("agrees|disagrees", lrbench("report", "--all").stdout)
    rows = [row for row in read_table("claims-verdicts") if row["subject"] == "Old Hospital"]
    assert {row["verdict"] for row in rows} == {"not measured"}
    assert re.match(r"The authors' program, on the same: 50\.6", rows[1]["real data at hand"])


def test_the_papers_success_is_over_the_best_of_ransac_and_lr(lrbench):
    store()
    lrbench("report")
    assert float(headline()["success of lr, pnp"]["ours, scalar"]) == pytest.approx(100 * 38 / 40)
    summary = {
        (r["measure"], r["method"].split(" ")[0]): r["all"] for r in read_table("made-pnp-summary")
    }
    assert float(summary["success (%)", "lr"]) == pytest.approx(100 * 38 / 80)
    assert float(summary["success by the paper's count (%)", "sprt-usac"]) == pytest.approx(75)


@pytest.mark.parametrize(
    ("about", "label"),
    [
        ({}, "made (stand-in for Old Hospital)"),
        ({"preparer": "samples", "stand_in": True}, "made (stand-in for Old Hospital)"),
        ({"preparer": "samples", "threshold": 0.01}, "made (the authors' instances, at 0.01 rad)"),
        ({"synthetic": True}, "made (synthetic)"),
    ],
)
def test_other_data_is_labelled_and_meets_no_run_of_the_authors(lrbench, about, label):
    store(**about)
    assert label in " ".join(lrbench("report").stdout.split())
    assert {row["authors' program"] for row in headline().values()} == {""}
    assert not list(Path("results/report/tables").glob("authors-*"))


def test_the_page_opens_with_the_findings_and_then_the_paper(lrbench):
    store(preparer="samples")
    lrbench("report")
    body = Path("results/report/index.html").read_text("utf-8").partition("<main>")[2]
    assert body.index("as fast as RANSAC") < body.index("<section")
    order = re.findall(r'<section id="(.+?)"', body)
    assert order[:5] == ["reproduction", "authors", "speed-ups", "paper-made-pnp", "claims"]
    assert order.index("claims") < order.index("overview")
    assert "draws 3.33\N{MULTIPLICATION SIGN} the samples" in body
    assert "It takes 1.25\N{MULTIPLICATION SIGN} as long as SPRT as Chum" in body


def test_trials_that_counted_no_work_still_give_their_times(lrbench):
    trials = {(m, name): [trial(RUNS[m][0], 40)] for m in ("ransac", "lr") for name in HARD}
    store_trials(trials, dict.fromkeys(HARD, 80), problem="pnp", preparer="samples")
    assert "nan" not in lrbench("report", "--all").stdout.split()
    assert float(headline()["ransac over lr, in time"]["ours, vector"]) == pytest.approx(12)
    assert headline()["ransac over lr, in match tests"]["ours, vector"] == ""
