"""What accuracy means on a dataset: the field's measure for its problem."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from lrbench.report.comparison import JUDGED, Comparison

RIGHT_WITHIN_DEG, RIGHT_WITHIN_M = 15, 0.3


class Yardstick(NamedTuple):
    headline: str
    definition: str
    measures: dict[str, Callable[[pd.DataFrame], pd.Series]]
    """By heading, each trial's share of 0 to 1. Empty where there is no truth."""
    error: str | None = None
    """A column of the trials."""
    error_heading: str = ""
    wrong_from: float | None = None
    """The error from which a model is of no use."""


class _Curve(NamedTuple):
    """Of the share of trials within an error."""

    unit: str
    limits: tuple[float, ...]
    headline: float
    wrong_from: float
    older_column: str
    """What stands in for the judged error, in trials that were stored without it."""


# At the 5, 10 and 20 degrees of relative pose, all good PnP methods score alike.
_POSE = _Curve("°", (0.1, 1, 5, 10, 20), 1, 5, "rotation_error_deg")
_CURVES = {
    "homography": _Curve(" px", (1, 3, 5, 10), 5, 10, "corner_error_px"),
    "pnp": _POSE,
    "rigid3d": _POSE,
}
_ERRORS = {
    "transfer_error_px": "the mean transfer error of the validation points, or else of a grid on "
    "the part of the first image that the second shows",
    "corner_error_px": "the mean error at the image's corners",
    "pose_error_deg": "the larger of the rotation's error and the position's, as an angle at the "
    "scene's median distance",
    "rotation_error_deg": "the rotation's",
}
SUCCESS = Yardstick(
    "success",
    "There is no ground truth here, so the measure is the paper's success: the inliers over the "
    "best known count. A wrong model can score well on it.",
    {},
)


def yardstick_of(comparisons: Sequence[Comparison]) -> Yardstick:
    """One for all of them, which are of one dataset and problem."""
    problem, manifest = comparisons[0].problem, comparisons[0].manifest
    trials = [c.trials for each in comparisons for c in each.contenders]
    if not (trials := [each for each in trials if each["has_truth"].any()]):
        return SUCCESS
    if problem == "rigid3d" and all("pair" in entry.metadata for entry in manifest.instances):
        definition = (
            "Recall is the share of the true pairs that are registered within "
            f"{RIGHT_WITHIN_DEG}° and {RIGHT_WITHIN_M} m."
        )
        heading = "rotation error, median (°)"
        return Yardstick(
            "recall", definition, {"recall": _is_registered}, "rotation_error_deg", heading
        )
    curve, column = _CURVES[problem], JUDGED[problem]
    if any((each[column].isna() & each[curve.older_column].notna()).any() for each in trials):
        column = curve.older_column
    return Yardstick(
        f"AUC@{curve.headline:g}{curve.unit}",
        "An AUC is the area under the share of trials within an error, from 0 up to its limit. "
        f"The error is {_ERRORS[column]}. A trial fails with no model, or from "
        f"{curve.wrong_from:g}{curve.unit}.",
        {f"AUC@{limit:g}{curve.unit}": partial(_area, column, limit) for limit in curve.limits},
        column,
        f"error, median ({curve.unit.strip()})",
        curve.wrong_from,
    )


def _area(column: str, limit: float, trials: pd.DataFrame) -> pd.Series:
    """A trial with the error e is within every limit above e, which is 1 - e / limit of them."""
    return (1 - trials[column] / limit).clip(lower=0).fillna(0)


def _is_registered(trials: pd.DataFrame) -> pd.Series:
    turned, moved = trials["rotation_error_deg"], trials["position_error"]
    return (turned < RIGHT_WITHIN_DEG) & (moved < RIGHT_WITHIN_M)
