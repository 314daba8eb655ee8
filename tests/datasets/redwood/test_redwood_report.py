import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from lrbench.datasets.sources.redwood.truth import read_truth
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.features.fpfh import match
from lrbench.methods.peers.scans import mutual_matches
from lrbench.open3d_library import load_open3d

LOGS = Path("results/report/logs/redwood-rigid3d")
BOTH = "--method", "lr", "--method", "fgr"


def percentages():
    with Path("results/report/tables/redwood-rigid3d-recall.csv").open() as table:
        rows = list(csv.DictReader(table))
    return {(row["measure"].split()[0], row["method"]): float(row["mean"]) for row in rows}


@pytest.mark.slow
def test_the_report_needs_only_the_results_and_agrees_with_its_logs(lrbench, prepare, scene):
    true_pairs = read_truth(scene("whole")).poses
    broken = scene("with a gap") / "cloud_bin_4.ply"
    broken.write_bytes(broken.read_bytes()[:5000])
    provenance = prepare("--from", "raw").manifest.provenance
    assert provenance.partial and "cloud_bin_4.ply ends after" in provenance.settings["skipped"][0]
    lrbench("run", *BOTH, "--trials", 2, "--jobs", 2)
    shutil.rmtree("datasets")
    assert "lr strict" in lrbench("report", "--all").stdout

    table, kept = percentages(), sum(4 not in pair for pair in true_pairs) / len(true_pairs)
    assert kept < 1 and table["recall", "lr"] == pytest.approx(100 * (1 + kept) / 2)
    assert table["recall", "fgr"] > 0
    for (measure, label), percent in table.items():
        folder = LOGS / label.split()[0] / ("overlap-40" if "strict" in label else "overlap-30")
        scores = [
            json.loads(lrbench("score-log", trial, "--truth", "raw", "--json").stdout)[measure]
            for trial in folder.iterdir()
        ]
        assert len(scores) == 2 and 50 * sum(scores) == pytest.approx(percent)

    prepare("--from", "raw/whole", "--limit", 1)
    lrbench("report", "--all")
    assert percentages()["recall", "lr"] == pytest.approx(100 / len(true_pairs))
    assert {path.name for path in LOGS.rglob("*.log")} == {"whole.log"}


def test_fgr_follows_its_seed_and_takes_plain_matches(lrbench, prepared, exported):
    errors = []
    for folder in ("first", "second"):
        options = "--problem", "rigid3d", "--trials", 2, "--results-dir", folder
        lrbench("run", "--method", "fgr", *options)
        errors.append([float(r["rotation_error_deg"]) for r in exported("--results-dir", folder)])
    assert errors[0] == errors[1] and len(set(errors[0])) == 4 and max(errors[0]) < 2


def test_fgr_gets_the_mutual_matches_that_open3d_would_find():
    registration, rng = load_open3d().pipelines.registration, np.random.default_rng(0)
    clouds = [Cloud(None, rng.random((count, 33), np.float32)) for count in (200, 300)]
    features = registration.Feature(), registration.Feature()
    for feature, cloud in zip(features, clouds, strict=True):
        feature.data = cloud.features.T.astype(float)
    theirs = np.asarray(registration.correspondences_from_features(*features, mutual_filter=True))
    ours = mutual_matches(CloudPair(*clouds, match(*clouds), 0.075))
    assert sorted(ours.tolist()) == sorted(theirs.tolist()) and len(ours) < 200


@pytest.mark.real_data
def test_lr_aligns_real_scans(lrbench, real_data, tmp_path):
    kitchen, numbers = real_data / "3dmatch" / "7-scenes-redkitchen", range(0, 16, 2)
    (tmp_path / "kitchen").mkdir()
    for name in ("gt.log", "gt.info", *(f"cloud_bin_{number}.ply" for number in numbers)):
        shutil.copy(kitchen / name, tmp_path / "kitchen")
    lrbench("prepare", "redwood", "--from", "kitchen", "--jobs", 1)
    lrbench("run", *BOTH, "--trials", 1)
    lrbench("report", "--all")
    true_pairs, table = read_truth(kitchen).poses, percentages()
    present = sum(i in numbers and j in numbers for i, j in true_pairs) / len(true_pairs)
    assert table["recall", "lr"] >= 85 * present and table["recall", "fgr"] >= 50 * present
