"""What the suite knows of a problem. Only `geometry` and `residual` must be given.

A record is loaded for a single estimate too, so its module imports nothing but NumPy at the top.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.shape import Geometry, Shape

if TYPE_CHECKING:
    from numpy.random import Generator

    from lrbench.formats.matches.annotations import Annotations

__all__ = [
    "DEGREES", "PIXELS", "RADIANS", "SCENE_UNITS", "Accuracy", "Annotated", "Array", "Error",
    "Geometry", "Known", "Measure", "Problem", "Recall", "Shape", "Truth",
]  # fmt: skip

Array = NDArray[np.float64]
Measure = Callable[[Array], dict[str, float]]
"""From a model to its errors, by column."""

PIXELS, RADIANS, DEGREES, SCENE_UNITS = "px", "rad", "deg", "scene units"
ERROR_COLUMN = re.compile(r"(?=.*error)[a-z][a-z0-9_]*")
"""No other column of the results has such a name."""


class Known(Protocol):
    """An instance with a true model, or with true matches in `extras["validation"]`."""

    @property
    def source(self) -> Array: ...
    @property
    def target(self) -> Array: ...
    @property
    def truth(self) -> Array | None: ...
    @property
    def metadata(self) -> Mapping[str, Any]: ...
    @property
    def extras(self) -> Mapping[str, NDArray[Any]]: ...


class Error(NamedTuple):
    """One way in which a model differs from the truth."""

    column: str
    """In the export. Small letters, digits and _, with the word `error` among them."""
    name: str
    unit: str
    definition: str
    """It completes "The error is"."""

    @property
    def suffix(self) -> str:
        """What follows a number."""
        return "°" if self.unit == DEGREES else f" {self.unit}"


class Recall(NamedTuple):
    """When a pair of scans counts as registered."""

    limits: Mapping[str, float]
    """By column."""
    wording: str


class Accuracy(NamedTuple):
    """Methods are ranked by the area under the share of trials within an error (AUC)."""

    measure: Callable[[Known], Measure]
    """Called once an instance, so that it can do the work that all its trials share."""
    judged: Error
    limits: tuple[float, ...]
    """Of the AUCs."""
    headline: float
    """The limit that ranks."""
    wrong_from: float
    """The error at which a trial has failed."""
    tabulated: tuple[Error, ...] = ()
    """What the paper's tables show, if not the judged error."""
    recall: Recall | None = None
    """In place of the AUCs, on a benchmark of scans."""
    needs: str = ""
    """A key of the metadata, without which an instance's truth does not give the judged error."""
    fallback: "Accuracy | None" = None
    """For those instances. Its errors are among `tabulated`."""
    beside: tuple[Error, ...] = ()
    """Those of `tabulated` whose medians a race shows too."""

    def of(self, metadata: Mapping[str, Any]) -> "Accuracy":
        """The one that judges an instance with a truth and this metadata."""
        return self.fallback if self.fallback and self.needs not in metadata else self

    @property
    def errors(self) -> tuple[Error, ...]:
        return tuple(dict.fromkeys((*self.tabulated, self.judged)))


class Annotated(NamedTuple):
    """What an .npz adds to its matches: these fields of the instance."""

    truth: Array | None
    extras: Mapping[str, Array] = {}
    metadata: Mapping[str, Any] = {}
    matches: Sequence[Array] = ()
    """The source and the target, if they take the place of the file's."""


class Truth(NamedTuple):
    """How an .npz holds it."""

    read: "Callable[[Annotations, Array, Array], Annotated]"
    """From the file's other arrays, its source points and its targets."""
    arrays: str
    """The names that `read` looks for, for messages."""
    other_readings: Callable[[Array], dict[str, Array]] = lambda truth: {}
    """What a truth in another convention would mean. If one fits far better, the user is told."""
    direction: str = "check its convention"
    """The remedy for that."""
    count_readings: Callable[[Known, float], tuple[int, dict[str, int]]] | None = None
    """The inliers of the truth and of its other readings at a threshold, where the model and the
    residual alone cannot tell them apart. It takes the place of `other_readings`."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    geometry: Geometry
    """The name, the sizes and the kernels' module. The sizes also fix a match file's columns."""
    residual: Callable[[Array, Array, Array], Array]
    """From a model, the sources and the targets. It scores every method, and must agree with the
    kernels' own."""
    unit: str = SCENE_UNITS
    """Of the residual and the threshold."""
    model_wording: str = "model"
    """What `solve` prints above the matrix."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Its [problems.NAME] table, if `configs/paper.toml` has none; see `default_settings`."""
    truth: Truth | None = None
    """By default, the model's matrix under the name `truth`."""
    accuracy: Accuracy | None = None
    """By default, methods are compared by their inliers alone."""
    sample_cost: int = 1
    """The long search for the best known inlier count divides its budget by this."""
    scene: "Callable[[int, Generator, float], tuple[Array, Array, Array]] | None" = None
    """So many true matches as sources and targets, and their model; the last argument multiplies
    the noise. Without it, the problem is in no synthetic dataset or study."""
    scene_metadata: Mapping[str, Any] = field(default_factory=dict)
    picture: str = "lrbench.pictures.plain"
    """A module with `draw` and a CAPTION, as the default has them."""

    @property
    def shape(self) -> Shape:
        return self.geometry.shape

    @property
    def default_settings(self) -> dict[str, Any]:
        return {
            "threshold": 1.0,
            "tolerance_ratio": 2.0,  # two models that fit one match differ by no more, there
            "cross_check_ratio": 4.0,
            "max_shared": min(self.shape.sample_size - 1, 2),
            "sprt_models_per_sample": float(self.shape.solutions),
            **self.settings,
        }

    def residuals(self, model: Array, source: Array, target: Array) -> Array:
        """One a match; infinite where it is undefined."""
        with np.errstate(all="ignore"):
            values = self.residual(model, source, target)
        return np.where(np.isnan(values), np.inf, values)
