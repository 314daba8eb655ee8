import hashlib
import re
import shutil
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lrbench.datasets.fetching import archives
from lrbench.datasets.sources.cambridge import attachment, published, queries
from lrbench.datasets.sources.cambridge.camera import bearings
from lrbench.datasets.store import DatasetStore
from lrbench.formats.nvm import read_nvm
from lrbench.formats.pose_list import Pose
from scripts.facade import Lens
from scripts.facade_archive import write_archive

LENS = Lens(480, 270, focal_px=420.0, distortion=-0.15)
QUERIES = ["seq2/frame00001", "seq2/frame00002"]


def pose(x, z, yaw_deg):
    turn = Rotation.from_euler("xy", [200, yaw_deg], degrees=True).inv()
    return Pose(turn.as_matrix(), np.array([x, 0, z], float))


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Three training images at each of two places, and a test image at each."""
    places = (-22, -20, -18, 28, 30, 32)
    train = {f"seq1/frame{i:05}.png": pose(x, 20 + i, 2 * i) for i, x in enumerate(places, 1)}
    test = {f"{QUERIES[0]}.png": pose(-19, 21, 5), f"{QUERIES[1]}.png": pose(29, 24, 8)}
    path = tmp_path_factory.mktemp("cambridge") / "generated.zip"
    write_archive(path, "OldHospital", train, test, LENS)
    return path


@pytest.fixture
def scene(archive, tmp_path):
    with zipfile.ZipFile(archive) as zipped:
        zipped.extractall(tmp_path / "raw")
    return tmp_path / "raw/OldHospital"


@pytest.fixture(autouse=True)
def no_real_address(monkeypatch):
    monkeypatch.setattr(published, "ADDRESS", "no-address")


@pytest.fixture
def prepare(lrbench, small_config):
    with small_config.open("a") as file:
        file.write("[cambridge]\ndepth = 3\nretrieved_images = 3\nquick_training_images = 1\n")

    def call(*arguments, dataset="cambridge", jobs=1, status=0):
        options = "--config", small_config, "--jobs", jobs
        result = lrbench("prepare", dataset, *arguments, *options, status=status)
        return result.stderr if status else DatasetStore(Path("datasets")).open(dataset)

    return call


def digests(dataset):
    return [entry.digest for entry in dataset.entries()]


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text())
    assert count
    path.write_text(text)


def edit_points(scene, change):
    """`change` gets a point's position and its rows of `camera feature x y`."""
    lines = (scene / "reconstruction.nvm").read_text().split("\n")
    for number, words in enumerate(map(str.split, lines)):
        if len(words) >= 11 and words[3:6] == ["128"] * 3:
            values = np.array(words, float)
            change(values[:3], values[7:].reshape(-1, 4))
            lines[number] = " ".join(f"{value:.17g}" for value in values)
    (scene / "reconstruction.nvm").write_text("\n".join(lines))


def test_an_archive_gives_instances_that_lr_solves(prepare, archive, lrbench, exported):
    dataset = prepare("--from", archive, dataset="oldhospital", jobs=2)
    assert dataset.manifest.provenance.caveats == ["stand-in"]
    assert [entry.name for entry in dataset.entries()] == QUERIES
    for entry, near in zip(dataset.entries(), ("123", "456"), strict=True):
        instance = dataset.load(entry)
        assert sorted(instance.metadata["retrieved"]) == [f"seq1/frame0000{i}" for i in near]
        assert instance.metadata["image"] == f"{entry.name}.png"
        assert (instance.metadata["image_size"], instance.metadata["focal_px"]) == ([480, 270], 420)
        assert np.allclose(np.linalg.norm(instance.target, axis=1), 1)
        assert instance.count_inliers(instance.truth, 0.5 / LENS.focal_px) > entry.matches / 2
        assert (
            len(np.unique(np.hstack([instance.source, instance.target]), axis=0)) == entry.matches
        )
        assert cv2.imdecode(instance.extras["target_preview"], cv2.IMREAD_COLOR).shape[1] == 480
        scores = instance.extras["scores"]
        assert entry.has_scores and scores.dtype == np.float64
        assert ((scores > -0.9) & (scores <= 0)).all()
        local = instance.source @ instance.truth[:3, :3].T + instance.truth[:3, 3]
        misses = local[:, :2] / local[:, 2:] - instance.target[:, :2] / instance.target[:, 2:]
        right = np.linalg.norm(misses, axis=1) < 2 / LENS.focal_px
        assert np.median(scores[~right]) < np.quantile(scores[right], 0.25)
    lrbench("run", "--method", "lr", "--trials", 1)
    assert [float(row["rotation_error_deg"]) < 1 for row in exported()] == [True, True]


@pytest.mark.parametrize("also_listed_for_training", [False, True])
def test_no_test_images_observation_gives_a_descriptor(prepare, scene, also_listed_for_training):
    if also_listed_for_training:
        with (scene / "dataset_train.txt").open("a") as file:
            file.write((scene / "dataset_test.txt").read_text().split("\n", 3)[3])

    def leave_to_a_test_image(point, rows):
        if int(point[0]) % 4 == 0:
            rows[rows[:, 0] < 6, 0] = 6

    edit_points(scene, leave_to_a_test_image)
    model = read_nvm(scene / "reconstruction.nvm")
    in_test = model.camera_indices >= 6
    test_only = np.setdiff1d(model.point_indices[in_test], model.point_indices[~in_test])
    assert len(test_only) > 20  # each would match its own image exactly, if it had a descriptor
    dataset = prepare("--from", scene)
    matched = {tuple(point) for entry in dataset.entries() for point in dataset.load(entry).source}
    assert matched and not matched & set(map(tuple, model.points[test_only]))

    def displace(_, rows):
        rows[rows[:, 0] >= 6, 2:] += 5

    edit_points(scene, displace)
    assert digests(prepare("--from", scene)) == digests(dataset)


def test_measurements_from_the_corner_give_the_same_instances(prepare, scene):
    expected = digests(prepare("--from", scene))

    def to_corner(_, rows):
        rows[:, 2:] += 240, 135

    edit_points(scene, to_corner)
    edit(scene / "reconstruction.nvm", "seq", "../elsewhere/seq")
    dataset = prepare("--from", scene)
    assert dataset.manifest.provenance.settings["scenes"][scene.name]["measured_from"] == "corner"
    assert digests(dataset) == expected
    edit_points(scene, to_corner)
    assert "miss their measurements" in prepare("--from", scene, status=1)


def test_bearings_undo_the_distortion():
    # m (1 + r |m|^2 / f^2) = (30, 40) (1 + 0.4 x 0.25) = (33, 44)
    ray = bearings(np.array([[30.0, 40.0]]), 100, 0.4)[0]
    assert np.allclose(ray / ray[2], [0.33, 0.44, 1])


def test_bad_images_and_absurd_centres_are_named_and_skipped(prepare, scene):
    (scene / "seq1/frame00001.png").write_bytes(b"not an image")
    (scene / "seq1/frame00004.png").unlink()
    edit(scene / "dataset_train.txt", r"(frame00002.png) \S+", r"\1 3e9")
    edit(scene / "dataset_test.txt", r"(frame00002.png) \S+", r"\1 3e9")
    edit(scene / "reconstruction.nvm", "seq2/frame00001", "unlisted")
    dataset = prepare("--from", scene)
    (entry,) = dataset.entries()
    assert entry.best_inliers > entry.matches / 2 and entry.metadata["focal_px"] == 420
    assert dataset.manifest.provenance.partial
    skipped = dataset.manifest.provenance.settings["skipped"]
    named = [re.search(r"seq\d.frame\d+", reason)[0] for reason in skipped]
    assert named == ["seq2/frame00002", "seq1/frame00001", "seq1/frame00004"]


def test_a_featureless_query_is_skipped(prepare, scene):
    cv2.imwrite(str(scene / f"{QUERIES[0]}.png"), np.zeros((270, 480), np.uint8))
    assert [entry.name for entry in prepare("--from", scene).entries()] == QUERIES[1:]


def test_preparing_again_finds_no_feature_twice(prepare, archive, scene, monkeypatch):
    expected = digests(prepare("--from", archive))
    for module in (attachment, queries):
        monkeypatch.setattr(module, "sift_features", lambda *_: pytest.fail("not cached"))
    assert digests(prepare("--from", scene)) == expected


def test_other_features_are_not_reused_and_too_few_are_named(prepare, scene, lrbench, small_config):
    usual, seen = small_config.read_text(), set()
    for grid in (1, 8):
        small_config.write_text(f"{usual}max_features = 20\nfeature_grid = {grid}\n")
        options = "--from", scene, "--config", small_config, "--jobs", 1
        assert "raise max_features" in lrbench("prepare", "cambridge", *options).stderr
        seen.add(tuple(digests(DatasetStore(Path("datasets")).open("cambridge"))))
    assert len(seen) == 2


def test_scenes_are_chosen_and_limited(prepare, scene):
    shutil.copytree(scene, scene.parent / "deeper/Annex")
    names = [entry.name for entry in prepare("--from", scene.parent).entries()]
    assert names == [f"{place}/{query}" for place in ("OldHospital", "Annex") for query in QUERIES]
    dataset = prepare("--from", scene.parent, "--scene", "Annex", "--limit", 1)
    assert [entry.name for entry in dataset.entries()] == QUERIES[:1]
    assert dataset.manifest.provenance.partial
    assert dataset.manifest.provenance.settings["scenes"]["Annex"]["training_images"] == 5
    assert "did you mean 'Annex'" in prepare("--from", scene.parent, "--scene", "anex", status=1)


def test_says_what_it_expected(prepare, scene, server):
    assert "--scene with one of" in prepare("--mirror", server.url, status=1)
    assert "is published" in prepare("--mirror", server.url, "--scene", "Annex", status=1)
    assert "holds no scene" in prepare("--from", scene / "seq1", status=1)
    edit(scene / "dataset_train.txt", r"png -?", "png 1")
    assert "are not those in reconstruction.nvm" in prepare("--from", scene, status=1)
    edit(scene / "dataset_train.txt", "seq1", "seq3")
    assert "none of the training images" in prepare("--from", scene, status=1)
    (scene / "reconstruction.nvm").unlink()
    assert "has no reconstruction.nvm" in prepare("--from", scene, status=1)


def test_downloads_and_checks_the_archive(prepare, archive, server, monkeypatch):
    body, mirror = archive.read_bytes(), ("--mirror", server.url)

    def publish(md5):
        monkeypatch.setitem(published.ARCHIVES, "OldHospital", (1, "id", len(body), md5))

    publish("0" * 32)
    assert "pass it with --from" in prepare(*mirror, dataset="oldhospital", status=1)
    server.files["/OldHospital.zip"], server.faults = body, ["cut"]
    assert "wrong checksum" in prepare(*mirror, dataset="oldhospital", status=1)
    assert any(asked_range for _, asked_range in server.requests)
    for options in ((*mirror, "--ignore-checksums"), ("--from", archive)):
        assert prepare(*options, dataset="oldhospital").manifest.provenance.stand_in

    unpack, suffixes = archives.unpack, set()

    def watched(path, folder, names):
        unpack(path, folder, names)
        suffixes.update(file.suffix for file in folder.rglob("*.*"))

    monkeypatch.setattr(archives, "unpack", watched)
    publish(hashlib.md5(body).hexdigest())
    shutil.rmtree("datasets/.downloads")
    for options in ((*mirror, "--scene", "OldHospital"), ("--from", archive)):
        dataset = prepare(*options)
        assert len(dataset.entries()) == 2 and not dataset.manifest.provenance.caveats
    assert suffixes == {".png", ".txt", ".nvm"}


@pytest.mark.real_data
@pytest.mark.parametrize(("name", "images"), [("EthNight", 4), ("Sceaux", 5)])
def test_lr_places_every_real_image_within_a_degree(
    lrbench, exported, real_data, small_config, name, images
):
    """A tree has the 8,000 strongest keypoints of Sceaux's 100_7110."""
    scene = "--from", real_data / "cambridge", "--scene", name
    lrbench("prepare", "cambridge", *scene, "--config", small_config, "--jobs", 1)
    lrbench("run", "--method", "lr", "--trials", 10)
    rows = exported()
    assert len(rows) == 10 * images and {row["data"] for row in rows} == {"stand-in"}
    assert max(float(row["rotation_error_deg"]) for row in rows) < 1
