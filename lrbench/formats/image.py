"""Reading photographs."""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.errors import LrbenchError


def read_image(path: Path, *, colour: bool = False) -> NDArray[np.uint8]:
    """Grey or BGR, with the pixels as stored: poses and homographies ignore an EXIF rotation."""
    try:
        data = np.fromfile(path, np.uint8)  # OpenCV itself cannot open every path on Windows
    except OSError as error:
        raise LrbenchError(f"cannot read {path}: {error.strerror}") from None
    mode = (cv2.IMREAD_COLOR if colour else cv2.IMREAD_GRAYSCALE) | cv2.IMREAD_IGNORE_ORIENTATION
    try:
        image = cv2.imdecode(data, mode)
    except cv2.error:
        image = None
    if image is None:
        raise LrbenchError(f"{path} is not a readable image")
    return np.asarray(image, np.uint8)
