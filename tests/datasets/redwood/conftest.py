import shutil
from pathlib import Path

import pytest

from lrbench.datasets.sources.redwood import published
from lrbench.datasets.sources.redwood.synthetic import write_scene
from lrbench.datasets.store import DatasetStore


@pytest.fixture(autouse=True)
def no_real_address(monkeypatch):
    monkeypatch.setattr(published, "HOME", "no-address")
    monkeypatch.setattr(published, "MIRROR", "no-address")


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("redwood") / "room"
    write_scene(folder, fragments=5, points=15_000)
    return folder


@pytest.fixture
def scene(generated, tmp_path):
    """Makes a copy of a scene of 5 fragments, and so of 6 scored pairs."""
    return lambda name="room": Path(shutil.copytree(generated, tmp_path / "raw" / name))


@pytest.fixture
def prepare(lrbench, tmp_path):
    """With coarse voxels, for speed. Returns the dataset, or the message of a failure."""
    config = tmp_path / "coarse.toml"
    config.write_text(
        "[redwood]\nvoxel_m = 0.08\nnormal_radius_m = 0.15\nfeature_radius_m = 0.35\n"
    )

    def call(*arguments, jobs=1, status=0):
        options = "--config", config, "--jobs", jobs
        result = lrbench("prepare", "redwood", *options, *arguments, status=status)
        return result.stderr if status else DatasetStore(Path("datasets")).open("redwood")

    return call
