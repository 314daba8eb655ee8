"""What a picture can show beside the matches. All of it is optional."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.datasets.instance import Array, Instance

Photo = NDArray[np.uint8]
"""RGB, of any size: it is stretched over its image's extent."""
Size = tuple[float, float]
"""Width and height, in the pixels of the matches."""


@dataclass(frozen=True, eq=False)
class Scenery:
    source_size: Size | None = None
    target_size: Size | None = None
    source_photo: Photo | None = None
    target_photo: Photo | None = None
    camera: Array | None = None
    """PnP: the 3x3 intrinsics. Without them, bearings are drawn as angles."""
    distortion: float = 0.0
    """PnP: VisualSFM's radial coefficient."""
    clouds: tuple[Array, Array] | None = None
    """Rigid motion: the source's and the target's points, if there are more than the matches."""
    unit: str = "scene units"


def scenery_of(instance: Instance, photos: bool) -> Scenery:
    metadata = instance.metadata
    if pair := instance.clouds:
        return Scenery(clouds=(pair.source.points, pair.target.points), unit="m")
    source_photo, target_photo = (
        _decode(instance.extras.get(f"{side}_preview")) if photos else None
        for side in ("source", "target")
    )
    size = metadata.get("image_size")
    if instance.problem == "homography":
        return Scenery(size, metadata.get("target_size"), source_photo, target_photo)
    if size is None or "focal_px" not in metadata:
        return Scenery()
    camera = np.diag([metadata["focal_px"], metadata["focal_px"], 1.0])
    camera[:2, 2] = (np.array(size) - 1) / 2
    return Scenery(None, size, None, target_photo, camera, metadata.get("distortion", 0.0))


def _decode(jpeg: NDArray[np.uint8] | None) -> Photo | None:
    image = None if jpeg is None else cv2.imdecode(jpeg, cv2.IMREAD_COLOR)
    return None if image is None else np.ascontiguousarray(image[..., ::-1], np.uint8)
