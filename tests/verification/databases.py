"""Synthetic COLMAP databases, written and read by pycolmap."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pycolmap = pytest.importorskip("pycolmap")

SIZE = (1280, 720)
PINHOLE = ("SIMPLE_PINHOLE", [800, 640, 360])
POSE = pycolmap.Rigid3d(Rotation.from_rotvec([0.02, -0.1, 0.03]).as_quat(), [1.0, 0.1, 0.2])


def camera_of(model=PINHOLE, has_prior=True):
    camera = pycolmap.Camera(model=model[0], params=model[1], width=SIZE[0], height=SIZE[1])
    camera.has_prior_focal_length = has_prior
    return camera


def views_of(kind, camera, seed=0, right=300, wrong=100):
    """Both images' key points. The right matches come first."""
    rng = np.random.default_rng(seed)
    first = rng.uniform(0, SIZE, (right, 2))
    if kind == "watermark":
        first = rng.uniform((20, 620), (1200, 710), (right, 2))
    rays = np.reshape(camera.cam_ray_from_img(first), (-1, 3))
    points = rays * (6 / rays[:, 2:] if kind == "plane" else rng.uniform(4, 12, (right, 1)))
    second = {
        "pan": camera.img_from_cam(POSE.rotation * points),
        "watermark": first + 2,
        "random": rng.uniform(0, SIZE, (right, 2)),
    }.get(kind, camera.img_from_cam(POSE * points))
    others = rng.uniform(0, SIZE, (2, wrong, 2))
    return np.vstack([first, others[0]]), np.vstack([rng.normal(second, 0.3), others[1]])


def write_database(path, camera, pairs):
    """Pair k has the images 2k + 1 and 2k + 2."""
    with pycolmap.Database.open(path) as database, pycolmap.DatabaseTransaction(database):
        camera_id = database.write_camera(camera)
        for number, sides in enumerate(pairs):
            images = [pycolmap.Image(name=f"{number}{end}", camera_id=camera_id) for end in "ab"]
            ids = [*map(database.write_image, images)]
            for image, points in zip(ids, sides, strict=True):
                database.write_keypoints(image, np.float32(points))
            database.write_matches(*ids, np.uint32(np.indices((len(sides[0]), 2))[0]))
    return path


def geometry_of(path, number=0):
    with pycolmap.Database.open(path) as database:
        return database.read_two_view_geometry(2 * number + 1, 2 * number + 2)


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def stored(path):
    return sql(path, "SELECT * FROM two_view_geometries ORDER BY pair_id")
