import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from lrbench.datasets.sources import samples
from lrbench.datasets.store import DatasetStore
from lrbench.problems.synthetic import generate


@pytest.fixture
def published(tmp_path, monkeypatch):
    """Two made-up instances that take the place of the authors' twelve. Maps names to truths."""
    checksums, truths = {}, {}
    for problem, name in [("homography", "wall"), ("rigid3d", "room")]:
        made = generate(problem, 100, 0.5, np.random.default_rng(0))
        path = tmp_path / "copy/data" / problem / name / "orig_pts.txt"
        path.parent.mkdir(parents=True)
        np.savetxt(path, np.hstack([made.source, made.target]), "%.6f", header="100", comments="")
        checksums[problem, name] = hashlib.sha256(path.read_bytes()).hexdigest()
        truths[name] = made.truth
    monkeypatch.setattr(samples, "SHA256", checksums)
    return truths


def manifest():
    return DatasetStore(Path("datasets")).open("samples").manifest


def test_download_folder_and_archives_give_the_same(lrbench, published, server):
    files = Path("copy/data").rglob("*.txt")
    server.files = {f"/{path.relative_to('copy')}": path.read_bytes() for path in files}
    lrbench("prepare", "samples", "--mirror", f"{server.url}/no", "--mirror", f"{server.url}/data/")
    downloaded = manifest()
    assert [entry.best_inliers for entry in downloaded.instances] == pytest.approx([50, 50], abs=2)
    assert downloaded.provenance.caveats == []

    for path in Path("copy").rglob("*.txt"):  # as git checks them out on Windows
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    for origin in ["copy", *(shutil.make_archive("a", kind, "copy") for kind in ("zip", "gztar"))]:
        lrbench("prepare", "samples", "--from", origin)
        assert manifest().instances == downloaded.instances


def test_known_models_are_recounted_and_used(lrbench, published):
    Path("weak.toml").write_text("[best_known]\nmax_samples = 1\n")
    prepare = ("prepare", "samples", "--from", "copy", "--config", "weak.toml")
    lrbench(*prepare)
    assert min(entry.best_inliers for entry in manifest().instances) < 40

    known = {
        name: {"inliers": 99, "model": truth[:3].tolist()} for name, truth in published.items()
    }
    Path("copy/best_known.json").write_text(json.dumps(known))
    lrbench(*prepare)
    assert [entry.best_inliers for entry in manifest().instances] == pytest.approx([50, 50], abs=2)

    Path("copy/best_known.json").write_text('{"wall": {"model": [1, 2]}}')
    assert "best_known.json is not of the form" in lrbench(*prepare, status=1).stderr


def test_other_data_is_refused_or_marked(lrbench, published):
    path = Path("copy/data/homography/wall/orig_pts.txt")
    path.write_text(path.read_text().replace(".1", ".2"))
    assert "--ignore-checksums" in lrbench("prepare", "samples", "--from", "copy", status=1).stderr
    assert DatasetStore(Path("datasets")).names() == []
    lrbench("prepare", "samples", "--from", "copy", "--ignore-checksums")
    assert manifest().provenance.caveats == ["stand-in"]


def test_missing_files_are_named(lrbench, published):
    assert "partial: wall" in lrbench("prepare", "samples", "--from", "copy/data/rigid3d").stderr
    assert manifest().provenance.caveats == ["partial"]
    Path("empty").mkdir()
    assert "orig_pts.txt" in lrbench("prepare", "samples", "--from", "empty", status=1).stderr
    assert "does not exist" in lrbench("prepare", "samples", "--from", "no", status=1).stderr


@pytest.mark.real_data
def test_the_authors_instances_from_prepare_to_report(lrbench, exported, real_data, small_config):
    folder = real_data / "latent_ransac"
    known = json.loads((folder / "best_known.json").read_text())
    lrbench("prepare", "samples", "--from", folder, "--config", small_config)
    assert manifest().provenance.caveats == []
    assert {entry.name for entry in manifest().instances} == set(known)
    for entry in manifest().instances:
        assert entry.matches == known[entry.name]["matches"]
        assert 1 <= entry.best_inliers / known[entry.name]["inliers"] < 1.05

    lrbench("run", "--method", "lr", "--trials", 2)
    shares = [int(row["inliers"]) / known[row["instance"]]["inliers"] for row in exported()]
    assert len(shares) == 24
    assert np.mean(shares) > 0.85
    assert "samples, rigid3d: runtime and success" in lrbench("report", "--all").stdout
