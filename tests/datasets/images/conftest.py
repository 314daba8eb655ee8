import dataclasses
from pathlib import Path

import cv2
import numpy as np
import pytest

from lrbench.datasets.sources import zubud
from lrbench.datasets.store import DatasetStore


@pytest.fixture(autouse=True)
def no_real_zubud_address(monkeypatch):
    monkeypatch.setattr(zubud, "REMOTE", dataclasses.replace(zubud.REMOTE, urls=()))


@pytest.fixture
def write_view():
    """Writes a view of a seeded wall, and returns the homography from view 1 to it."""

    def write(path, wall, view, scale=1.0):
        noise = np.random.default_rng(wall).integers(0, 256, (40, 50, 3), np.uint8)
        image = cv2.resize(noise, (400, 320), interpolation=cv2.INTER_CUBIC)
        step = np.array([[0.02, 0.05, -9], [-0.04, 0.01, 6], [1e-4, 0, 0]])
        homography = np.diag([scale, scale, 1]) @ (np.eye(3) + (view - 1) * step)
        seen = cv2.warpPerspective(image, homography, (int(400 * scale), int(320 * scale)))
        path.parent.mkdir(parents=True, exist_ok=True)
        assert cv2.imwrite(str(path), seen)
        return homography

    return write


@pytest.fixture
def prepare(lrbench, small_config):
    """Runs `prepare` with a short search; gives its messages, and the dataset if it succeeds."""

    def run(name, *arguments, status=0):
        options = "--config", small_config, "--jobs", 1
        said = lrbench("prepare", name, *options, *arguments, status=status).stderr
        store = DatasetStore(Path("datasets"))
        assert store.names() == [name] or status
        return said, store.open(name) if store.names() else None

    return run
