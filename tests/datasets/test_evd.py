import shutil
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest

from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.formats.matches.size_list import read_size_list

H = np.array([[1.1, 0.1, 50], [0, 0.9, -30], [1e-4, 0, 1]])
SOURCE = np.random.default_rng(0).uniform(0, 400, (30, 2))
RATIOS = np.linspace(0.2, 0.8, 30)


def write_pair(name, home="copy/EVD", without=(), **style):
    for folder in ("h", "EVD_tentatives"):
        Path(home, folder).mkdir(parents=True, exist_ok=True)
    np.savetxt(f"{home}/h/{name}.txt", H)
    table = np.hstack([SOURCE, cv2.perspectiveTransform(SOURCE[None], H)[0]])
    frame = pd.DataFrame(table, columns=["x1", "y1", "x2", "y2"])
    frame = frame.assign(SNN_ratio=1, FGINN_ratio=RATIOS, detector="MSER", is_correct=0)
    frame.drop(columns=list(without)).to_csv(f"{home}/EVD_tentatives/{name}.png_m.txt", **style)


def stored():
    return DatasetStore(Path("datasets")).open("evd")


@pytest.fixture
def prepare(lrbench, small_config):
    def call(origin, status=0):
        options = "--from", origin, "--jobs", 1, "--config", small_config
        return lrbench("prepare", "evd", *options, status=status).stderr

    return call


def test_a_folder_or_an_archive(prepare):
    write_pair("adam", index=False)
    write_pair("cafe", sep=";", decimal=",", encoding="utf-16")
    write_pair("cat", index_label=False)
    Path("copy/image_sizes.csv").write_text("name,w1,h1,w2,h2\nadam,600,450,800,533\n")
    for origin in ("copy", shutil.make_archive("evd", "gztar", "copy")):
        assert "without image sizes: cafe, cat" in prepare(origin)
        dataset = stored()
        assert dataset.manifest.provenance.caveats == ["partial"]
        adam, _, _ = dataset.entries()
        assert [adam.metadata[key] for key in ("image_size", "target_size")] == [
            [600, 450],
            [800, 533],
        ]
        for instance in map(dataset.load, dataset.entries()):
            np.testing.assert_array_equal(instance.source, SOURCE)
            np.testing.assert_array_equal(instance.truth, H)
            np.testing.assert_array_equal(instance.extras["scores"], -RATIOS)


def test_what_is_missing_or_foreign_is_named(prepare):
    Path("copy").mkdir()
    assert "expected EVD_tentatives/NAME.png_m.txt" in prepare("copy", status=1)
    write_pair("mine", without=["FGINN_ratio"])
    write_pair("adam")
    Path("copy/EVD/h/adam.txt").unlink()
    messages = prepare("copy")
    assert "has no h/adam.txt" in messages and "no scores: mine" in messages
    assert stored().manifest.provenance.caveats == ["stand-in", "partial"]
    write_pair("mine", home="copy/again")
    assert "two copies" in prepare("copy", status=1)


def test_the_list_of_sizes(tmp_path):
    path = tmp_path / "sizes"
    text = 'Sizes\n\nH1;W1;"name";w2;h2;note\n450;600,0; Adam ;8.00E+02;533;\n;;;;;\n'
    path.write_text(text, encoding="utf-16")
    assert read_size_list(path, "sizes") == {"adam": ([600, 450], [800, 533])}
    for more, message in (("1.000;1;a;1;1", "line 6: expected"), ("1;1;adam;1;1", "other sizes")):
        path.write_text(text + more)
        with pytest.raises(LrbenchError, match=message):
            read_size_list(path, "sizes")


@pytest.mark.real_data
def test_the_real_truth_agrees_with_opencv(prepare, real_data):
    assert "Warning" not in prepare(real_data / "evd")
    dataset = stored()
    assert len(dataset.entries()) == 15 and dataset.manifest.provenance.caveats == []
    for instance in map(dataset.load, dataset.entries()):
        seen = cv2.perspectiveTransform(instance.source[None], instance.truth)[0]
        assert (np.linalg.norm(seen - instance.target, axis=1) < 5).sum() >= 10, instance.name
        assert (instance.source < instance.metadata["image_size"]).all()
        assert (instance.target < instance.metadata["target_size"]).all()
        assert (instance.extras["scores"] >= -0.85).all()
