"""Synthetic files in posebench's layout, projected by pycolmap's cameras."""

import sys
from pathlib import Path

import numpy as np
import pytest

from lrbench.datasets.store import DatasetStore
from tests.verification.databases import POSE, SIZE, camera_of, views_of
from tests.verification.test_verify import MODELS

h5py = pytest.importorskip("h5py")


def write(path, kind, models=MODELS[:1]):
    Path(path).parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        for name, params in models:
            group, camera = file.create_group(name), camera_of((name, params))
            group["R"], group["t"] = POSE.rotation.matrix(), POSE.translation
            first, second = views_of("scene", camera)
            if kind == "relative":
                group["x1"], group["x2"] = first, second
            else:
                rays = camera.cam_ray_from_img(second) * np.linspace(4, 9, 400)[:, None]
                group["p3d"], group["p2d"] = POSE.inverse() * rays, second
            for key in ("camera1", "camera2") if kind == "relative" else ("camera",):
                group[f"{key}/model"], group[f"{key}/params"] = [name], params
                group[f"{key}/width"], group[f"{key}/height"] = SIZE[:1], SIZE[1:]


@pytest.fixture
def prepare(lrbench, small_config):
    def call(origin, *options, status=0):
        rest = "--config", small_config, "--jobs", 1, *options
        return lrbench("prepare", "posebench", "--from", origin, *rest, status=status).stderr

    return call


def opened():
    return DatasetStore(Path("datasets")).open("posebench")


@pytest.mark.parametrize(
    ("kind", "options"), [("relative", []), ("relative", ["--problem", "fundamental"]), ("pnp", [])]
)
def test_every_camera_model_gives_the_true_pose(lrbench, exported, prepare, kind, options):
    write("a.h5", kind, MODELS)
    assert "Warning" not in prepare("a.h5", *options)
    lrbench("run", "--method", "lr-plus", "--trials", 1, "--jobs", 1)
    errors = {row["instance"]: float(row["pose_error_deg"]) for row in exported()}
    assert sorted(errors) == sorted(name for name, _ in MODELS) and max(errors.values()) < 2


def test_a_folder_keeps_to_posebenchs_thresholds(prepare):
    write("data/imc_london_bridge.h5", "relative")
    write("data/7scenes_heads.h5", "absolute")
    Path("data/cut.h5").write_bytes(Path("data/7scenes_heads.h5").read_bytes()[:3000])
    assert "Skipped: cannot read cut.h5 as HDF5" in prepare("data")
    assert opened().manifest.thresholds_px == {"essential": 0.75, "pnp": 5.0}
    assert opened().entries("pnp")[0].name == "7scenes_heads/SIMPLE_PINHOLE"
    prepare("data", "--threshold", 2, "--limit", 1)
    assert opened().manifest.thresholds_px == {"essential": 2}


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("x2", np.zeros((7, 2)), "x2 has the shape (7, 2)"),
        ("x1", ["text"], "x1 is of the type"),
        ("t", None, "has no array t"),
        ("R", np.ones((3, 3)), "'R'"),
        ("camera2/model", ["FOV"], "camera2 has the model FOV"),
        ("camera1/width", [1, 2], "one model, one width and one height"),
    ],
)
def test_a_faulty_instance_is_named_and_left_out(prepare, key, value, message):
    write("a.h5", "relative", MODELS[:2])
    with h5py.File("a.h5", "a") as file:
        del file[f"PINHOLE/{key}"]
        if value is not None:
            file[f"PINHOLE/{key}"] = value
    said = prepare("a.h5")
    assert "Skipped: a.h5:PINHOLE" in said and message in said and "1 instance (partial)" in said


def test_what_is_not_posebenchs(prepare, monkeypatch):
    h5py.File("empty.h5", "w").close()
    assert "no group with x1 or p3d" in prepare("empty.h5", status=1)
    assert "no folder that holds one" in prepare("nowhere", status=1)
    assert "not rigid3d" in prepare("empty.h5", "--problem", "rigid3d", status=1)
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "pip install h5py" in prepare("empty.h5", status=1)
