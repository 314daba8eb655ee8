import dataclasses
import hashlib
import shutil
import subprocess
import sys
import time
from itertools import product
from pathlib import Path

import cv2
import numpy as np
import pytest

from lrbench.datasets.sources import zubud
from lrbench.datasets.store import DatasetStore

NAMES = [f"zurich_{b:04}_{pair}" for b in (1, 2) for pair in ("1_2", "1_3", "2_3")]


def view_path(folder, building, view):
    return folder / "deep" / "png-ZuBuD" / f"object{building:04}.view{view:02}.png"


def names(dataset):
    return [entry.name for entry in dataset.entries()]


@pytest.fixture
def folder(tmp_path, write_view, monkeypatch):
    """A whole ZuBuD of two buildings and three views, the last at half size."""
    monkeypatch.setattr(zubud, "BUILDINGS", 2)
    monkeypatch.setattr(zubud, "VIEWS", 3)
    for key in product((1, 2), (1, 2, 3)):
        write_view(view_path(tmp_path / "raw", *key), *key, scale=0.5 if key == (2, 3) else 1)
    view_path(tmp_path / "raw", 1, 1).with_name("._object0001.view01.png").write_bytes(b"\0\5")
    return tmp_path / "raw"


@pytest.fixture
def archive(folder):
    return Path(shutil.make_archive(folder.with_name("ZuBuD"), "gztar", folder))


@pytest.fixture
def published(archive, monkeypatch):
    checksum = "sha256:" + hashlib.sha256(archive.read_bytes()).hexdigest()
    remote = dataclasses.replace(zubud.REMOTE, checksum=checksum, size_bytes=archive.stat().st_size)
    monkeypatch.setattr(zubud, "REMOTE", remote)
    return archive


def test_download_resumes_from_a_mirror_and_gives_every_pair(prepare, published, server):
    server.files["/b/ZuBuD.tar.gz"], server.faults = published.read_bytes(), [None, "cut"]
    _, dataset = prepare("zubud", "--mirror", f"{server.url}/a", "--mirror", f"{server.url}/b")
    assert [bool(asked) for _, asked in server.requests] == [False, False, True]
    assert names(dataset) == NAMES
    assert dataset.manifest.provenance.caveats == []
    assert dataset.manifest.provenance.settings["best_known"]["exhaustive"]
    instance = dataset.load(dataset.entries()[-1])
    assert instance.metadata == {
        "image_size": [400, 320],
        "target_size": [200, 160],
        "source_image": "deep/png-ZuBuD/object0002.view02.png",
        "target_image": "deep/png-ZuBuD/object0002.view03.png",
    }
    previews = [instance.extras[f"{side}_preview"] for side in ("source", "target")]
    assert [cv2.imdecode(p, cv2.IMREAD_COLOR).shape[:2] for p in previews] == [
        (256, 320),
        (160, 200),
    ]


def test_a_failed_download_says_what_to_fetch(prepare, server):
    server.files["/ZuBuD.tar.gz"], server.faults = b"", ["page"]
    said, dataset = prepare("zubud", "--mirror", server.url, status=1)
    assert "fetch ZuBuD.tar.gz" in said and "--from" in said and dataset is None


def test_only_the_published_archive_is_no_stand_in(prepare, folder, published):
    renamed = published.rename("renamed.tgz")
    assert prepare("zubud", "--from", renamed)[1].manifest.provenance.caveats == []
    assert prepare("zubud", "--from", folder)[1].manifest.provenance.caveats == ["stand-in"]


def test_a_wrong_checksum_stops_only_an_archive_with_the_official_name(prepare, archive):
    said, dataset = prepare("zubud", "--from", archive, status=1)
    assert "--ignore-checksums" in said and dataset is None
    for arguments in ([archive, "--ignore-checksums"], [shutil.copy(archive, "mine.tar.gz")]):
        _, dataset = prepare("zubud", "--from", *arguments)
        assert dataset.manifest.provenance.caveats == ["stand-in"]


def test_a_limit_or_a_missing_view_makes_it_partial(prepare, folder):
    _, dataset = prepare("zubud", "--from", folder, "--limit", 2)
    assert names(dataset) == NAMES[:2] and dataset.manifest.provenance.partial
    view_path(folder, 2, 2).unlink()
    said, dataset = prepare("zubud", "--from", folder)
    assert "object0002.view02.png" in said and dataset.manifest.provenance.partial
    assert names(dataset) == [*NAMES[:3], "zurich_0002_1_3"]


def test_an_unreadable_image_is_named_once_and_skipped(prepare, folder):
    broken = view_path(folder, 1, 2)
    broken.write_bytes(broken.read_bytes()[:500])
    said, dataset = prepare("zubud", "--from", shutil.make_archive("broken", "zip", folder))
    assert said.count("Skipped") == 1 and f"Skipped: {broken.relative_to(folder)} is" in said
    assert names(dataset) == ["zurich_0001_1_3", *NAMES[3:]]
    assert dataset.manifest.provenance.partial


def test_pairs_with_nothing_in_common_are_removed_and_counted(prepare, folder, write_view):
    write_view(view_path(folder, 1, 3), wall=9, view=1)
    said, dataset = prepare("zubud", "--from", folder)
    provenance = dataset.manifest.provenance
    assert "Removed 2 of 6 pairs" in said and provenance.settings["removed_count"] == 2
    assert list(provenance.settings["removed_pairs"]) == NAMES[1:3]
    assert names(dataset) == [NAMES[0], *NAMES[3:]] and not provenance.partial


def test_other_layouts_are_refused_with_what_was_expected(prepare, tmp_path, write_view):
    folder = tmp_path / "other"
    write_view(folder / "house.png", 1, 1)
    said, _ = prepare("zubud", "--from", folder, status=1)
    assert "house.png" in said and "png-ZuBuD/object0001.view01.png" in said
    write_view(view_path(folder, 1, 1), 1, 1)
    assert "no two views" in prepare("zubud", "--from", folder, status=1)[0]
    write_view(folder / "object0001.view01.jpg", 1, 2)
    assert "different files for one view" in prepare("zubud", "--from", folder, status=1)[0]


def test_a_kill_leaves_no_dataset_and_the_next_run_resumes(prepare, archive, tmp_path):
    Path("endless.toml").write_text("[best_known]\nmax_samples = 1_000_000_000_000\n")
    options = "--from", archive, "--ignore-checksums"
    command = [sys.executable, "-m", "lrbench", "prepare", "zubud", *options, "--jobs", "1"]
    cache = Path("datasets/.cache")
    with subprocess.Popen([*command, "--config", "endless.toml"]) as process:
        try:
            while not any(cache.glob("image-matches/*.npz")):
                assert process.poll() is None
                time.sleep(0.02)
        finally:
            process.kill()
    assert DatasetStore(Path("datasets")).names() == []
    features = {path: path.stat().st_mtime_ns for path in cache.glob("sift/*.npz")}
    assert len(features) == 6
    assert names(prepare("zubud", *options)[1]) == NAMES
    assert {path: path.stat().st_mtime_ns for path in cache.glob("sift/*.npz")} == features
    assert not any(Path("datasets").glob(".*.scratch"))


@pytest.mark.real_data
def test_three_real_views_give_three_instances_that_run(lrbench, exported, real_data):
    lrbench("prepare", "zubud", "--from", real_data / "zubud", "--jobs", 1)
    dataset = DatasetStore(Path("datasets")).open("zubud")
    assert names(dataset) == ["zurich_0024_1_3", "zurich_0024_1_5", "zurich_0024_3_5"]
    files = real_data.glob("latent_ransac/homography/*/orig_pts.txt")
    authors = [len(np.loadtxt(path, skiprows=1)) for path in files]
    assert all(min(authors) <= entry.matches <= max(authors) for entry in dataset.entries())
    lrbench("run", "--method", "lr", "--trials", 1)
    assert [row["status"] for row in exported()] == ["ok"] * 3
