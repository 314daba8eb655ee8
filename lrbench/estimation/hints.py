"""What a caller may know beyond the matches, checked and laid out for the kernels."""

from collections.abc import Sequence
from copy import copy

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrbench.estimation.inputs import as_numbers, as_points

ERRORS = ("symmetric", "target")
_SIDES = ("source", "target")
HINTS = np.dtype(
    [
        ("scores", np.int64),  # an address, as are the clouds; 0 without
        ("is_forward", np.int64),
        *((f"{side}_{part}", np.int64) for side in _SIDES for part in ("cloud", "size")),
        ("viewpoints", np.int64),  # the address of six numbers
        ("is_unjudged", np.int64),  # the best model is wanted, with no verdict on it
        ("is_mostly_right", np.int64),  # over half of the matches are; see `search.least_median`
        ("trial_samples", np.int64),  # if a larger subset of the matches is to be had; see `dense`
    ]
)


class Hints:
    """It keeps alive the arrays whose addresses it holds."""

    def __init__(
        self,
        scores: ArrayLike | None = None,
        error: str = "symmetric",
        clouds: Sequence[ArrayLike] | None = None,
        viewpoints: Sequence[ArrayLike] | None = None,
        is_unjudged: bool = False,
        is_mostly_right: bool = False,
    ) -> None:
        if not isinstance(error, str) or error not in ERRORS:
            raise ValueError(f"error must be one of {', '.join(ERRORS)}, got {error!r}")
        self.scores = None if scores is None else _as_scores(scores)
        self._clouds = () if clouds is None else _as_clouds(clouds)
        self._viewpoints = None if viewpoints is None else _as_viewpoints(viewpoints)
        sides = [(each.ctypes.data, len(each)) for each in self._clouds] or [(0, 0)] * 2
        fields = _address(self.scores), error == "target", *sides[0], *sides[1]
        last = _address(self._viewpoints), is_unjudged, is_mostly_right, 0
        self._record = np.array([*fields, *last], np.int64)
        self.address: int = self._record.ctypes.data

    def of_subset(self, rows: NDArray[np.int64], trial_samples: int) -> "Hints":
        hints = copy(self)
        hints.scores = None if self.scores is None else self.scores[rows]
        hints._record = np.array([_address(hints.scores), *self._record[1:-1], trial_samples])
        hints.address = hints._record.ctypes.data
        return hints


def _address(array: np.ndarray | None) -> int:
    return 0 if array is None else array.ctypes.data


def _as_scores(scores: ArrayLike) -> NDArray[np.float64]:
    array = as_numbers("scores", scores, kinds="fiub")
    if array.ndim == 0 or array.size != max(array.shape):
        raise ValueError(f"scores must have a number a match, got the shape {array.shape}")
    return array.ravel()


def _as_clouds(clouds: Sequence[ArrayLike]) -> tuple[NDArray[np.float64], ...]:
    if (
        not isinstance(clouds, (Sequence, np.ndarray))
        or getattr(clouds, "ndim", 3) != 3
        or len(clouds) != 2
    ):
        raise ValueError("clouds must be a pair: the source's points and the target's")
    arrays = tuple(as_points(f"clouds[{k}]", cloud, 3) for k, cloud in enumerate(clouds))
    for k, cloud in enumerate(arrays):
        if not (np.isfinite(cloud[:1]).all(axis=1).any() or np.isfinite(cloud).all(axis=1).any()):
            raise ValueError(f"clouds[{k}] has no finite point")
    return arrays


def _as_viewpoints(viewpoints: Sequence[ArrayLike]) -> NDArray[np.float64]:
    array = as_numbers("viewpoints", viewpoints)  # type: ignore[arg-type]
    if array.shape[:1] != (2,) or array.size != 6 or not np.isfinite(array).all():
        raise ValueError(
            f"viewpoints must be a pair of finite 3D points, one a sensor, got {viewpoints!r:.80}"
        )
    return array


NO_HINTS = Hints()
