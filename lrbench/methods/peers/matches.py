"""An instance's matches in the form that other libraries take."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.errors import LrbenchError
from lrbench.estimation.unknown_focal import with_zoom
from lrbench.features.clouds import CloudPair
from lrbench.methods.pixels import one_view, picture_of, two_views
from lrbench.problems import geometry_of
from lrbench.problems.motions import motion_of
from lrbench.problems.two_view import fitting, pose_of

TWO_VIEW = ("essential", "fundamental")
_VIRTUAL_FOCAL_PX = 1000.0
_NARROW_COSINE = math.cos(math.radians(60))
_WIDEST_ANGLE_RAD = math.radians(80)
_VOTERS = 200  # inliers that choose among an essential matrix's poses, at most
_CORNER = np.diag([0.0, 0, 0, 1])


@dataclass(frozen=True, eq=False)
class Matches:
    """Finite, contiguous rows."""

    problem: str
    source: Array
    target: Array
    clouds: CloudPair | None = None
    focal_px: float = _VIRTUAL_FOCAL_PX
    """Of a pinhole camera. PnP's has its principal point at the origin."""
    has_camera: bool = False
    """Whether that is the real one. If not, a pixel says nothing about the noise."""
    known_sizes: tuple[float, ...] = ()
    """The width and height of both images."""

    @cached_property
    def rows(self) -> Array:
        """Each match as one row, with a PnP match's pixel first."""
        sides = (self.target, self.source) if self.problem == "pnp" else (self.source, self.target)
        return np.hstack(sides)

    @cached_property
    def extents(self) -> list[float]:
        """Of each column of `rows`, and at least 1."""
        return np.maximum(np.ptp(self.rows, axis=0), 1).tolist()

    @cached_property
    def image_sizes(self) -> list[int]:
        """The width and height of two images that hold the matches."""
        reach = np.maximum(self.rows.max(axis=0), self.known_sizes or self.extents)
        return [math.ceil(each) for each in reach]

    @cached_property
    def about_centres(self) -> tuple[Array, Array, Array, Array]:
        """Both images' pixels from their centres, and the two matrices that take them there."""
        centres, shifts = np.reshape(self.image_sizes, (2, 2)) / 2, np.array([np.eye(3)] * 2)
        shifts[:, :2, 2] = -centres
        return self.source - centres[0], self.target - centres[1], shifts[0], shifts[1]

    def threshold(self, ours: float) -> float:
        return ours

    def loss_scale(self, threshold: float, most_px: float) -> float:
        """Of a refinement's robust loss. A loose threshold does not make key points noisier."""
        return min(threshold / 2, most_px) if self.has_camera and most_px else threshold / 2

    def with_focal(self, pose: Array, focal_px: float) -> Array | None:
        """The model of a pose, 3x4 or 4x4, whose focal length the library has found."""
        return with_zoom(pose, focal_px / self.focal_px) if focal_px > 0 else None

    def restore(self, model: Array) -> Array:
        """A model of these matches as one of the instance."""
        return model


@dataclass(frozen=True, eq=False, kw_only=True)
class PinholeMatches(Matches):
    """Centred world points, and pixels of the real camera or of a virtual one."""

    camera_from_virtual: Array
    """A rotation, over a row of zeros."""
    centred_from_world: Array
    stretch: float
    """An angle's length in the image at a typical bearing, over that on the axis."""

    def threshold(self, ours: float) -> float:
        return self.focal_px * self.stretch * math.tan(min(ours, _WIDEST_ANGLE_RAD))

    def restore(self, model: Array) -> Array:
        return self.camera_from_virtual @ model[:3] @ self.centred_from_world + _CORNER


@dataclass(frozen=True, eq=False, kw_only=True)
class CalibratedMatches(Matches):
    """Pixels of two views through one camera, the real one or a virtual one."""

    camera: Array

    @property
    def pinhole(self) -> list[float]:
        """The focal length and the principal point."""
        return [self.focal_px, *self.camera[:2, 2].tolist()]

    def threshold(self, ours: float) -> float:
        return self.focal_px * math.tan(min(ours, _WIDEST_ANGLE_RAD))

    def pose(self, essential: Array | None) -> Array | None:
        """The choice of `cv2.recoverPose`, without the milliseconds that it takes to triangulate.

        It finds the inliers itself, since GC-RANSAC's mask can come back all true or all false.
        """
        if essential is None or not np.isfinite(essential).all():
            return None
        inverse = np.linalg.inv(self.camera)
        matrix = inverse.T @ essential @ inverse
        inliers = fitting(matrix, self.source, self.target)
        voters = (side[:: len(side) // _VOTERS + 1] for side in inliers)
        return pose_of(matrix, np.array([self.camera] * 2), *voters)


@lru_cache(maxsize=3)
def peer_matches(instance: Instance, ranked: bool = False, max_ratio: float = 0.0) -> Matches:
    """The last instance's are kept in each form, so that a trial times the library alone.

    A file's ratio is a negated score, so `max_ratio` leaves positive scores alone.
    """
    problem, source, target, clouds = instance.problem, instance.source, instance.target, None
    picture = picture_of(instance)
    has_camera = picture is not None
    if geometry_of(problem).takes_cameras:
        picture = picture or two_views(instance, _VIRTUAL_FOCAL_PX)
    elif geometry_of(problem).finds_focal:  # a virtual camera must not turn
        picture = picture or one_view(instance, _VIRTUAL_FOCAL_PX)
    if picture:
        source, target = picture.source, picture.pixels
    rows = np.flatnonzero(np.isfinite(source).all(axis=1) & np.isfinite(target).all(axis=1))
    if ranked:
        if (scores := instance.extras.get("scores")) is None:
            raise LrbenchError(f"the matches of {instance.name} have no scores to rank them by")
        rows = rows[np.argsort(-scores[rows], kind="stable")]
        rows = rows[-scores[rows] < max_ratio] if max_ratio else rows
    elif len(rows) == len(source):
        clouds = instance.clouds
    source, target = source[rows], target[rows]
    if picture:
        camera = picture.camera.matrix
        focal_px = float(camera[0, 0])
        if geometry_of(problem).takes_bearings:
            centred = _centred(source, target, np.eye(3), 1.0, focal_px if has_camera else None)
            return replace(centred, problem=problem)
        sides = _plain(source), _plain(target)
        return CalibratedMatches(problem, *sides, None, focal_px, has_camera, camera=camera)
    if problem == "pnp":
        return _through_pinhole(source, target)
    first, second = (instance.metadata.get(key) for key in ("image_size", "target_size"))
    sizes = (*first, *second) if first and second and problem == "fundamental" else ()
    return Matches(problem, _plain(source), _plain(target), clouds, known_sizes=sizes)


def unit_motion(pose: Array) -> Array | None:
    """A 3x4 relative pose as a motion of length 1."""
    length = math.hypot(*pose[:, 3])
    return motion_of(pose[:, :3], pose[:, 3] / length) if length else None


def _through_pinhole(points: Array, bearings: Array) -> Matches:
    lengths = np.sqrt(np.einsum("ij,ij->i", bearings, bearings))
    bearings = bearings / np.where(lengths > 0, lengths, 1)[:, None]
    rotation = np.eye(3)
    if (bearings[:, 2] < _NARROW_COSINE).any():
        rotation = _facing(bearings)
        bearings = bearings @ rotation
        seen = bearings[:, 2] > math.cos(_WIDEST_ANGLE_RAD)
        points, bearings = points[seen], bearings[seen]
    # At an angle a from the axis, a small cone covers 1 / cos(a)^3 times the area.
    stretch = float(bearings[:, 2].mean()) ** -1.5 if len(points) else 1.0
    pixels = bearings[:, :2] * (_VIRTUAL_FOCAL_PX / bearings[:, 2:])
    return _centred(points, pixels, rotation, stretch, None)


def _centred(
    points: Array, pixels: Array, rotation: Array, stretch: float, focal_px: float | None
) -> Matches:
    """OpenCV works in float32, which a scene far from the origin would defeat."""
    centre, centred_from_world = points.sum(axis=0) / max(len(points), 1), np.eye(4)
    centred_from_world[:3, 3] = -centre
    return PinholeMatches(
        "pnp",
        _plain(points - centre),
        _plain(pixels),
        focal_px=focal_px or _VIRTUAL_FOCAL_PX,
        has_camera=focal_px is not None,
        camera_from_virtual=np.vstack([rotation, np.zeros(3)]),
        centred_from_world=centred_from_world,
        stretch=stretch,
    )


def _facing(bearings: Array) -> Array:
    """A rotation whose last column is the direction, of a few, that has most bearings in view."""
    axes = np.vstack([bearings.sum(axis=0), np.eye(3)[::-1], -np.eye(3)])
    axes /= np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-12)
    forward = axes[np.argmax((bearings @ axes.T > math.cos(_WIDEST_ANGLE_RAD)).sum(axis=0))]
    right = np.cross(np.eye(3)[np.argmin(np.abs(forward))], forward)
    right /= max(float(np.linalg.norm(right)), 1e-12)
    return np.column_stack([right, np.cross(forward, right), forward])


def _plain(points: Array) -> Array:
    return np.require(points, np.float64, ["C", "W"])  # some bindings refuse read-only arrays
