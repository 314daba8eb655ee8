"""What the names of the files say, checked before any work is done."""

import os
from collections.abc import Sequence
from pathlib import Path

from lrbench.errors import LrbenchError

STANDARD_INPUT = Path("-")
CLOUD_SUFFIXES = (
    *(".ply", ".pcd", ".xyz", ".las", ".laz"),  # which can be written too
    *(".xyzn", ".xyzrgb", ".pts", ".bin", ".stl", ".obj"),
)
OTHER_SUFFIXES = (
    *(".txt", ".csv", ".tsv", ".npy", ".npz", ".asc", ".e57", ".ptx", ".fls", ".rcp", ".rcs"),
    *(".off", ".glb", ".gltf", ".fbx", ".dae", ".3mf", ".drc", ".vtk", ".vtp", ".step", ".stp"),
)
"""Tables, and formats of clouds and meshes that are not read. None is taken for an image."""
IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".pgm", ".ppm")
"""Those that can be written. An image that is read may have any name."""
WARPS = ("homography", "similarity2d", "affine2d")
IMAGE_PROBLEMS, CLOUD_PROBLEMS = (*WARPS, "essential", "fundamental"), ("rigid3d",)
"""The first of each is the default."""
OUTPUT_SUFFIXES = dict.fromkeys(WARPS, IMAGE_SUFFIXES) | {"rigid3d": CLOUD_SUFFIXES[:5]}
PLOT_SUFFIXES = (".png", ".pdf")


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Each can be written, and is neither an input nor another output."""
    for number, path in enumerate(outputs):
        if any(_same(path, other) for other in inputs):
            raise LrbenchError(f"{path} is an input, and would be lost; choose another name")
        if any(_same(path, other) for other in outputs[:number]):
            raise LrbenchError(f"{path} would be written twice; choose another name")
        if path.exists() and not path.is_file():
            raise LrbenchError(f"cannot write {path}: it is not a file; choose another name")
        _check_writable(path)


def _check_writable(path: Path) -> None:
    import tempfile  # slow to import, and most commands write nothing

    folder = next(parent for parent in path.absolute().parents if parent.exists())
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise LrbenchError(
            f"cannot write {path}: {error.strerror}; check the path and its permissions"
        ) from None


def _same(first: Path, second: Path) -> bool:
    first, second = (Path(os.path.realpath(path)) for path in (first, second))
    return first == second or (first.exists() and second.exists() and first.samefile(second))
