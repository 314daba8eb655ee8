import json
from pathlib import Path

import numpy as np
import pytest

from lrbench.datasets.instance import Instance
from lrbench.datasets.store import DatasetStore, DatasetWriter

MANIFEST = Path("datasets/synthetic/manifest.json")


def digests(name="synthetic"):
    dataset = DatasetStore(Path("datasets")).open(name)
    return [dataset.load(entry).digest for entry in dataset.entries()]


def test_the_seed_alone_decides_the_data(lrbench, prepared, small_config):
    lrbench("prepare", "synthetic", "--config", small_config, "--name", "again")
    assert digests("again") == digests()
    lrbench("prepare", "synthetic", "--config", small_config, "--name", "again", "--seed", 1)
    assert not set(digests("again")) & set(digests())
    assert sorted(path.stem for path in Path("datasets/again/instances").iterdir()) == sorted(
        digests("again")
    )


def test_synthetic_is_labelled_and_its_best_is_at_least_the_truths(prepared):
    assert prepared.manifest.provenance.caveats == ["synthetic"]
    assert len(prepared.entries()) == 20
    for entry in prepared.entries():
        instance = prepared.load(entry)
        assert instance.extras["is_inlier"].sum() == 300 * entry.metadata["inlier_rate"]
        assert entry.best_inliers >= instance.count_inliers(instance.truth, entry.best_threshold)
        best_model = np.array(entry.best_model)
        assert entry.best_inliers == instance.count_inliers(best_model, entry.best_threshold)


@pytest.mark.parametrize(
    ("fault", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "Full"), 1)]
)
def test_a_failure_keeps_the_old_dataset(
    lrbench, prepared, small_config, monkeypatch, fault, status
):
    before, save = digests(), DatasetWriter.save

    def failing(writer, instance):
        if instance.problem == "rigid3d":
            raise fault
        save(writer, instance)

    monkeypatch.setattr(DatasetWriter, "save", failing)
    for name in ("synthetic", "new"):
        arguments = ("--config", small_config, "--seed", 1, "--name", name)
        lrbench("prepare", "synthetic", *arguments, status=status)
    assert digests() == before
    assert DatasetStore(Path("datasets")).names() == ["synthetic"]


@pytest.mark.parametrize("name", ["../up", "a/b", ".hidden", "", "=cmd()", "Samples", "x" * 65])
def test_unsafe_and_reserved_names(lrbench, name):
    assert repr(name) in lrbench("prepare", "synthetic", "--name", name, status=1).stderr
    assert not list(Path().rglob("*.npz"))


def test_another_preparers_dataset_is_not_replaced(lrbench, small_config):
    lrbench("prepare", "synthetic", "--config", small_config, "--name", "mine")
    message = lrbench("prepare", "samples", "--from", ".", "--name", "mine", status=1).stderr
    assert "made by `prepare synthetic`" in message


def test_one_writer_at_a_time(lrbench):
    with DatasetStore(Path("datasets")).writing("synthetic"):
        assert "another process" in lrbench("prepare", "synthetic", status=1).stderr


@pytest.mark.parametrize("damage", ["cut", "gone", "edited", "objects"])
def test_a_damaged_instance_is_named_and_mended(lrbench, prepared, small_config, damage):
    entry = prepared.entries()[0]
    path, arrays = next(Path().rglob(f"{entry.digest}.npz")), prepared.load(entry).arrays()
    if damage == "cut":
        path.write_bytes(path.read_bytes()[:2000])
    elif damage == "gone":
        path.unlink()
    else:
        source = arrays["source"] + 1 if damage == "edited" else arrays["source"].astype(object)
        np.savez(path, **arrays | {"source": source})
    assert "missing or damaged; prepare synthetic again" in lrbench("run", status=1).stderr
    lrbench("prepare", "synthetic", "--config", small_config)
    assert entry.digest in digests()


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text[:100],
        lambda text: "[]",
        lambda text: text.replace('"matches": 300', '"matches": "300"'),
        lambda text: text.replace('"digest": "', '"digest": "../'),
    ],
)
def test_a_damaged_manifest(lrbench, prepared, edit):
    MANIFEST.write_text(edit(MANIFEST.read_text()))
    assert "is damaged" in lrbench("run", status=1).stderr
    assert "unreadable" in lrbench("list").stdout


def test_a_newer_dataset_is_neither_read_nor_replaced(lrbench, prepared):
    MANIFEST.write_text(json.dumps({"format": 2}))
    for command in (["run"], ["prepare", "synthetic"]):
        assert "upgrade lrbench" in lrbench(*command, status=1).stderr
    assert json.loads(MANIFEST.read_text()) == {"format": 2}


def test_the_digest_follows_values_and_not_layout():
    points = np.arange(12.0).reshape(4, 3)

    def digest(source=points, **more):
        return Instance("a", "rigid3d", source, points, **more).digest

    assert digest() == digest(np.asfortranarray(points)) == digest(points.astype(">f8"))
    others = {digest(points + 1e-9), digest(truth=np.eye(4)), digest(extras={"a": points})}
    assert len(others | {digest()}) == 4
