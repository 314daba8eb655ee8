"""Views of the generated facade, as a zip in the layout of a Cambridge Landmarks scene."""

import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from lrbench.formats.pose_list import Pose
from lrbench.messages import progress
from scripts.facade import Array, Facade, Lens

MAX_MEASUREMENTS = 6000  # an image
NOISE_PX = 0.4
_LIST_HEADER = "Visual Landmark Dataset V1\nImageFile, Camera Position [X Y Z W P Q R]\n\n"


def write_archive(
    path: Path, scene: str, train: dict[str, Pose], test: dict[str, Pose], lens: Lens, jobs: int = 1
) -> int:
    """Returns the number of measurements in its NVM, which has the test images too."""
    facade, poses = Facade(lens, np.random.default_rng(0)), train | test

    def shoot(camera: int, pose: Pose) -> tuple[bytes, Array]:
        rng = np.random.default_rng(camera)
        image, seen, measured = facade.view(pose)
        noisy = cv2.add(image, rng.integers(0, 4, image.shape, np.uint8))
        measured = measured + rng.normal(0, NOISE_PX, measured.shape)
        rows = np.column_stack([seen, np.full(len(seen), camera), np.arange(len(seen)), measured])
        return cv2.imencode(".png", noisy)[1].tobytes(), rng.permutation(rows)[:MAX_MEASUREMENTS]

    rows = []
    with zipfile.ZipFile(path, "w") as archive, threadpool_limits(1):
        with ThreadPoolExecutor(jobs) as pool:
            shots = pool.map(shoot, range(len(poses)), poses.values())
            for name, (png, seen) in zip(progress(poses, "rendering", "image"), shots, strict=True):
                archive.writestr(f"{scene}/{name}", png)
                rows.append(seen)
        for split, listed in (("train", train), ("test", test)):
            lines = (f"{n} {_text(p.centre, 6)} {_wxyz(p, 6)}\n" for n, p in listed.items())
            archive.writestr(f"{scene}/dataset_{split}.txt", _LIST_HEADER + "".join(lines))
        for sequence in sorted({Path(name).parent.name for name in poses}):
            archive.writestr(f"{scene}/videos/{sequence}.mp4", "in place of a video")
        measurements = np.concatenate(rows)
        with archive.open(f"{scene}/reconstruction.nvm", "w") as file:
            for line in _nvm_lines(poses, lens, facade.points, measurements):
                file.write(f"{line}\r\n".encode())
    return len(measurements)


def _nvm_lines(poses: dict[str, Pose], lens: Lens, points: Array, rows: Array) -> Iterator[str]:
    yield from ("NVM_V3", "", str(len(poses)))
    for name, pose in poses.items():
        numbers = f"{lens.focal_px} {_wxyz(pose, 12)} {_text(pose.centre, 12)} {lens.distortion} 0"
        yield f"{Path(name).with_suffix('.jpg').as_posix()}\t{numbers} "
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    seen, starts = np.unique(rows[:, 0].astype(int), return_index=True)
    yield from ("", str(len(seen)))
    for point, track in zip(points[seen], np.split(rows[:, 1:], starts[1:]), strict=True):
        measurements = "%d %d %.9f %.9f " * len(track) % tuple(track.ravel().tolist())
        yield f"{_text(point, 11)} 128 128 128 {len(track)} {measurements}"
    yield from ("", "", "0", "", "#the last part of NVM file points to the PLY files", "0")


def _wxyz(pose: Pose, decimals: int) -> str:
    return _text(np.roll(Rotation.from_matrix(pose.rotation).as_quat(), 1), decimals)


def _text(values: Array, decimals: int) -> str:
    return " ".join(f"{value:.{decimals}f}" for value in values)
