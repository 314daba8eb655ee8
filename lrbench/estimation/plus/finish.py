"""The last refinement of the best model, chosen by what its residuals look like."""

import math

from lrbench.estimation.batch import Batch
from lrbench.estimation.jit import spliced
from lrbench.estimation.least_squares import Entries, Fitting, fit_step, gather_exact
from lrbench.estimation.local_optimisation import select_inliers
from lrbench.estimation.matches import Matches
from lrbench.estimation.plus.optimise import REACH, copy_model, inliers_within
from lrbench.estimation.problems.contract import shape_of

_SCALE = 4.0  # of the robust weights, in weighted RMS residuals
_CUT = 1.25  # in scales; without it, many chance inliers would keep the scale from shrinking
_ISOLATED = 0.62  # a weighted RMS residual under this many thresholds is noise around one model
# The scale may grow only after the model has had time to find a tight core, if there is one.
_HELD_SCALE, _HELD_STEPS = 0.7, 3
_MOST_STEPS = 14
_FEW = 96
_LEAST_KEPT = 0.75  # of the inliers; a fit that keeps fewer has closed in on a part of them
_PULLS = (1.3, 1.2, 1.1, 1.25, 1.15, 1.05, 1.2, 1.1, 1.0)  # radii, in thresholds


@spliced
def finish(
    matches: Matches,
    fitting: Fitting,
    batch: Batch,
    best: Entries,
    model: Entries,
    spare: Entries,
    threshold: float,
) -> None:
    """Refine `best`. `model` and `spare` are room for two more.

    If the residuals are noise around one model, it is fitted with weights at the noise's own
    scale, which chance inliers hardly move. If they fill the threshold and go on beyond it, no fit
    is the right one, and the one with the most inliers is kept.
    """
    near = select_inliers(
        matches, batch, best, REACH * threshold, fitting.indices, len(matches.rows)
    )
    gather_exact(matches, fitting, near)
    copy_model(model, best)
    is_noise = _fit_robustly(matches, fitting, near, model, threshold)
    kept = inliers_within(matches, model, threshold)
    if is_noise and kept >= _LEAST_KEPT * inliers_within(matches, best, threshold):
        copy_model(best, model)
        return
    # The matches near the threshold pull hardest.
    copy_model(model, best)
    most = -1
    for radius in _PULLS:
        copy_model(spare, model)
        inliers, _, _, _ = fit_step(
            matches, fitting, near, model, (radius * threshold, 0.0, 0.5), threshold
        )
        if inliers > most:
            copy_model(best, spare)
            most = inliers


@spliced
def _fit_robustly(
    matches: Matches, fitting: Fitting, near: int, model: Entries, threshold: float
) -> bool:
    """Geman-McClure, with the scale found along the way. Returns whether the noise is small."""
    shape = shape_of(matches)
    absorbed = shape.parameters / shape.residual_dimension  # matches' worth of error in the fit
    # The scale settles on a few of the matches, and then all of them join.
    scale, count = threshold, near if near < 2 * _FEW else _FEW
    for steps in range(_MOST_STEPS):
        radius = min(_CUT * scale, REACH * threshold)
        _, weight, squares, step = fit_step(
            matches, fitting, count, model, (radius, (radius / scale) ** 2, 0.0), threshold
        )
        rms = math.sqrt(squares / max(weight - absorbed, 1.0))
        if count == near and not rms < _ISOLATED * threshold:
            return False
        wanted = max(_SCALE * rms, 1e-3 * threshold)
        is_settled = 0.8 * scale < wanted < 1.04 * scale
        scale = min(wanted, _HELD_SCALE * threshold) if steps < _HELD_STEPS else wanted
        if count < near:
            count = near if is_settled or steps > _HELD_STEPS else count
        elif is_settled and not step > 0.5 * rms / math.sqrt(weight) + 1e-12:
            break  # a step far below the standard error, at a settled scale, changes nothing
    return True
