"""What is kept of one trial."""

from typing import NamedTuple

from lrbench.estimation.result import STAGES

OK, NO_MODEL, ERROR, CRASHED, TIMEOUT = "ok", "no_model", "error", "crashed", "timeout"
COMPLETED = (OK, NO_MODEL)
"""The statuses of a method that ran to its end."""

COUNTS = ("samples", "fits", "hypotheses", "collisions", "verifications", "local_optimisations")
STAGE_TIMES = tuple(f"{stage}_seconds" for stage in STAGES)
TRUTH_ERRORS = ("corner_error_px", "rotation_error_deg", "position_error")
JUDGED_ERRORS = ("transfer_error_px", "pose_error_deg")
"""Those that accuracy is judged by. Trials from a file of format 1 lack them."""
VERDICT = {key: f"json_extract(extra, '$.{key}')" for key in ("accepted", "reason")}
"""What a method of ours said of its own model, each with the expression that gives it."""


class Row(NamedTuple):
    """The fields are columns of the store. None is "not known"."""

    trial: int
    seed: int
    status: str
    inliers: int
    seconds: float

    samples: int | None = None
    fits: int | None = None
    hypotheses: int | None = None
    collisions: int | None = None
    verifications: int | None = None
    local_optimisations: int | None = None
    match_tests: int | None = None

    setup_seconds: float | None = None
    sampling_seconds: float | None = None
    fitting_seconds: float | None = None
    hashing_seconds: float | None = None
    verification_seconds: float | None = None
    local_optimisation_seconds: float | None = None

    corner_error_px: float | None = None
    rotation_error_deg: float | None = None
    position_error: float | None = None
    transfer_error_px: float | None = None
    pose_error_deg: float | None = None

    model: bytes | None = None
    """The matrix, row by row, as little-endian float64."""
    message: str | None = None
    extra: str | None = None
    """A JSON object, for measures that only one dataset or method has. Its `errors` are those of
    the problem that have no column."""


def error_sql(column: str) -> str:
    """The expression that gives one of a problem's errors."""
    return column if column in Row._fields else f"json_extract(extra, '$.errors.{column}')"


def timed_out(trial: int, seed: int, timeout_s: float) -> Row:
    return Row(trial, seed, TIMEOUT, 0, timeout_s, message=f"no answer within {timeout_s:g} s")
