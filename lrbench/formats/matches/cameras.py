"""A camera's matrix and distortion, and an image's size, as an .npz holds them."""

from collections.abc import Sequence

import numpy as np

from lrbench.formats.matches.annotations import Annotation, Annotations, Lens
from lrbench.formats.matches.form import Table

_ROUNDING = 1e-5
_DISTORTION_COUNTS = (4, 5, 8, 12, 14)
_MAX_SHARE_OUTSIDE = 0.01


def camera_matrix(camera: Annotation) -> Table:
    """With exact zeros below the diagonal, and a 1 at its end."""
    if camera.values.squeeze().shape not in ((3, 3), (9,)):
        raise camera.shape_error("save the 3x3 matrix [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]")
    with np.errstate(all="ignore"):
        matrix = camera.values.reshape(3, 3) / camera.values.flat[-1]
    if _is_camera(matrix):
        return np.triu(matrix)
    if _is_camera(matrix.T):
        raise camera.error("has cx and cy in its last row; transpose it")
    raise camera.error(
        "is no camera matrix; save [[fx, 0, cx], [0, fy, cy], [0, 0, 1]] with fx, fy > 0"
    )


def _is_camera(matrix: Table) -> bool:
    if not (np.isfinite(matrix).all() and matrix[0, 0] > 0 and matrix[1, 1] > 0):
        return False
    return bool(max(abs(matrix[1, 0]) / matrix[1, 1], *abs(matrix[2, :2])) <= _ROUNDING)


def lens_of(camera: Annotation, distortion: Annotation | None, lens: Annotation | None) -> Lens:
    kind = "pinhole"
    if lens:
        words = lens.values.ravel()[:2].tolist()
        kind = " ".join(w.decode("latin-1") if isinstance(w, bytes) else w for w in words)
        if (kind := kind.strip().lower()) not in ("pinhole", "fisheye"):
            raise lens.error(f"is {kind[:40]!r}; save the word 'pinhole' or 'fisheye'")
    if distortion is None:
        return camera_matrix(camera), None, kind
    values = distortion.values.squeeze()
    if values.size and kind == "fisheye" and values.shape != (4,):
        raise distortion.shape_error("for a fisheye, save OpenCV's 4 numbers, k1 k2 k3 k4")
    if values.size and (values.ndim != 1 or values.size not in _DISTORTION_COUNTS):
        raise distortion.shape_error("save OpenCV's 4, 5, 8, 12 or 14 numbers, k1 k2 p1 p2 ...")
    return camera_matrix(camera), values.ravel(), kind


def two_lenses(annotations: Annotations) -> Sequence[Lens] | None:
    """`K` for both views, or `K1` and `K2`, or `K0` and `K1`; distortions and lenses likewise."""
    if annotations.lenses:
        return annotations.lenses
    numbers = "01" if annotations.names("camera0") else "12"
    first, second = _for_each_view(annotations, "camera", numbers)
    if not (first and second):
        if half := first or second:
            raise half.error("comes without the other camera; save 'K1' and 'K2', or 'K' for both")
        return None
    distortions, kinds = (_for_each_view(annotations, r, numbers) for r in ("distortion", "lens"))
    for role in ("distortion", "lens"):
        if stray := annotations.take(role + ("2" if "0" in numbers else "0")):
            raise stray.error("is numbered unlike the cameras; number both kinds 1 and 2")
    annotations.lenses = [*map(lens_of, (first, second), distortions, kinds)]
    return annotations.lenses


def _for_each_view(annotations: Annotations, role: str, numbers: str) -> list[Annotation | None]:
    both, first, second = (annotations.take(role + number) for number in ("", *numbers))
    if both and first:
        raise annotations.conflict(first.name, both.name)
    return [first or both, second or both]


def two_image_sizes(annotations: Annotations, source: Table, target: Table) -> dict[str, list[int]]:
    """Those that the file has, under the keys of an instance's metadata."""
    first, second, both = map(annotations.take, ("source_size", "target_size", "size"))
    if first and both:
        raise annotations.conflict(first.name, both.name)
    images = {"image_size": (first or both, source), "target_size": (second or both, target)}
    return {key: image_size(size, pixels) for key, (size, pixels) in images.items() if size}


def image_size(size: Annotation, pixels: Table) -> list[int]:
    """The width and the height of the image that has these pixels."""
    values = size.values.ravel()
    if values.size != 2:
        raise size.shape_error("save the image's width and height, in that order")
    if (values < 1).any() or (values != values.round()).any():
        raise size.error(f"is {values.tolist()}; save the width and the height in whole pixels")
    pixels = pixels[np.isfinite(pixels).all(axis=1)]
    outside = (pixels > values).any(axis=1).sum()
    if outside > _MAX_SHARE_OUTSIDE * len(pixels) and (pixels <= values[::-1]).all():
        raise size.error("holds the points only if it is turned; save the width, then the height")
    return [int(length) for length in values]
