"""What a problem provides to the loop.

A problem is a subclass of `Problem`, a named tuple for its matches (see `matches.Matches`), and
an implementation of each operation below for that tuple. Shared kernels call the operations, and
Numba picks the implementation from the tuple's type while it compiles. Kernels that took the
implementations as arguments could not be cached.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from lrbench.estimation.batch import Batch
from lrbench.estimation.frames import Points
from lrbench.estimation.jit import INLINE_OPTIONS, Function, inline
from lrbench.estimation.layout import UNKNOWN, Job, job_in, memory_size
from lrbench.estimation.matches import Matches, Originals
from lrbench.estimation.settings import Settings
from lrbench.estimation.vectors import Model, Quadrilateral, Vector

Equation = tuple[Vector, Vector, Vector]
"""One row of a linearised residual: eight derivatives (0 where unused), then its value."""
Step = tuple[Vector, Vector, Vector]
"""Changes to the eight parameters; the last entry means nothing."""

FLOAT32_RESOLUTION = 2e-5
"""The smallest residual, in the frames' unit, that a float32 hypothesis reliably reaches."""


class Shape(NamedTuple):
    """A problem's sizes, which are constants in its kernels."""

    sample_size: int
    least_matches: int
    """The fewest matches that determine a single model."""
    point_dimension: int
    residual_dimension: int
    parameters: int
    """The model's degrees of freedom, and so the latent dimension."""


class Axes(NamedTuple):
    """The RMS extent of some points along their two main axes."""

    major: float
    minor: float


@inline
def is_point(axes: Axes) -> bool:
    return not axes.major > 1e-7


@inline
def is_line(axes: Axes, noise: float) -> bool:
    """Whether the points are long, and little wider than this RMS noise or than rounding."""
    return not axes.minor > max(min(2 * noise, axes.major / 10), 1e-5 * axes.major, 1e-7)


Options = Any
"""A problem's own named tuple of the settings that it reads. Its type selects `set_up`."""


class LaidOut(NamedTuple):
    """One set of matches, ready for a search. Models and residuals are in the points' frames."""

    matches: Matches
    originals: Originals
    exact_threshold: float
    """The caller's threshold, as `residual` measures it."""


@inline
def searched(exact_threshold: float) -> float:
    """The threshold of the search. The returned mask uses the exact one."""
    return max(exact_threshold, FLOAT32_RESOLUTION)


class Problem(ABC):
    """A problem's constants, and its `LaidOut` matches for a loop that runs in Python."""

    argument_names: ClassVar[tuple[str, str]] = ("src", "dst")
    shape: ClassVar[Shape]
    matrix_shape: ClassVar[tuple[int, int]] = (4, 4)
    sample_test_yield: ClassVar[float] = 1.0
    """The least share of the samples of noisy inliers that pass the sample test."""

    def __init__(
        self,
        source: Points,
        target: Points,
        threshold: float,
        settings: Settings,
        key: int,
        left_out: NDArray[np.bool_] | None = None,
    ) -> None:
        left_out = np.zeros(len(source), np.bool_) if left_out is None else left_out
        memory = np.empty(memory_size(len(source)))
        job = job_in(memory, source, target, threshold, key, left_out, UNKNOWN)
        self.laid_out = self.set_up(self.options(settings), job)
        self.matches, self.originals, exact_threshold = self.laid_out
        self.size, self.threshold = len(self.matches.rows), searched(exact_threshold)

    @staticmethod  # noqa: B027
    def check_threshold(threshold: float) -> None:
        """Raise ValueError if this positive number can be no threshold of the problem."""

    @staticmethod
    @abstractmethod
    def options(settings: Settings) -> Options: ...

    @staticmethod
    @abstractmethod
    def set_up(options: Options, job: Job) -> LaidOut:
        """Choose the frames and lay the matches out. It also implements the operation `set_up`."""

    @abstractmethod
    def solve(self, batch: Batch, samples: int) -> int:
        """Turn the SAMPLE rows into hypotheses (SAMPLE and MODEL rows); return how many."""

    @abstractmethod
    def embed(self, batch: Batch, hypotheses: int) -> int:
        """Fill the LATENT rows, with NaN in the first for a hypothesis that is not to be hashed.

        Returns the number of lanes, which grows if a hypothesis has two latent vectors.
        """


def set_up(options: Options, job: Job) -> LaidOut:
    """`Problem.set_up`, for kernels."""
    raise NotImplementedError


def is_undetermined(matches: Matches, source: Axes, target: Axes, noise: float) -> bool:
    """Whether matches with this spread and RMS residual leave the model undetermined."""
    raise NotImplementedError


def chance_limit(matches: Matches, target: Axes, threshold: float) -> float:
    """The highest chance of an accidental inlier that a model's support has to beat."""
    raise NotImplementedError


def either_side_is_a_line(matches: Matches, source: Axes, target: Axes, noise: float) -> bool:
    """The usual `is_undetermined`."""
    return is_line(source, noise) or is_line(target, noise)


def no_chance_limit(matches: Matches, target: Axes, threshold: float) -> float:
    """The usual `chance_limit`."""
    return 1.0


def write_matrix(
    matches: Matches, originals: Originals, model: Model, matrix: NDArray[np.float64]
) -> None:
    """Fill `matrix` with the model in the caller's coordinates."""
    raise NotImplementedError


def shape_of(matches: Matches) -> Shape:
    raise NotImplementedError


def solve_samples(matches: Matches, batch: Batch, samples: int) -> int:
    """`Problem.solve`, for kernels."""
    raise NotImplementedError


def passes_sample_test(matches: Matches, sources: Quadrilateral, targets: Quadrilateral) -> bool:
    """Whether a sample is worth a fit. A sample of three repeats its last match."""
    raise NotImplementedError


def residual(matches: Matches, model: Model, source: Vector, target: Vector) -> tuple[float, float]:
    """The squared residual as numerator and denominator, in the arguments' precision.

    A match is an inlier if numerator < threshold^2 x denominator.
    """
    raise NotImplementedError


def from_latent(matches: Matches, records: NDArray[np.float32], at: int) -> Model:
    """The model whose latent vector starts at records.flat[at]."""
    raise NotImplementedError


def linearise(
    matches: Matches, model: Model, source: Vector, target: Vector
) -> tuple[Equation, Equation, Equation]:
    """A match's residual around `model`. The first `residual_dimension` equations count."""
    raise NotImplementedError


def take_step(matches: Matches, model: Model, step: Step) -> Model:
    """`model` moved by `step`, in the parameters of `linearise`."""
    raise NotImplementedError


def implements(operation: Callable[..., Any], *kinds: type) -> Callable[[Function], Function]:
    """Make the decorated function the `operation` of matches, or options, of these types."""

    def register(function: Function) -> Function:
        def choose(matches: Any, *others: Any) -> Function | None:
            return function if matches.instance_class in kinds else None

        overload(operation, jit_options=INLINE_OPTIONS, strict=False)(choose)
        return function

    return register
