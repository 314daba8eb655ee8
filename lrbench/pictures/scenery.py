"""What a picture can show beside the matches. All of it is optional."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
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
    cameras: Sequence[ArrayLike] | None = None
    """Relative pose: both 3x3 intrinsics. Without them, the planes z = 1 are drawn."""
