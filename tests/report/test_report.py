"""Reports on made-up trials, whose statistics can be worked out on paper."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lrbench.report import statistics
from lrbench.report.table import rounded
from lrbench.trials.database import open_for_writing
from tests.report.made_up import TABLES, read_table, store_trials, trial

pytestmark = pytest.mark.usefixtures("undrawn")


def table(name):
    with (TABLES / f"made-homography-{name}.csv").open(newline="") as file:
        _, *rows = csv.reader(file)
    return {tuple(row[:2]): [float(value) if value else None for value in row[2:]] for row in rows}


def test_the_papers_table(lrbench):
    store_trials(
        {
            ("lr", "hard"): [trial(ms, 40, corner_error_px=ms) for ms in range(1, 21)],
            ("lr", "edge"): [trial(2, 100, corner_error_px=1), *[trial(5, 0, "no_model")] * 2],
            ("lr", "easy"): [trial(1, 450, corner_error_px=1)],
        },
        best={"hard": 50, "edge": 100, "easy": 900},
    )
    printed = lrbench("report", "--all").stdout
    summary = table("summary")
    assert summary["runtime, mean (ms)", "lr"] == pytest.approx([10.5, 4, None, 1, 15.5 / 3])
    assert summary["runtime, 95th percentile (ms)", "lr"] == pytest.approx([19, 5, None, 1, 17])
    assert summary["success (%)", "lr"] == pytest.approx([80, 100 / 3, None, 50, 490 / 9])
    assert summary["corner error, median (px)", "lr"][:2] == [10, float("inf")]
    assert summary["failed trials", "lr"] == [0, 2, None, 0, 2]
    assert summary["instances", ""] == [1, 1, 0, 1, 3]
    assert re.search(r"success \(%\) +lr +80\.00 +33\.33 +- +50\.00 +54\.44", printed)


def test_only_complete_and_unbroken_methods_can_be_best(lrbench):
    store_trials(
        {
            **{("ransac", name): [trial(9, 50)] for name in "ab"},
            **{("lr", name): [trial(5, 45)] for name in "ab"},
            **{("crashes", name): [trial(1, 0, "error")] for name in "ab"},
            ("skips", "a"): [trial(2, 50)],
        },
        best={"a": 50, "b": 50},
        truth=False,
    )
    assert "skips has run on 1 of 2 instances" in lrbench("report", "--all").stdout
    for path, bold in [
        (TABLES / "made-homography-summary.md", r"\*\*(.+?)\*\*"),
        (TABLES / "made-homography-summary.tex", r"\\textbf\{(.+?)\}"),
        (Path("results/report/index.html"), "<b>(.+?)</b>"),
    ]:
        paper = path.read_text().partition('id="claims"')[0]  # on the page, the races follow
        assert re.findall(bold, paper)[-6:] == ["5.00"] * 4 + ["100.00"] * 2
    marked = (TABLES / "made-homography-accuracy.md").read_text()
    assert re.findall(r"\| (\w+) .*\*\*(.+?)\*\*", marked) == [
        ("ransac", "100.0 (100.0 to 100.0)"),
        ("lr", "5.00"),
    ]


def test_a_trial_that_beats_the_best_known_raises_it(lrbench, exported):
    store_trials({("lr", "a"): [trial(1, 125)], ("sprt", "a"): [trial(1, 95)]}, best={"a": 95})
    assert "beat the dataset's best known count, by at most 30" in lrbench("report", "--all").stdout
    assert table("summary")["success (%)", "sprt"] == pytest.approx([None, 76, None, None, 76])
    assert {row["best_inliers"] for row in exported()} == {"125"}


def test_stages_add_up_to_the_whole_call(lrbench):
    timed = trial(10, 50, fitting_seconds=0.002, verification_seconds=0.007)
    store_trials({("lr", "a"): [timed], ("peer", "a"): [trial(4, 50)]}, best={"a": 50})
    lrbench("report", "--all")
    assert table("stages")["0-10%", "lr"] == pytest.approx([None, None, 2, None, 7, None, 1, 10])
    assert table("stages")["0-10%", "peer"] == pytest.approx([None] * 6 + [4, 4])


def test_names_stay_text(lrbench, exported):
    method, instance = r"=<script>a_b%c|$\x$", '@cmd(),"x"\r=1\'); DROP TABLE trials; --'
    store_trials({(method, instance): [trial(1, 50)]}, best={instance: 50})
    lrbench("report", "--all")
    (row,) = exported()
    assert (row["method"], row["instance"]) == ("'" + method, "'" + instance.replace("\r", "\n"))
    assert ("0-10%", "'" + method) in table("stages")
    page = Path("results/report/index.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    stages = TABLES / "made-homography-stages"
    assert r"=\<script\>a\_b%c\|\$\\x\$" in stages.with_suffix(".md").read_text()
    assert r"a\_b\%c\textbar{}\$\textbackslash{}x\$" in stages.with_suffix(".tex").read_text()


def test_a_new_report_removes_only_the_last_ones_files(lrbench):
    store_trials({("lr", "a"): [trial(1, 50)]}, best={"a": 50})
    lrbench("report", "--all")
    (TABLES / "my notes.md").write_text("mine")
    with open_for_writing(Path("results")) as database:
        database.executescript(
            "UPDATE datasets SET name = 'new'; UPDATE instances SET dataset = 'new'"
        )
    lrbench("report", "--all")
    assert {"new", "my "} <= (starts := {path.name[:3] for path in TABLES.iterdir()})
    assert "mad" not in starts


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (0.012345, "0.0123"), (9.996, "10.0"), (42123.4, "42,123"), (3e-9, "3.0e-09")],
)
def test_rounding(value, text):
    assert rounded(value) == text


def test_broken_trials_are_counted_by_kind_and_a_partial_run_names_its_command(lrbench):
    ends = [trial(1, 0, status) for status in ("error", "timeout", "timeout", "crashed")]
    store_trials({("lr", "a"): [trial(1, 50), *ends]}, best={"a": 50, "b": 50}, seed=3)
    printed = lrbench("report", "--all").stdout
    assert "(crashed: 1, error: 1, timeout: 2)" in printed
    assert "--dataset made --method lr --trials 5 --problem homography --seed 3`" in printed
    assert table("summary")["failed trials", "lr"][-1] == 4
    assert table("summary")["success (%)", "lr"][-1] == 20


def test_the_example_is_the_hardest_instance_unless_one_is_named(lrbench):
    hard = [trial(ms, 40, samples=10 * ms, corner_error_px=1) for ms in (1, 2, 6)]
    store_trials({("lr", "hard"): hard, ("lr", "easy"): [trial(7, 500)]}, {"hard": 40, "easy": 500})
    lrbench("report", "--all")
    (row,) = read_table("made-homography-example")
    assert (row["inlier rate (%)"], row["samples"], row["fits"]) == ("4.0", "20.0", "")
    assert float(row["runtime (ms), standard deviation"]) == pytest.approx(7**0.5)
    lrbench("report", "--example", "easy", "--example", "hard", "--no-photos")
    assert read_table("made-homography-example")[0]["runtime (ms)"] == "7.0"
    assert read_table("made-homography-example-2") == [row]
    assert "did you mean 'easy'" in lrbench("report", "--example", "eazy", status=1).stderr


def test_intervals_agree_with_the_normal_approximation_and_repeat():
    values = pd.Series(np.random.default_rng(1).normal(10, 2, 400))
    found, half = statistics.mean(values), 1.96 * values.std() / 20
    assert found == pytest.approx([values.mean() + k * half for k in (0, -1, 1)], abs=0.03)
    assert found == statistics.mean(values)
    assert statistics.mean(values[:1]) == (values[0], None, None)
    # Paired by instance, so an exact multiple has no spread, whatever the order.
    assert statistics.ratio(3 * values, values[::-2]) == pytest.approx((3, 3, 3))
