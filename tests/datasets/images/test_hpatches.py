import shutil
from pathlib import Path

import numpy as np
import pytest

HPATCHES, OXFORD = ("{}.ppm", "H_1_{}"), ("img{}.png", "H1to{}p")


@pytest.fixture
def write_sequence(write_view):
    def write(folder, layout, wall=1):
        truths = {n: write_view(folder / layout[0].format(n), wall, n) for n in (1, 2, 3)}
        for n in (2, 3):
            np.savetxt(folder / layout[1].format(n), truths[n])
        return truths

    return write


def names(dataset):
    return [entry.name for entry in dataset.entries()]


def test_both_layouts_give_the_true_homographies(prepare, write_sequence, lrbench, exported):
    truths = write_sequence(Path("raw/release/v_wall"), HPATCHES)
    write_sequence(Path("raw/graf"), OXFORD, wall=2)
    Path("raw/graf/._H1to4p").write_bytes(b"\0\5")
    _, dataset = prepare("hpatches", "--from", shutil.make_archive("all", "zip", "raw"))
    assert names(dataset) == ["graf_1_2", "graf_1_3", "v_wall_1_2", "v_wall_1_3"]
    assert dataset.manifest.provenance.caveats == []
    for entry in dataset.entries():
        np.testing.assert_allclose(dataset.load(entry).truth, truths[int(entry.name[-1])])
        assert entry.has_scores
    lrbench("run", "--method", "lr", "--trials", 1)
    errors = [float(row["corner_error_px"]) for row in exported()]
    assert len(errors) == 4 and max(errors) < 1


def test_a_flat_archive_names_its_sequence(prepare, write_sequence):
    write_sequence(Path("raw"), OXFORD)
    archive = shutil.make_archive("kitchen", "gztar", "raw")
    _, dataset = prepare("hpatches", "--from", archive, "--limit", 1)
    assert names(dataset) == ["kitchen_1_2"]
    assert dataset.manifest.provenance.caveats == ["stand-in", "partial"]


def test_sequences_of_one_name_stay_apart(prepare, write_sequence):
    write_sequence(Path("raw/a/wall"), OXFORD)
    write_sequence(Path("raw/b/wall"), OXFORD, wall=2)
    _, dataset = prepare("hpatches", "--from", "raw")
    assert names(dataset) == [f"raw/{side}/wall_1_{n}" for side in "ab" for n in (2, 3)]


@pytest.mark.parametrize("missing", ["3.ppm", "H_1_3"])
def test_a_missing_file_is_named_and_skipped(prepare, write_sequence, missing):
    write_sequence(Path("i_wall"), HPATCHES)
    Path("i_wall", missing).unlink()
    said, dataset = prepare("hpatches", "--from", "i_wall")
    assert missing in said and names(dataset) == ["i_wall_1_2"]
    assert dataset.manifest.provenance.partial


def test_bad_input_says_what_was_expected(prepare, write_sequence):
    assert "give --from" in prepare("hpatches", status=1)[0]
    Path("graf").mkdir()
    assert "H1to2p (Oxford)" in prepare("hpatches", "--from", "graf", status=1)[0]
    write_sequence(Path("graf"), OXFORD)
    Path("graf/H1to3p").write_text("1 0 0\n0 1\n0 0 1\n")
    said, dataset = prepare("hpatches", "--from", "graf", status=1)
    assert "H1to3p of the sequence graf, line 2" in said and dataset is None


@pytest.mark.real_data
def test_lr_finds_the_corners_of_graf(prepare, lrbench, exported, real_data):
    _, dataset = prepare("hpatches", "--from", real_data / "oxford_affine/graf", "--limit", 2)
    assert names(dataset) == ["graf_1_2", "graf_1_3"]
    lrbench("run", "--method", "lr", "--trials", 20)
    errors = [float(row["corner_error_px"]) for row in exported()]
    assert len(errors) == 40 and max(errors) < 5
