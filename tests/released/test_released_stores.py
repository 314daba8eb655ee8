"""What an earlier release stored opens whole."""

import csv
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from lrbench.datasets.store import DatasetStore
from lrbench.studies.store import load
from lrbench.trials.machine import machine_kind
from tests.report.made_up import read_table

RELEASED = Path(__file__).parent / "format-1"


@pytest.fixture(autouse=True)
def released(lrbench, tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    with Path("export.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def as_released(rows, released):
    assert list(rows[0])[: len(released[0])] == list(released[0])
    return [{key: row[key] for key in released[0]} for row in rows]


def test_datasets_and_studies_load():
    store = DatasetStore(Path("datasets"))
    assert store.names() == ["camera", "synthetic"]
    for dataset in map(store.open, store.names()):
        for entry in dataset.entries():
            instance = dataset.load(entry)
            assert (len(instance.source), instance.digest) == (entry.matches, entry.digest)
    assert set(load(Path("results"), "collisions").rows["problem"]) == {
        "homography",
        "pnp",
        "rigid3d",
    }


@pytest.mark.usefixtures("undrawn")
def test_results_are_read_without_being_changed(lrbench, exported, released):
    assert as_released(exported(), released) == released
    assert "the mean error at the image's corners" in lrbench("report", "--all").stdout
    assert all(float(row["AUC@20°"]) > 90 for row in read_table("synthetic-pnp-accuracy"))
    stored = Path("results/results.sqlite")
    assert stored.read_bytes() == (RELEASED / stored).read_bytes()


@pytest.mark.usefixtures("undrawn")
def test_a_new_run_keeps_the_old_trials_and_pools_with_none(lrbench, exported, released):
    with closing(sqlite3.connect("results/results.sqlite")) as database, database:
        database.execute("UPDATE series SET machine = ?", (machine_kind(),))
    before = exported()
    lrbench("run", "--method", "lr", "--dataset", "camera", "--threshold", 4, "--trials", 2)
    rows = exported()
    old = [row for row in rows if "+" not in row["version"]]
    assert as_released(old, released) == as_released(before, released)
    new = [row for row in rows if row not in old]
    assert [(row["trial"], row["threshold_px"]) for row in new] == [("0", "4.0"), ("1", "4.0")]
    assert "2 different engines" in lrbench("report", "--all").stdout
    methods = [row["method"] for row in read_table("camera-pnp-accuracy")]
    assert {"lr [lrbench 0.1.0]", f"lr [{new[0]['version']}]"} <= set(methods)
