"""What accuracy means on a dataset: the field's measure for its problem."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from lrbench.problems.record import Accuracy, Error, Recall
from lrbench.report.comparison import Comparison
from lrbench.trials.row import JUDGED_ERRORS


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
    beside: tuple[Error, ...] = ()


SUCCESS = Yardstick(
    "success",
    "There is no ground truth here, so the measure is the paper's success: the inliers over the "
    "best known count. A wrong model can score well on it.",
    {},
)


def yardstick_of(comparisons: Sequence[Comparison], accuracy: Accuracy | None) -> Yardstick:
    """One for all of them, which are of one dataset and problem."""
    manifest = comparisons[0].manifest
    trials = [c.trials for each in comparisons for c in each.contenders]
    if not accuracy or not (trials := [each for each in trials if each["has_truth"].any()]):
        return SUCCESS
    error, first = accuracy.judged, accuracy.errors[0]
    if (recall := accuracy.recall) and all("pair" in each.metadata for each in manifest.instances):
        return Yardstick(
            "recall",
            f"Recall is the share of the true pairs that are registered within {recall.wording}.",
            {"recall": partial(_is_registered, recall)},
            first.column,
            f"{first.name}, median ({first.suffix.strip()})",
        )
    # Trials of the results' first format lack the judged errors.
    if error.column in JUDGED_ERRORS and any(
        (each[error.column].isna() & each[first.column].notna()).any() for each in trials
    ):
        error = first
    column, unit = error.column, error.suffix
    return Yardstick(
        f"AUC@{accuracy.headline:g}{unit}",
        "An AUC is the area under the share of trials within an error, from 0 up to its limit. "
        f"The error is {error.definition}. A trial fails with no model, or from "
        f"{accuracy.wrong_from:g}{unit}.",
        {f"AUC@{limit:g}{unit}": partial(_area, column, limit) for limit in accuracy.limits},
        column,
        f"error, median ({unit.strip()})",
        accuracy.wrong_from,
        accuracy.beside,
    )


def _area(column: str, limit: float, trials: pd.DataFrame) -> pd.Series:
    """A trial with the error e is within every limit above e, which is 1 - e / limit of them."""
    return (1 - trials[column] / limit).clip(lower=0).fillna(0)


def _is_registered(recall: Recall, trials: pd.DataFrame) -> pd.Series:
    return (trials[list(recall.limits)] < list(recall.limits.values())).all(axis=1)
