"""The parts that the preparers share: workers, the cache and the neighbour search."""

import os

import numpy as np
import pytest
from scipy.spatial import KDTree

from lrbench.datasets.workers import in_workers
from lrbench.errors import LrbenchError, Unusable
from lrbench.features.neighbours import nearest
from lrbench.features.sift import sift_features
from lrbench.formats.array_cache import Cache


def test_workers_keep_the_order():
    assert list(in_workers(abs, range(-20, 0), 2)) == list(range(20, 0, -1))


def test_a_worker_that_dies_is_an_error():
    with pytest.raises(LrbenchError, match="a worker died"):
        list(in_workers(os._exit, [1, 1], 2))


def test_an_unreadable_image_is_unusable(tmp_path):
    (tmp_path / "empty.png").touch()
    for name in ("empty.png", "absent.png"):
        with pytest.raises(Unusable, match=name):
            sift_features(tmp_path / name, {}, Cache(tmp_path))


def test_the_cache_computes_once_a_key_and_mends_damage(tmp_path):
    cache, counter = Cache(tmp_path), iter(range(10))

    def look_up(key):
        return cache.arrays("kind", key, lambda: {"value": np.array(next(counter))})["value"]

    assert [look_up("a"), look_up("b"), look_up("a")] == [0, 1, 0]
    for path in tmp_path.glob("kind/*"):
        path.write_bytes(path.read_bytes()[:50])
    assert [look_up("a"), look_up("a")] == [2, 2]


def test_nearest_agrees_with_a_tree():
    queries, candidates = np.random.default_rng(0).integers(0, 128, (2, 1500, 32))
    indices, distances = nearest(queries, candidates, 2)
    np.testing.assert_allclose(distances, KDTree(candidates).query(queries, 2)[0], rtol=1e-5)
    found = np.linalg.norm(candidates[indices] - queries[:, None], axis=2)
    np.testing.assert_allclose(found, distances, rtol=1e-5)
    assert np.isinf(nearest(queries, candidates[:1], 2)[1][:, 1]).all()
