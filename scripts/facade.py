"""A generated facade of textured panels at different depths, and what a camera sees of it.

It stands where Old Hospital's cameras look: x runs along it, y up, and z toward the cameras.
"""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.formats.pose_list import Pose

Array = NDArray[np.float64]
Image = NDArray[np.uint8]

PANEL_M, PITCH_M = 9.0, 8.0  # the panels overlap, so that few views pass between them
_MIP_LEVELS = 4
_SKY = 200
_DIAMETERS_PX = 1.8, 40  # of the points that an image measures


class Panel(NamedTuple):
    world_from_texel: Array
    """3x3: from (u, v, 1) to (x, y, z)."""
    mipmaps: list[Image]


class Lens(NamedTuple):
    width: int
    height: int
    focal_px: float
    distortion: float
    """VisualSFM's."""


class Facade:
    def __init__(self, lens: Lens, rng: np.random.Generator) -> None:
        self.lens, self._middle = lens, (np.array(lens[:2]) - 1) / 2
        texels = lens.width // 3
        step_m = PANEL_M / texels
        corners = [
            (x, y, rng.uniform(-12, -4))
            for x in np.arange(-56, 72, PITCH_M)
            for y in np.arange(0, 48, PITCH_M)
        ]
        self._panels, found = [], []
        for x, y, z in sorted(corners, key=lambda corner: corner[2]):  # the painter's order
            mipmaps = [_texture(texels, rng)]
            for _ in range(_MIP_LEVELS - 1):
                mipmaps.append(np.asarray(cv2.pyrDown(mipmaps[-1]), np.uint8))
            panel = Panel(np.array([[step_m, 0, x], [0, -step_m, y], [0, 0, z]]), mipmaps)
            self._panels.append(panel)
            # The points are where SIFT fires, as in a reconstruction.
            keypoints = cv2.SIFT.create(enable_precise_upscale=True).detect(mipmaps[0])
            spots = np.unique([(*k.pt, 1, k.size) for k in keypoints], axis=0).reshape(-1, 4)
            found.append((spots[:, :3] @ panel.world_from_texel.T, spots[:, 3] * step_m))
        self.points, self._diameters_m = map(np.concatenate, zip(*found, strict=True))
        self._owners = np.repeat(np.arange(len(found)), [len(sizes) for _, sizes in found])
        grid = np.dstack(np.meshgrid(np.arange(lens.width), np.arange(lens.height))) - self._middle
        ideal = grid * self._stretch(grid) + self._middle
        self._ideal_x, self._ideal_y = (ideal[..., axis].astype(np.float32) for axis in (0, 1))

    def view(self, pose: Pose) -> tuple[Image, NDArray[np.intp], Array]:
        """The image, the points that it shows, and where they are from its centre."""
        width, height, focal_px, _ = self.lens
        pinhole = np.diag([focal_px, focal_px, 1.0])
        pinhole[:2, 2] = self._middle
        ideal = np.full((height, width), _SKY, np.uint8)
        owner = np.full((height, width), 255, np.uint8)
        for number, panel in enumerate(self._panels):
            relative = panel.world_from_texel - np.outer(pose.centre, [0, 0, 1])
            _paint(ideal, owner, number, panel, pinhole @ pose.rotation @ relative)
        image = cv2.remap(ideal, self._ideal_x, self._ideal_y, cv2.INTER_LINEAR)

        local = (self.points - pose.centre) @ pose.rotation.T
        diameters_px = focal_px * self._diameters_m / local[:, 2]
        seen = np.flatnonzero((diameters_px > _DIAMETERS_PX[0]) & (diameters_px < _DIAMETERS_PX[1]))
        projected = focal_px * local[seen, :2] / local[seen, 2:]
        inside = (np.abs(projected) < 0.97 * self._middle).all(axis=1)
        seen, projected = seen[inside], projected[inside]
        columns, rows = np.rint(projected + self._middle).astype(int).T
        uncovered = owner[rows, columns] == self._owners[seen]
        measured = projected = projected[uncovered]
        for _ in range(6):
            measured = projected / self._stretch(measured)
        return np.asarray(image, np.uint8), seen[uncovered], measured

    def _stretch(self, centred_px: Array) -> Array:
        squares = np.square(centred_px / self.lens.focal_px).sum(axis=-1, keepdims=True)
        return 1 + self.lens.distortion * squares


def _texture(texels: int, rng: np.random.Generator) -> Image:
    """Rectangles of many sizes, so that near and far views both have keypoints."""
    blotches = rng.integers(70, 186, (6, 6), np.uint8)
    image = cv2.resize(blotches, (texels, texels), interpolation=cv2.INTER_CUBIC)
    sides = np.sort(6 * (1 + rng.pareto(1.6, texels**2 // 1500)))[::-1].clip(max=texels / 5)
    for side in sides:
        size = side * rng.uniform(0.6, 1.4, 2)
        box = cv2.boxPoints((rng.uniform(0, texels, 2).tolist(), size.tolist(), rng.uniform(0, 90)))
        cv2.fillConvexPoly(image, box.astype(np.int32), [int(rng.integers(256))], cv2.LINE_AA)
    return np.asarray(cv2.GaussianBlur(image, (0, 0), 0.7), np.uint8)


def _paint(ideal: Image, owner: Image, number: int, panel: Panel, pixel_from_texel: Array) -> None:
    last = len(panel.mipmaps[0]) - 1
    corners = (
        np.array([[0, 0, 1], [last, 0, 1], [last, last, 1], [0, last, 1]]) @ pixel_from_texel.T
    )
    if corners[:, 2].min() < 1:  # beside or behind the camera
        return
    outline = corners[:, :2] / corners[:, 2:]
    left, top = np.maximum(outline.min(axis=0), 0).astype(int)
    right, bottom = np.minimum(outline.max(axis=0) + 1, ideal.shape[::-1]).astype(int)
    if left >= right or top >= bottom:
        return
    texels_a_pixel = last / np.sqrt(max(cv2.contourArea(outline.astype(np.float32)), 1))
    level = int(np.clip(np.log2(texels_a_pixel) + 0.3, 0, _MIP_LEVELS - 1))
    shift = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]])
    warp = shift @ pixel_from_texel @ np.diag([2**level, 2**level, 1])
    size = int(right - left), int(bottom - top)
    patch = cv2.warpPerspective(panel.mipmaps[level], warp, size, borderMode=cv2.BORDER_REPLICATE)
    mask = np.zeros(patch.shape, np.uint8)
    cv2.fillConvexPoly(mask, np.rint(outline - (left, top)).astype(np.int32), [1])
    np.copyto(ideal[top:bottom, left:right], patch, where=mask.view(bool))
    np.copyto(owner[top:bottom, left:right], number, where=mask.view(bool))
