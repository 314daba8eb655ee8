"""A family of synthetic scenes, one scene of it, and whether a model solves that."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from lrbench.problems.record import Array
from lrbench.studies.catalogue import FIT_MULTIPLE
from lrbench.studies.families.worlds import World

_PROBES = 200
_FIT_STEPS, _SMALL_STEP = 8, 1e-6


@dataclass(frozen=True, eq=False)
class Scene:
    points: Array
    """The sources, as the world has placed them."""
    target: Array
    threshold: float
    is_right: NDArray[np.bool_]
    world: World
    """It has the `truth` and any `camera`."""
    probes: Array
    """Sources all over the scene, wherever the right matches are."""

    @cached_property
    def source(self) -> Array:
        return self.points[:, :-1].copy() if self.world.has_depths else self.points

    def solved(self, model: Array | None) -> bool:
        if model is None:
            return False
        error = self.error(model)
        return error <= self.threshold or error <= FIT_MULTIPLE * self.error(self.fit)

    def error(self, model: Array) -> float:
        with np.errstate(all="ignore"):
            return _rms(self.world.miss(model, self.probes))

    @cached_property
    def fit(self) -> Array:
        """Least squares on the right matches, by Gauss-Newton from the truth."""
        world, source, target = self.world, self.points[self.is_right], self.target[self.is_right]
        step = np.zeros(world.parameters)
        for _ in range(_FIT_STEPS):
            tried = step, *(step + _SMALL_STEP * np.eye(len(step)))
            here, *beside = (world.project(world.near(each), source).ravel() for each in tried)
            slopes = (np.array(beside) - here).T / _SMALL_STEP
            step = step + np.linalg.lstsq(slopes, target.ravel() - here)[0]
        return world.near(step)


@dataclass(frozen=True)
class Family:
    """Call it with a generator for a scene. Noise is a deviation on each axis, in thresholds."""

    world: Callable[[Generator], World]
    threshold: float
    right: int = 100
    wrong: int = 100
    noise: float = 0.3
    source_noise: float = 0
    in_patch: int = 0
    """How many of the right matches lie in the patch."""
    patch: tuple[float, float] = (1, 0)
    """Its length and its width, over the scene's."""
    on_plane: int = 0
    """How many of them lie in one plane."""
    grid: Array | None = None
    """The right matches' places in the cube, if they are not random."""
    rivals: int = 0
    """Matches of a second model."""
    rival_noise: float = 0.3
    rival_gap: float = 30
    """The RMS distance between the two models' targets, in thresholds."""
    rival_span: float = 1
    """Of the scene, that the second model's matches cover."""
    still: int = 0
    """Matches of an overlay at the image's bottom, whose targets are their sources."""
    lost: int = 0
    """Tracks that land some 8 thresholds from their sources. Both need two images."""

    def __call__(self, rng: Generator) -> Scene:
        world = self.world(rng)
        counts = self.right, self.rivals, self.wrong, self.wrong, _PROBES
        right, rivals, wrong, strays, probes = (rng.uniform(-1, 1, (n, 3)) for n in counts)
        right = right if self.grid is None else self.grid.copy()
        right[: self.on_plane, 2] = 0
        length, width = self.patch
        ends = np.array([[-1, rng.uniform(-0.5, 0.5), 0], [1, rng.uniform(-0.5, 0.5), 0]])
        along = rng.uniform(0, 1 - length) + length * rng.random((self.in_patch, 1))
        patch = ends[0] + along * (ends[1] - ends[0]) + width * right[: self.in_patch]
        right = np.vstack([patch, right[self.in_patch :]])
        rivals = rivals * (self.rival_span, self.rival_span, 1)
        right, rivals, wrong, probes = map(world.place, (right, rivals, wrong, probes))

        step = rng.normal(0, _SMALL_STEP, world.parameters)
        gap = _rms(world.project(world.near(step), probes) - world.project(world.truth, probes))
        rival = world.near(step * self.rival_gap * self.threshold / gap)
        source = rng.normal(np.vstack([right, rivals, wrong]), self.source_noise * self.threshold)
        targets = (
            rng.normal(world.project(world.truth, right), self.noise * self.threshold),
            rng.normal(world.project(rival, rivals), self.rival_noise * self.threshold),
            world.stray(strays),
        )
        target = np.vstack(targets)
        for count, top, spread in (self.still, 0.7, 0.1), (self.lost, -1, 8):
            if count:
                more = world.place(rng.uniform((-1, top, -1), 1, (count, 3)))
                source = np.vstack([source, more])
                target = np.vstack([target, rng.normal(more[:, :2], spread * self.threshold)])
        order = rng.permutation(len(source))
        is_right = order < self.right
        return Scene(source[order], target[order], self.threshold, is_right, world, probes)


def _rms(offsets: Array) -> float:
    return float(np.sqrt(np.sum(offsets**2) / len(offsets)))
