"""`lrbench verify`, against pycolmap's cameras, its verifier and its mapper."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.verification.databases import (
    PINHOLE,
    POSE,
    camera_of,
    geometry_of,
    pycolmap,
    sql,
    stored,
    views_of,
    write_database,
)

MODELS = [
    PINHOLE,
    ("PINHOLE", [800, 700, 640, 360]),
    ("SIMPLE_RADIAL", [800, 640, 360, -0.05]),
    ("RADIAL", [800, 640, 360, -0.1, 0.03]),
    ("OPENCV", [800, 780, 640, 360, -0.1, 0.03, 0.01, -0.005]),
    ("FULL_OPENCV", [800, 780, 640, 360, -0.1, 0.03, 0.01, -0.005, 0.01, 0.05, -0.01, 0.002]),
    ("OPENCV_FISHEYE", [600, 620, 640, 360, -0.05, 0.02, 0.01, -0.005]),
    ("SIMPLE_RADIAL_FISHEYE", [600, 640, 360, 0.05]),
    ("RADIAL_FISHEYE", [600, 640, 360, 0.05, -0.02]),
    ("SIMPLE_FISHEYE", [600, 640, 360]),
    ("FISHEYE", [600, 650, 640, 360]),
    ("EQUIRECTANGULAR", [1280, 720]),
]
KILLED = """
import os, sys
from lrbench.cli import main
from lrbench.formats.colmap_database import Database
from lrbench.verification import run
write, calls, run._COMMIT_S = Database.write, [], 0
def write_then_die(*arguments):
    calls.append(write(*arguments))
    if len(calls) == 4:
        os.kill(os.getpid(), 9)
Database.write = write_then_die
main()
"""


@pytest.fixture
def database(lrbench):
    pairs = [views_of("scene", camera_of(), seed) for seed in range(6)]
    return write_database(Path("it's #1?.db"), camera_of(), pairs)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model[0])
def test_every_camera_model_gives_the_true_essential_matrix(lrbench, model):
    write_database("a.db", camera_of(model), [views_of("scene", camera_of(model))])
    lrbench("verify", "a.db")
    found, truth = geometry_of("a.db"), pycolmap.essential_matrix_from_pose(POSE)
    assert found.config == 2
    assert abs(np.vdot(found.E, truth)) / np.linalg.norm(found.E) / np.linalg.norm(truth) > 0.9999
    assert np.isin(np.arange(300), found.inlier_matches).mean() > 0.98
    assert len(found.inlier_matches) < 310


@pytest.mark.parametrize("has_prior", [True, False])
@pytest.mark.parametrize("kind", ["scene", "plane", "pan", "watermark"])
def test_the_configuration_and_the_matrices_are_colmaps(lrbench, kind, has_prior):
    camera = camera_of(has_prior=has_prior)
    first, second = views_of(kind, camera)
    lrbench("verify", write_database("a.db", camera, [(first, second)]))
    ours = geometry_of("a.db")
    rows = np.uint32(np.indices((400, 2))[0])
    theirs = pycolmap.estimate_two_view_geometry(camera, first, camera, second, rows)
    assert ours.config == theirs.config
    assert len(ours.inlier_matches) == pytest.approx(len(theirs.inlier_matches), abs=10)
    a, b = (np.column_stack([each[:300], np.ones(300)]) for each in (first, second))
    if kind == "scene":
        lines = a @ ours.F.T
        assert np.abs((lines * b).sum(1) / np.hypot(*lines[:, :2].T)).max() < 2
    else:
        mapped = a @ ours.H.T
        assert np.abs(mapped / mapped[:, 2:] - b).max() < 2


def test_a_pair_without_a_model_is_a_row_without_inliers(lrbench):
    sizes = [("random", 300), ("scene", 14)]
    pairs = [views_of(kind, camera_of(), 0, right, 0) for kind, right in sizes]
    write_database("a.db", camera_of(), [*pairs, np.empty((2, 0, 2))])
    assert "3 without a model" in lrbench("verify", "a.db").stderr
    assert [len(geometry_of("a.db", k).inlier_matches) for k in range(3)] == [0, 0, 0]
    assert sql("a.db", "SELECT DISTINCT rows, F, E, H FROM two_view_geometries") == [
        (0, *[None] * 3)
    ]


def test_only_new_pairs_are_verified_unless_all_are_asked_for(lrbench, database):
    lrbench("verify", database, "--jobs", 1)
    whole = stored(database)
    sql(database, "DELETE FROM two_view_geometries WHERE pair_id > 1e10")
    sql(database, "UPDATE two_view_geometries SET config = 9")
    assert "Verified 4 pairs" in lrbench("verify", database, "--jobs", 3).stderr
    assert stored(database)[2:] == whole[2:] and stored(database)[0][4] == 9
    lrbench("verify", database, "--overwrite")
    assert stored(database) == whole
    lrbench("verify", database, "--overwrite", "--threshold", 0.2)
    assert stored(database)[0][1] < 0.8 * whole[0][1]


def test_with_an_output_the_input_is_untouched(lrbench, database):
    before = database.read_bytes()
    lrbench("verify", database, "--output", "new/b.db")
    assert database.read_bytes() == before and len(stored("new/b.db")) == 6
    assert sorted(map(str, Path().rglob("*.db*"))) == [str(database), "new/b.db"]
    assert "Verified 0 pairs" in lrbench("verify", database, "--output", "new/b.db").stderr
    write_database("other.db", camera_of(), [views_of("pan", camera_of())])
    for output, message in (("other.db", "other matches"), (database, "is the input")):
        held = Path(output).read_bytes()
        assert message in lrbench("verify", database, "--output", output, status=1).stderr
        assert Path(output).read_bytes() == held


@pytest.mark.parametrize("options", [[], ["--overwrite"], ["--output", "b.db"]])
def test_after_a_kill_the_same_command_goes_on(lrbench, database, options):
    lrbench("verify", database, "--output", "whole.db")
    if "--overwrite" in options:
        lrbench("verify", database, "--threshold", 0.2)
    killed = subprocess.run([sys.executable, "-c", KILLED, "verify", database, *options])
    written = "b.db" if "--output" in options else database
    assert killed.returncode == -9 and sql(written, "PRAGMA integrity_check") == [("ok",)]
    assert "Verified 3 pairs" in lrbench("verify", database, *options).stderr
    assert stored(written) == stored("whole.db")
    tables = "SELECT name FROM sqlite_master"
    assert sql(written, tables) == sql("whole.db", tables)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE cameras SET model = 7", "camera 1 has the model FOV"),
        ("UPDATE cameras SET model = 99", "the model 99"),
        ("UPDATE cameras SET model = 4", "has 3 parameters, and OPENCV needs 8"),
        ("UPDATE cameras SET params = zeroblob(24)", "which no SIMPLE_PINHOLE has"),
        ("UPDATE cameras SET params = NULL", "lacks its size or its parameters"),
        ("DELETE FROM cameras", "the camera 1, which is not there"),
        ("DELETE FROM keypoints WHERE image_id = 12", "image 12 has matches, but"),
        ("UPDATE keypoints SET rows = 7", "do not have their stated size"),
        ("UPDATE matches SET data = NULL", "do not have their stated size"),
        ("UPDATE keypoints SET rows = 1, cols = 2, data = zeroblob(8)", "names no key point"),
        ("DROP TABLE matches", "no database of COLMAP 3.6 to 4: it has no table matches"),
    ],
)
def test_what_cannot_be_read_is_named_and_left_alone(lrbench, database, statement, message):
    sql(database, statement)
    before = database.read_bytes()
    assert message in lrbench("verify", database, "--overwrite", status=1).stderr
    assert database.read_bytes() == before


def test_files_that_are_no_database(lrbench, database):
    Path("text.db").write_text("matches")
    Path("cut.db").write_bytes(database.read_bytes()[:20_000])
    for name, message in (
        ("text.db", "not an SQLite"),
        ("cut.db", "damaged"),
        ("no.db", "no file"),
    ):
        assert message in lrbench("verify", name, "--output", "b.db", status=1).stderr
    assert not list(Path().glob("b.db*")) and not Path("no.db").exists()


def test_a_locked_database(lrbench, database, monkeypatch):
    monkeypatch.setattr("lrbench.formats.colmap_database._WAIT_S", 0.01)
    with closing(sqlite3.connect(database)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked by another program" in lrbench("verify", database, status=1).stderr
    assert stored(database) == []


@pytest.mark.real_data
def test_a_database_of_colmap_3_6(lrbench, real_data):
    shutil.copyfile(real_data / "colmap" / "maupertuis.db", "a.db")
    lrbench("verify", "a.db", "--overwrite", "--output", "b.db")
    for theirs, ours in zip(stored("a.db"), stored("b.db"), strict=True):
        assert ours[4] == theirs[4] and ours[1] >= 0.99 * theirs[1]
        assert ours[6] == bytes(72)  # E is not set
        one, other = (
            np.frombuffer(row[5]) / np.linalg.norm(np.frombuffer(row[5])) for row in (ours, theirs)
        )
        assert abs(one @ other) > 0.99


@pytest.mark.real_data
def test_the_mapper_does_as_well_as_from_its_own_verification(lrbench, real_data):
    shutil.copyfile(real_data / "colmap" / "fountain_lightglue.db", "theirs.db")
    lrbench("verify", "theirs.db", "--output", "ours.db")
    pycolmap.geometric_verification("theirs.db")
    options = {"extract_colors": False, "random_seed": 0, "num_threads": 1}
    ours, theirs = (
        pycolmap.incremental_mapping(f"{name}.db", ".", name, options)[0]
        for name in ("ours", "theirs")
    )
    assert ours.num_reg_images() >= theirs.num_reg_images() == 11
    assert ours.num_points3D() >= 0.97 * theirs.num_points3D()
