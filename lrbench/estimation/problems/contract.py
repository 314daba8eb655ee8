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
from lrbench.estimation.jit import INLINE_OPTIONS, Function
from lrbench.estimation.matches import Matches, Originals, as_columns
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

    def is_point(self) -> bool:
        return not self.major > 1e-7

    def is_line(self, noise: float) -> bool:
        """Whether they are long, and little wider than this RMS noise or than rounding."""
        return not self.minor > max(min(2 * noise, self.major / 10), 1e-5 * self.major, 1e-7)


class Problem(ABC):
    """One set of matches, ready for a search. Models and residuals are in the points' frames."""

    argument_names: ClassVar[tuple[str, str]] = ("src", "dst")
    shape: ClassVar[Shape]

    matches: Matches
    originals: Originals
    sample_test_yield: float = 1.0
    """The least share of the samples of noisy inliers that pass the sample test."""
    exact_threshold: float
    """The caller's threshold, as `residual` measures it."""

    @abstractmethod
    def __init__(
        self, source: Points, target: Points, threshold: float, settings: Settings, key: int
    ) -> None: ...

    @property
    def size(self) -> int:
        """The number of finite matches."""
        return len(self.matches.rows)

    @property
    def threshold(self) -> float:
        """The threshold of the search. The returned mask uses `exact_threshold`."""
        return max(self.exact_threshold, FLOAT32_RESOLUTION)

    def leave_out(self, unwanted: NDArray[np.bool_]) -> None:
        """Take these laid-out matches out of the search. The returned mask still covers them."""
        self.originals = self.originals._replace(order=self.originals.order[~unwanted])
        rows = self.matches.rows[~unwanted]
        self.matches = self.matches._replace(rows=rows, columns=as_columns(rows))

    def chance_limit(self, target: Axes) -> float:
        """The highest chance of an accidental inlier that a model's support has to beat."""
        return 1.0

    @abstractmethod
    def solve(self, batch: Batch, samples: int) -> int:
        """Turn the SAMPLE rows into hypotheses (SAMPLE and MODEL rows); return how many."""

    @abstractmethod
    def embed(self, batch: Batch, hypotheses: int) -> int:
        """Fill the LATENT rows, with NaN in the first for a hypothesis that is not to be hashed.

        Returns the number of lanes, which grows if a hypothesis has two latent vectors.
        """

    def is_degenerate(self, source: Axes, target: Axes, noise: float) -> bool:
        """Whether matches with this spread and RMS residual leave the model undetermined."""
        return source.is_line(noise) or target.is_line(noise)

    @abstractmethod
    def to_matrix(self, model: NDArray[np.float64]) -> NDArray[np.float64]:
        """A model's twelve entries as a matrix in the caller's coordinates."""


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
    """Make the decorated function the `operation` of matches of these types."""

    def register(function: Function) -> Function:
        def choose(matches: Any, *others: Any) -> Function | None:
            return function if matches.instance_class in kinds else None

        overload(operation, jit_options=INLINE_OPTIONS, strict=False)(choose)
        return function

    return register
