import hashlib
import shutil

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from lrbench.datasets.sources.redwood import pairs, published
from lrbench.datasets.sources.redwood.synthetic import pack_scene
from lrbench.datasets.sources.redwood.truth import read_truth
from lrbench.errors import LrbenchError
from lrbench.features.fpfh import FeatureSettings, describe
from lrbench.formats.ply import Vertices, read_ply

PAIRS = ["0_2", "0_3", "1_3", "0_4", "1_4", "2_4"]


def names(dataset):
    return [entry.name for entry in dataset.entries()]


def test_each_scored_pair_has_unfiltered_matches_from_j_into_i(prepare, scene):
    folder = scene("synthetic-room")
    dataset = prepare("--from", folder, jobs=2)
    assert names(dataset) == [f"synthetic-room_{pair}" for pair in PAIRS]
    assert dataset.manifest.provenance.caveats == ["synthetic", "stand-in"]
    with_truth = {tuple(e.metadata["pair"]) for e in dataset.entries() if e.has_truth}
    assert with_truth == set(read_truth(folder).poses) and (0, 4) not in with_truth
    assert len(list(dataset.folder.glob("clouds/*"))) == 5

    instance = dataset.load(dataset.entries()[0])
    source, target = instance.clouds.source, instance.clouds.target
    nearest = cdist(source.features, target.features).argmin(axis=1)
    assert np.mean((instance.target == target.points[nearest]).all(axis=1)) > 0.99
    assert instance.count_inliers(instance.truth, 0.184) > 0.05 * len(source.points)


def test_the_file_decides_the_side_of_the_normals_else_the_sensor(generated):
    points, normals = read_ply(generated / "cloud_bin_0.ply")
    assert np.isnan(points).any()

    def features(given):
        return describe(
            Vertices(points, given), FeatureSettings(0.1, 0.2, 0.4, 9999)
        ).cloud.features

    sensor = features(None)
    assert np.isfinite(sensor).all() and (features(normals * np.nan) == sensor).all()
    assert abs(features(normals) - sensor).mean() < 0.2 * abs(features(-normals) - sensor).mean()


@pytest.mark.parametrize(
    "origin", ["raw", "raw/a", "raw/deep/b-fragments-ply.zip", "raw/c.zip", "all.tar.gz"]
)
def test_every_layout(prepare, scene, tmp_path, origin):
    raw = tmp_path / "raw"
    pack_scene(scene("deep/b"))
    for name in "ac":
        folder = scene(name)
        (raw / f"{name}-evaluation").mkdir()
        for path in folder.glob("gt.*"):
            shutil.move(path, raw / f"{name}-evaluation")
    for name in ("c", "c-evaluation"):
        shutil.make_archive(raw / name, "zip", raw, name)
        shutil.rmtree(raw / name)
    shutil.make_archive(tmp_path / "all", "gztar", raw)
    expected = {"raw/a": "a", "raw/deep/b-fragments-ply.zip": "b", "raw/c.zip": "c"}.get(origin)
    dataset = prepare("--from", origin)
    assert names(dataset) == [f"{name}_{pair}" for name in expected or "abc" for pair in PAIRS]
    assert not dataset.manifest.provenance.partial


def test_scene_and_limit_give_partial_datasets(prepare, scene):
    scene("a"), scene("b")
    picked = prepare("--from", "raw", "--scene", "b")
    assert names(picked) == [f"b_{pair}" for pair in PAIRS] and picked.manifest.provenance.partial
    limited = prepare("--from", "raw/a", "--limit", 1)
    assert names(limited) == ["a_0_2"] and limited.manifest.provenance.partial
    assert len(list(limited.folder.glob("clouds/*"))) == 2


def test_preparing_again_keeps_the_times_and_mends_a_damaged_cloud(prepare, scene, monkeypatch):
    before = prepare("--from", scene(), "--limit", 1)
    next(before.folder.glob("clouds/*")).write_bytes(b"damaged")
    with pytest.raises(LrbenchError, match="prepare redwood again"):
        before.load(before.entries()[0])
    monkeypatch.setattr(pairs, "load_fragment", None)
    monkeypatch.setattr(pairs, "match", None)
    after = prepare("--from", "raw", "--limit", 1)
    assert after.manifest == before.manifest
    assert after.load(after.entries()[0]).metadata["matching_seconds"] > 0


def test_what_is_wrong_with_the_source_is_named(prepare, scene, tmp_path):
    assert "cloud_bin_0.ply" in prepare("--from", tmp_path, status=1)
    folder = scene()
    assert "did you mean 'room'" in prepare("--from", folder, "--scene", "rom", status=1)
    shutil.copy(folder / "cloud_bin_0.ply", folder / "cloud_bin_5.ply")
    assert "holds cloud_bin_5.ply" in prepare("--from", folder, status=1)
    (folder / "gt.log").unlink()
    assert "room-evaluation" in prepare("--from", folder, status=1)


def test_the_download(prepare, scene, server, monkeypatch):
    for name in ("office1", "office2"):
        folder = scene(name)
        true_pairs = len(read_truth(folder).poses)
        pack_scene(folder)
    mirror = "--mirror", server.url
    assert "office1-evaluation.zip" in prepare(*mirror, "--scene", "office1", status=1)
    server.files = {f"/{path.name}": path.read_bytes() for path in folder.parent.iterdir()}
    assert "wrong checksum" in prepare(*mirror, "--scene", "office1", status=1)
    assert "--ignore-checksums" in prepare("--from", "raw", status=1)
    altered = prepare(*mirror, "--scene", "office1", "--ignore-checksums")
    assert altered.manifest.provenance.caveats == ["stand-in", "partial"]

    sums = {path: hashlib.sha256(body).hexdigest() for path, body in server.files.items()}
    ours = {
        name: published.Published(5, true_pairs, sums[f"/{name}-fragments-ply.zip"])
        for name in ("office1", "office2")
    }
    monkeypatch.setattr(published, "SCENES", ours)
    server.faults = ["cut", "busy", "cut"]
    dataset = prepare(*mirror)
    assert len(dataset.entries()) == 12 and not dataset.manifest.provenance.caveats
    assert any(resumed for _, resumed in server.requests)
    assert not prepare("--from", "raw").manifest.provenance.caveats
    one = prepare("--from", "raw/office2-fragments-ply.zip")
    assert one.manifest.provenance.caveats == ["partial"]
