"""A scene's ground truth: from its gt.log and gt.info, and as a manifest keeps it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lrbench.datasets.instance import Array
from lrbench.errors import LrbenchError
from lrbench.formats.redwood_log import Pair, read_info, read_log

LOG_FILE, INFO_FILE = "gt.log", "gt.info"


def is_scored(pair: Pair) -> bool:
    """Consecutive fragments are left to odometry."""
    return pair[1] - pair[0] > 1


@dataclass(frozen=True)
class SceneTruth:
    fragments: int
    poses: dict[Pair, Array]
    """Of the scored true pairs. Each maps fragment j into fragment i."""
    information: dict[Pair, Array]

    def to_json(self) -> dict[str, Any]:
        pairs = [
            [*pair, pose.ravel().tolist(), self.information[pair].ravel().tolist()]
            for pair, pose in self.poses.items()
        ]
        return {"fragments": self.fragments, "true_pairs": pairs}

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> "SceneTruth":
        pairs = record["true_pairs"]
        return cls(
            int(record["fragments"]),
            {(i, j): np.array(pose, float).reshape(4, 4) for i, j, pose, _ in pairs},
            {(i, j): np.array(matrix, float).reshape(6, 6) for i, j, _, matrix in pairs},
        )


def check_rigid(log_path: Path, pair: Pair, pose: Array) -> None:
    """Loosely, since published rotations are not quite orthonormal."""
    stretches = np.linalg.svd(pose[:3, :3], compute_uv=False)
    if abs(stretches - 1).max() > 0.05 or abs(np.linalg.det(pose) - 1) > 0.05:
        i, j = pair
        raise LrbenchError(f"{log_path}: the pose of {i} {j} is no rigid motion; mend it")


def read_truth(folder: Path) -> SceneTruth:
    log_path, info_path = folder / LOG_FILE, folder / INFO_FILE
    for path in (log_path, info_path):
        if not path.is_file():
            raise LrbenchError(
                f"{path} does not exist; a scene's truth is its {LOG_FILE} and {INFO_FILE}, "
                "as in SCENE-evaluation.zip"
            )
    log, info = read_log(log_path, finite=True), read_info(info_path)
    poses = {pair: pose for pair, pose in log.matrices.items() if is_scored(pair)}
    if not poses or log.fragments is None:
        raise LrbenchError(
            f"{log_path} has no pair with j - i > 1, so nothing can be scored; check the file"
        )
    for (i, j), pose in poses.items():
        check_rigid(log_path, (i, j), pose)
        matrix = info.matrices.get((i, j))
        if info.fragments != log.fragments or matrix is None or matrix[0, 0] <= 0:
            raise LrbenchError(
                f"{info_path} has no information on the pair {i} {j} {log.fragments} of "
                f"{LOG_FILE}; take both files from one evaluation archive"
            )
    return SceneTruth(log.fragments, poses, {pair: info.matrices[pair] for pair in poses})
