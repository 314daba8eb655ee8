"""Images as a viewer shows them: upright, and with all their depth and channels."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError
from lrbench.formats.atomic import write_atomically

Pixels = NDArray[Any]
"""(height, width, channels): grey, BGR or BGRA."""

_TIFF = ("uint8", "uint16", "int16", "float32", "float64"), (1, 3, 4)
_JPEG = ("uint8",), (1, 3)
# The types and the numbers of channels that each format holds
_FORMATS = {
    ".png": (("uint8", "uint16"), (1, 3, 4)),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".webp": (("uint8",), (1, 3, 4)),
    ".bmp": (("uint8",), (1, 3)),
    ".pgm": (("uint8", "uint16"), (1,)),
    ".ppm": (("uint8", "uint16"), (3,)),
}


def read_photo(path: Path) -> Pixels:
    data = np.fromfile(path, np.uint8)  # OpenCV itself cannot open every path on Windows
    stored = _decode(data, cv2.IMREAD_UNCHANGED, path)
    # No one mode both keeps alpha and obeys an EXIF orientation.
    upright = _decode(data, cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR, path)
    if stored.shape[2] != 4:
        return upright
    turns = (np.rot90(side, turn) for side in (stored, stored[::-1]) for turn in range(4))
    same = (turned for turned in turns if (turned[..., : upright.shape[2]].shape == upright.shape))
    found = (turned for turned in same if np.array_equal(turned[..., : upright.shape[2]], upright))
    return np.ascontiguousarray(next(found, stored))


def write_photo(path: Path, pixels: Pixels) -> None:
    """In the format of the suffix, with as much of the depth and channels as that holds."""
    types, channels = _FORMATS[path.suffix.lower()]
    if pixels.dtype.name not in types:
        pixels = eight_bit(pixels)
    if pixels.shape[2] not in channels:
        pixels = with_channels(pixels, max(channels))
    try:
        encoded, data = cv2.imencode(path.suffix.lower(), pixels)
    except cv2.error:
        encoded = False
    if not encoded:
        raise LrbenchError(f"{path}: the format cannot hold this image; write a .png or a .tif")
    write_atomically(path, data.tobytes())


def eight_bit(pixels: Pixels, used: NDArray[np.bool_] | None = None) -> NDArray[np.uint8]:
    """A deeper image is stretched over the range that it uses, which is often a small part."""
    if pixels.dtype == np.uint8:
        return pixels
    sample = pixels[..., :3][:: 1 + len(pixels) // 1000]
    if used is not None:
        sample = sample[used[:: 1 + len(pixels) // 1000]]
    sample = sample[np.isfinite(sample)]
    low, high = np.percentile(sample, [0.05, 99.95]) if sample.size else (0, 0)
    with np.errstate(over="ignore"):  # no data may be marked by the largest number there is
        scaled = (pixels.astype(np.float32) - np.float32(low)) * np.float32(255 / (high - low or 1))
    opaque = np.iinfo(pixels.dtype).max if pixels.dtype.kind in "iu" else 1
    scaled[..., 3:] = pixels[..., 3:] * (255 / opaque)
    return np.nan_to_num(scaled).clip(0, 255).round().astype(np.uint8)


def with_channels(pixels: Pixels, count: int) -> Pixels:
    """Grey or BGR. What is transparent becomes white."""
    if pixels.shape[2] == 4:
        white = np.iinfo(pixels.dtype).max
        opacity = pixels[..., 3:] / np.float32(white)
        pixels = (pixels[..., :3] * opacity + white * (1 - opacity)).round().astype(pixels.dtype)
    if pixels.shape[2] == count:
        return pixels
    code = cv2.COLOR_BGR2GRAY if count == 1 else cv2.COLOR_GRAY2BGR
    return np.atleast_3d(cv2.cvtColor(pixels, code))


def _decode(data: NDArray[np.uint8], mode: int, path: Path) -> Pixels:
    logging: Any = getattr(cv2.utils, "logging", cv2)  # where OpenCV had it before 4.13
    level = logging.setLogLevel(0)  # silent
    try:
        pixels = cv2.imdecode(data, mode)
    except cv2.error:
        pixels = None
    finally:
        logging.setLogLevel(level)
    if pixels is None:
        raise LrbenchError(
            f"{path} is not a readable image of up to 2^30 pixels; save it as PNG, JPEG or TIFF"
        )
    pixels = np.atleast_3d(pixels)
    return pixels[..., [0, 0, 0, 1]] if pixels.shape[2] == 2 else pixels  # grey with alpha
