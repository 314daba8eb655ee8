import cv2
import numpy as np
import pytest

from lrbench.features.sift import sift_features, spread


@pytest.mark.parametrize("limit", [1, 7, 60, 299, 1000])
@pytest.mark.parametrize("grid", [1, 4])
def test_cells_take_turns(grid, limit):
    rng = np.random.default_rng(0)
    points, strengths = rng.random((300, 2)) ** 3 * (80, 40) - 0.5, rng.random(300)
    queues = {}
    for index in np.argsort(-strengths):
        x, y = points[index] + 0.5
        queues.setdefault((x // (80 / grid), y // (40 / grid)), []).append(index)
    expected = []
    while turn := [queue.pop(0) for queue in queues.values() if queue]:
        expected += sorted(turn, key=lambda index: -strengths[index])
    kept = spread(points, strengths, np.array([80, 40]), grid, limit)
    assert kept.tolist() == sorted(expected[:limit])


def test_a_busy_half_does_not_take_the_whole_limit(tmp_path):
    noise = cv2.GaussianBlur(np.random.default_rng(0).normal(size=(160, 320)), (0, 0), 2)
    image = np.clip(128 + noise / noise.std() * np.repeat([60, 15], 160), 0, 255).astype(np.uint8)
    cv2.imwrite(str(tmp_path / "a.png"), image)
    options = {"nfeatures": 128, "contrastThreshold": 0.02}
    strongest = sift_features(tmp_path / "a.png", options)
    assert (strongest.points[:, 0] < 165).all()

    features = sift_features(tmp_path / "a.png", options | {"grid": 4})
    assert np.histogram(features.points[:, 0], 2, (-0.5, 319.5))[0].tolist() == [64, 64]
    detector = cv2.SIFT.create(contrastThreshold=0.02, enable_precise_upscale=True)
    keypoints, descriptors = detector.detectAndCompute(image, None)
    rows = {(*k.pt, k.size, *row) for k, row in zip(keypoints, descriptors, strict=True)}
    assert set(map(tuple, np.column_stack(features[:3]).tolist())) <= rows
