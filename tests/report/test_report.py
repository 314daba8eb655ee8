"""Reports on made-up trials, whose statistics can be worked out on paper."""

import csv
import re
from pathlib import Path

import pytest

from lrbench.datasets.manifest import Entry, Manifest, Provenance
from lrbench.methods.contract import Setup
from lrbench.report.table import rounded
from lrbench.trials.row import Row
from lrbench.trials.store import open_store

TABLES = Path("results/report/tables")


def store_trials(trials, best):
    """`trials[method, instance]` lists each trial's fields. Every instance has 1000 matches."""
    entries = {
        name: Entry(name, "homography", 1000, f"{i:032x}", True, inliers, 8.0, [], {})
        for i, (name, inliers) in enumerate(best.items())
    }
    manifest = Manifest("test", "0", {"homography": 8.0}, Provenance("test"), [*entries.values()])
    with open_store(Path("results")) as store:
        store.put_dataset("made", manifest)
        for (method, name), rows in trials.items():
            instance = store.instance_id("made", entries[name], 8.0, best[name])
            setup = store.setup_id(Setup(method, "homography", "0", {}))
            series = store.series_id(instance, setup, "a machine", 0)
            store.add_rows(store.add_run({}), [Row(series, i, i, **r) for i, r in enumerate(rows)])


def trial(ms, inliers, status="ok", **more):
    return {"status": status, "inliers": inliers, "seconds": ms / 1e3, **more}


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
    printed = lrbench("report").stdout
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
    )
    assert "skips has run on 1 of 2 instances" in lrbench("report").stdout
    for path, bold in [
        (TABLES / "made-homography-summary.md", r"\*\*(.+?)\*\*"),
        (TABLES / "made-homography-summary.tex", r"\\textbf\{(.+?)\}"),
        (Path("results/report/index.html"), "<b>(.+?)</b>"),
    ]:
        assert re.findall(bold, path.read_text()) == ["5.00"] * 4 + ["100.00"] * 2


def test_a_trial_that_beats_the_best_known_raises_it(lrbench, exported):
    store_trials({("lr", "a"): [trial(1, 125)], ("sprt", "a"): [trial(1, 95)]}, best={"a": 95})
    assert "beat the dataset's best known count, by at most 30" in lrbench("report").stdout
    assert table("summary")["success (%)", "sprt"] == pytest.approx([None, 76, None, None, 76])
    assert {row["best_inliers"] for row in exported()} == {"125"}


def test_stages_add_up_to_the_whole_call(lrbench):
    timed = trial(10, 50, fitting_seconds=0.002, verification_seconds=0.007)
    store_trials({("lr", "a"): [timed], ("peer", "a"): [trial(4, 50)]}, best={"a": 50})
    lrbench("report")
    assert table("stages")["0-10%", "lr"] == pytest.approx([0, 0, 2, 0, 7, 0, 1, 10])
    assert table("stages")["0-10%", "peer"] == pytest.approx([0, 0, 0, 0, 0, 0, 4, 4])
    figures = Path("results/report/figures")
    assert (figures / "made-homography-stages.png").read_bytes().startswith(b"\x89PNG")
    assert (figures / "made-homography-stages.pdf").read_bytes().startswith(b"%PDF")


def test_names_stay_text(lrbench, exported):
    method, instance = r"=<script>a_b%c|$\x$", '@cmd(),"x"\r=1\'); DROP TABLE trials; --'
    store_trials({(method, instance): [trial(1, 50)]}, best={instance: 50})
    lrbench("report")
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
    lrbench("report")
    (TABLES / "my notes.md").write_text("mine")
    with open_store(Path("results")) as store:
        store._database.executescript(
            "UPDATE datasets SET name = 'new'; UPDATE instances SET dataset = 'new'"
        )
    lrbench("report")
    assert {path.name[:3] for path in TABLES.iterdir()} == {"new", "my "}


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (0.012345, "0.0123"), (9.996, "10.0"), (42123.4, "42,123"), (3e-9, "3.0e-09")],
)
def test_rounding(value, text):
    assert rounded(value) == text
