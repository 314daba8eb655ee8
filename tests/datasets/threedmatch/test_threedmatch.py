import hashlib
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from lrbench import estimate_rigid
from lrbench.datasets.sources.redwood.synthetic import write_scene
from lrbench.datasets.sources.threedmatch import published
from lrbench.datasets.store import DatasetStore
from lrbench.features.clouds import Cloud
from lrbench.features.fpfh import match_with_scores
from lrbench.formats.ply import Vertices, read_ply, write_ply
from lrbench.formats.redwood_log import Records, format_records, read_log
from lrbench.open3d_library import load_open3d

PAIRS, LOW_PAIRS = [(0, 1), (1, 2)], [(0, 2)]
SCENES = dict(published.SCENES)


@pytest.fixture(autouse=True)
def two_small_scenes_and_no_real_address(monkeypatch):
    scene = published.Published(3, {"3DMatch": len(PAIRS), "3DLoMatch": len(LOW_PAIRS)})
    monkeypatch.setattr(published, "SCENES", {"a": scene, "b": scene})
    monkeypatch.setattr(published, "HOMES", ("no-address",))


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """In 3DMatch's layout, without normals, and with rotations as inexact as its own."""
    root = tmp_path_factory.mktemp("3dmatch")
    write_scene(room := root / "room", fragments=3, points=2500)
    poses = read_log(room / "gt.log").matrices
    for pose in poses.values():
        pose[:3, :3] *= 0.9997
    for scene in "ab":
        for path in room.glob("*.ply"):
            points = read_ply(path).points
            finite = points[np.isfinite(points).all(axis=1)]
            write_ply(root / "raw" / scene / path.name, Vertices(finite, None))
        write_log(root / "raw" / f"{scene}-evaluation", {pair: poses[pair] for pair in PAIRS})
        write_log(root / "low" / scene, {pair: poses[pair] for pair in LOW_PAIRS})
    return root


@pytest.fixture
def prepare(lrbench, generated, tmp_path):
    """Beside copies of `raw` and `low`. Returns the dataset, or the message of a failure."""
    for folder in ("raw", "low"):
        shutil.copytree(generated / folder, tmp_path / folder)

    def call(*arguments, name=None, status=0, settings=""):
        config = tmp_path / "short.toml"
        config.write_text(f"[3dmatch]\nsearch_max_samples = 100\n{settings}")
        options = ["--config", config, "--jobs", 1, *(["--name", name] if name else [])]
        result = lrbench("prepare", "3dmatch", *options, *arguments, status=status)
        return result.stderr if status else DatasetStore(Path("datasets")).open(name or "3dmatch")

    return call


def write_log(folder, poses):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "gt.log").write_text(format_records(Records(3, poses)))


def pack(root):
    for folder in list(Path(root).iterdir()):
        shutil.make_archive(folder, "zip", root, folder.name)
        shutil.rmtree(folder)


def names(dataset):
    return [entry.name for entry in dataset.entries()]


def facts(dataset):
    provenance = dataset.manifest.provenance
    assert not provenance.scenes and provenance.settings["verified"] != provenance.stand_in
    return provenance.settings["benchmark"], *provenance.caveats


def by_open3d(path):
    open3d = load_open3d()
    near = open3d.geometry.KDTreeSearchParamHybrid
    cloud = open3d.io.read_point_cloud(str(path)).voxel_down_sample(0.05)
    cloud.estimate_normals(near(0.1, 30))
    features = open3d.pipelines.registration.compute_fpfh_feature(cloud, near(0.25, 100)).data.T
    lengths = np.linalg.norm(features, axis=1, keepdims=True)
    return np.array(cloud.points), features / (lengths + 1e-6)


@pytest.mark.parametrize(
    ("options", "expected", "benchmark", "fragments"),
    [
        ((), ["a_0_1", "a_1_2", "b_0_1", "b_1_2"], "3DMatch", (0, 1)),
        (("--pairs", "raw"), ["a_0_1", "a_1_2", "b_0_1", "b_1_2"], "3DMatch", (0, 1)),
        (("--pairs", "low"), ["a_0_2", "b_0_2"], "3DLoMatch", (2, 0)),
    ],
)
def test_the_protocol(prepare, options, expected, benchmark, fragments):
    dataset = prepare("--from", "raw", *options)
    assert names(dataset) == expected and facts(dataset) == (benchmark, "stand-in")
    assert dataset.manifest.thresholds == {"rigid3d": 0.1}

    instance = dataset.load(dataset.entries()[0])
    assert instance.metadata["pair"] == sorted(fragments)
    (source, features), (target, others) = (
        by_open3d(f"raw/a/cloud_bin_{number}.ply") for number in fragments
    )
    distances = cdist(features, others)
    first, second = np.sort(distances, axis=1)[:, :2].T
    assert (instance.source == source).all()
    assert np.mean((instance.target == target[distances.argmin(axis=1)]).all(axis=1)) > 0.99
    assert instance.extras["scores"] == pytest.approx(-first / second, abs=1e-3)

    rotation, translation = instance.truth[:3, :3], instance.truth[:3, 3]
    assert rotation @ rotation.T == pytest.approx(np.eye(3), abs=1e-12)
    assert np.mean(KDTree(target).query(source @ rotation.T + translation)[0] < 0.1) > 0.3


def test_a_match_among_equal_features_scores_lowest():
    target = Cloud(np.zeros((3, 3)), np.float32([[1, 0], [1, 0], [0, 1]]))
    source = Cloud(np.zeros((2, 3)), np.float32([[1, 0], [0, 1]]))
    neighbours, scores = match_with_scores(source, target)
    assert neighbours.tolist() == [0, 2] and scores.tolist() == [-1, 0]


def test_whatever_is_left_out_makes_it_partial(prepare):
    partial = "3DMatch", "stand-in", "partial"
    for options, expected in {
        ("--from", "raw", "--scene", "b"): ["b_0_1", "b_1_2"],
        ("--from", "raw/a"): ["a_0_1", "a_1_2"],
        ("--from", "raw/a", "--pairs", "raw"): ["a_0_1", "a_1_2"],
        ("--from", "raw", "--limit", 3): ["a_0_1", "a_1_2", "b_0_1"],
    }.items():
        assert (names(dataset := prepare(*options)), facts(dataset)) == (expected, partial)
    Path("raw/a/cloud_bin_0.ply").write_text("damaged")
    Path("raw/b/cloud_bin_2.ply").unlink()
    dataset = prepare("--from", "raw")
    assert (names(dataset), facts(dataset)) == (["a_1_2", "b_0_1"], partial)


def test_other_lists_and_settings_are_not_passed_off_as_published(prepare):
    shutil.copy("raw/b-evaluation/gt.log", "low/b")
    mixed = prepare("--from", "raw", "--pairs", "low", settings="threshold_m = 0.2")
    assert facts(mixed) == (None, "stand-in") and mixed.manifest.thresholds == {"rigid3d": 0.2}
    settings = mixed.manifest.provenance.settings
    assert (settings["source_fragment"], settings["departures"]) == ("j", ["threshold_m"])


def test_archives_at_any_depth_with_both_benchmarks_lists(prepare):
    pack("raw")
    for folder in ("low", "raw"):
        shutil.move(folder, Path("all", "deep", folder))
    for origin in ("all", shutil.make_archive("all", "tar", "all")):
        assert facts(prepare("--from", origin)) == ("3DMatch", "stand-in")
    assert names(prepare("--from", "all/deep/raw/b.zip")) == ["b_0_1", "b_1_2"]
    for path in Path("all").rglob("*-evaluation.zip"):
        path.unlink()
    lists = shutil.make_archive("lists", "zip", "all/deep/low")
    assert facts(prepare("--from", "all", "--pairs", lists, name="lo")) == ("3DLoMatch", "stand-in")


def test_one_benchmark_does_not_replace_the_other_unless_it_is_named(prepare):
    own = "--from", "raw", "--limit", 1
    low = *own, "--pairs", "low"
    before = prepare(*own)
    assert "--name 3dlomatch" in prepare(*low, status=1)
    assert DatasetStore(Path("datasets")).open("3dmatch") == before
    prepare(*own, name="mine")
    assert names(prepare(*low, name="mine")) == ["a_0_2"]
    shutil.rmtree(before.folder)
    assert prepare(*low) == prepare(*low)
    assert "holds 3DLoMatch's pairs" in prepare(*own, status=1)


def test_what_is_wrong_is_named(prepare):
    def message(*options):
        return prepare("--from", "raw", *options, status=1)

    assert "does not exist; give --pairs" in message("--pairs", "absent")
    assert "is a single list" in message("--pairs", "low/a/gt.log")
    assert "holds no gt.log" in message("--pairs", "raw/a")
    assert "are both the scene 'a'" in message("--pairs", ".")
    assert "low has no scene 'c'" in message("--pairs", "low", "--scene", "c")
    write_log(Path("mine"), {(0, 1): np.eye(4)})
    assert "no fragments of mine" in message("--pairs", "mine")
    for cause, poses in {
        "lists no pair": {},
        "with itself": {(1, 1): np.eye(4)},
        "0 1 is no rigid motion": {(0, 1): np.diag([2, 0.5, 1, 1])},
        "0 2 is no rigid motion": {(0, 2): np.diag([-1, 1, 1, 1])},
    }.items():
        write_log(Path("raw/b-evaluation"), poses)
        assert cause in message()
    shutil.rmtree("raw/b-evaluation")
    assert "put gt.log with its fragments" in message()


def test_the_download(prepare, server, monkeypatch):
    pack("raw")
    assert "a-evaluation.zip" in prepare("--mirror", server.url, status=1)
    server.files = {f"/{path.name}": path.read_bytes() for path in Path("raw").iterdir()}
    assert facts(prepare("--mirror", server.url)) == ("3DMatch", "stand-in")
    monkeypatch.setattr(published, "HOMES", (server.url,))
    assert facts(prepare()) == ("3DMatch", "stand-in")  # the mirror's files are still there

    shutil.rmtree("datasets/.downloads")
    server.requests.clear()
    assert facts(prepare("--pairs", "low", name="lo")) == ("3DLoMatch",)
    assert {path for path, _ in server.requests} == {"/a.zip", "/b.zip"}
    assert facts(prepare()) == facts(prepare("--from", "raw")) == ("3DMatch",)


def test_a_checksum_vouches_for_an_archive(prepare, monkeypatch):
    pack("raw")
    right = hashlib.sha256(Path("raw/a.zip").read_bytes()).hexdigest()
    monkeypatch.setattr(
        published, "CHECKSUMS", dict.fromkeys(["a.zip", "b.zip"], f"sha256:{right}")
    )
    assert facts(prepare("--from", "raw/a.zip")) == ("3DMatch", "partial")
    assert "--ignore-checksums" in prepare("--from", "raw", status=1)
    assert facts(prepare("--from", "raw", "--ignore-checksums")) == ("3DMatch", "stand-in")


def test_the_scenes_add_up_to_the_published_totals():
    totals = [sum(s.pairs[name] for s in SCENES.values()) for name in ("3DMatch", "3DLoMatch")]
    assert totals == [1623, 1781]


@pytest.mark.real_data
def test_a_real_scene(prepare, real_data, monkeypatch):
    monkeypatch.setattr(published, "SCENES", SCENES)
    scene = "--scene", "sun3d-hotel_umd-maryland_hotel3"
    dataset = prepare("--from", real_data / "3dmatch", *scene, "--limit", 3)
    assert facts(dataset) == ("3DMatch", "stand-in", "partial")
    instance = dataset.load(dataset.entries()[0])
    model, truth = estimate_rigid(instance.source, instance.target, 0.1).model, instance.truth
    assert np.trace(model[:3, :3].T @ truth[:3, :3]) > 1 + 2 * np.cos(np.radians(15))
    assert np.linalg.norm(model[:3, 3] - truth[:3, 3]) < 0.3
