import json

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from lrbench.datasets.sources.redwood.scoring import Alignment, curve, pose_error_m2
from lrbench.datasets.sources.redwood.synthetic import information_matrix
from lrbench.datasets.sources.redwood.truth import SceneTruth, read_truth
from lrbench.features.clouds import Cloud, CloudPair
from lrbench.formats.redwood_log import Records, format_records

PUBLISHED_LOGS = {
    "opencv": "5.3 1.6", "4pcs": "20.0 8.9", "super4pcs": "17.8 10.4", "pcl": "44.9 14.0",
    "pcl_modified": "59.2 19.6", "fpfh": "46.1 19.1", "spin": "52.0 21.7", "3dmatch": "65.1 25.2",
}  # fmt: skip


def motion(rotation=(0, 0, 0), translation=(0, 0, 0)):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_rotvec(rotation).as_matrix(), translation
    return pose


def moved(pose, points):
    return points @ pose[:3, :3].T + pose[:3, 3]


def test_the_error_is_the_mean_squared_displacement():
    rng = np.random.default_rng(0)
    for _ in range(20):
        points, true = rng.normal(2, 1, (50, 3)), motion(*rng.normal(size=(2, 3)))
        pose = true @ motion(*rng.normal(0, 0.005, (2, 3)))
        direct = np.square(moved(pose, points) - moved(true, points)).sum(axis=1).mean()
        assert pose_error_m2(pose, true, information_matrix(points)) == pytest.approx(direct, 0.05)


@pytest.mark.parametrize("pose", [motion((np.pi, 0, 0)), np.full((4, 4), np.nan), -np.eye(4)])
def test_half_a_turn_and_garbage_are_wrong(pose):
    assert pose_error_m2(pose, np.eye(4), np.eye(6)) > 0.04


def test_the_curve_counts_as_the_protocol_says():
    true_pairs = [(0, 2), (0, 3), (0, 4), (1, 3)]
    truth = SceneTruth(5, *(dict.fromkeys(true_pairs, np.eye(size)) for size in (4, 6)))
    alignments = {
        (0, 1): Alignment(motion(), 0.9),  # consecutive
        (0, 2): Alignment(motion(translation=(0.19, 0, 0)), 0.5),
        (0, 3): Alignment(motion(translation=(0.21, 0, 0)), 0.5),
        (0, 4): Alignment(motion(), 0.3),
        (1, 4): Alignment(motion(), 0.35),  # false
    }
    assert curve(alignments, truth, [0.3, 0.4, 0.6]) == [(2 / 4, 2 / 4), (1 / 4, 1 / 2), (0, 0)]


@pytest.mark.parametrize("sizes", [(300, 900), (900, 300)])
def test_the_overlap_is_that_of_all_distances(sizes):
    rng = np.random.default_rng(1)
    source, target = (Cloud(rng.uniform(-4, 4, (n, 3)) * (1, 0.1, 0.02), None) for n in sizes)
    pose = motion((0.1, 0, 0), (1, 0, 0))
    distances = cdist(moved(pose, source.points), target.points).min(axis=np.argmax(sizes))
    assert 0.2 < CloudPair(source, target, None, 0.075).overlap(pose) == np.mean(distances < 0.075)


def test_score_log_averages_scenes_without_weights(lrbench, scene, tmp_path):
    first, _ = scene("a"), scene("b-evaluation")
    poses = read_truth(first).poses
    pair = next(iter(poses))
    (tmp_path / "a.log").write_text(format_records(Records(5, poses)))
    mixed = {pair: poses[pair], (0, 4): np.full((4, 4), np.nan)}
    (tmp_path / "b.log").write_text(format_records(Records(5, mixed)))
    for logs in (".", "{scene}.log"):
        mean = json.loads(lrbench("score-log", logs, "--truth", "raw", "--json").stdout)
        assert (mean["recall"], mean["precision"]) == pytest.approx((0.5 + 0.5 / len(poses), 0.75))
    assert "2 scenes" in lrbench("score-log", "a.log", "--truth", "raw", status=1).stderr
    (tmp_path / "a.log").write_text(format_records(Records(6, poses)))
    assert "6 fragments" in lrbench("score-log", "a.log", "--truth", first, status=1).stderr
    (first / "gt.info").write_text("")
    assert "no information" in lrbench("score-log", "a.log", "--truth", first, status=1).stderr


@pytest.mark.real_data
@pytest.mark.parametrize("method", PUBLISHED_LOGS)
def test_the_published_logs_get_their_known_scores(lrbench, real_data, method):
    root = real_data / "redwood"
    table = lrbench("score-log", root / "{scene}" / f"{method}.log", "--truth", root).stdout
    assert table.split()[-3:] == ["mean", *PUBLISHED_LOGS[method].split()]
