"""Whether the chosen model is one at all, and what else the matches could mean."""

import math

from lrbench.estimation.geometry.contract import (
    chance_limit,
    is_contradicted,
    is_mirror_image,
    is_weighed,
    without_parallax,
    write_matrix,
    zoom_of,
)
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.degeneracy import is_degenerate, line_rival, rms_residual
from lrbench.estimation.judgement.nfa import LOG_TESTS, assess, log_nfa
from lrbench.estimation.judgement.parallax import parallax_rival
from lrbench.estimation.judgement.profile import ABSORBED, bin_of, chance_within
from lrbench.estimation.judgement.score import REACH, evidence
from lrbench.estimation.judgement.selection import is_about_as_good
from lrbench.estimation.judgement.top_k import entry_at, model_of
from lrbench.estimation.methods import COUNT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement import zoom
from lrbench.estimation.refinement.equations import gather_exact
from lrbench.estimation.search.call import (
    CHANCE,
    CLOUDS_DISAGREE,
    DEGENERATE,
    FLAT,
    FOCAL_OPEN,
    FOUND,
    MIRRORED,
)
from lrbench.estimation.search.events import VERDICT
from lrbench.estimation.search.frames import RADIUS
from lrbench.estimation.search.spread import axes
from lrbench.estimation.search.state import Search, rescaled, trace
from lrbench.estimation.simd.decorators import f64, inline, only_if, shared
from lrbench.estimation.simd.memory import Doubles, doubles_at
from lrbench.estimation.simd.vectors import Model

MATRIX_SIZE = 8 * SHAPE.matrix_size**2
"""In bytes."""
_IS_POINT_TO_POINT, _LEAST_MATCHES = SHAPE.spread_dimension > 1, SHAPE.least_matches
_simpler_rival = parallax_rival if without_parallax else line_rival
_SURVEYED = 512  # matches, which give the targets' spread to 3%
_SURE_OF_FOCAL = math.log(2) / 3  # the deviation of its logarithm: a factor of 2 is then three


@shared
def judge(search: Search, matrix: Doubles) -> int:
    """The outcome of a search that has a model. `matrix` gets the candidate."""
    call, model = search.call, model_of(search, 0)
    outcome = FOUND if _measure(search, model) else CHANCE
    if outcome == FOUND:
        at_noise = rescaled(search, search.state.noise_scale)
        inliers = select_inliers(search, model, at_noise.threshold, search.matches.size)
        if is_degenerate(search, inliers, rms_residual(search)):
            outcome = DEGENERATE
        elif is_mirror_image(at_noise, inliers):
            outcome = MIRRORED
        else:
            outcome, model = _simpler_rival(at_noise, model, inliers)
        if outcome == FOUND and _leaves_focal_open(at_noise, model):
            outcome = FOCAL_OPEN
    call.models = 1
    write_matrix(search.originals, model, matrix)
    if outcome != FOUND and outcome != FLAT:
        return outcome
    _write_alternatives(search)
    if outcome == FLAT and call.models > 1:  # a plane is a case only while both its poses stand
        return FLAT
    if search.method.score != COUNT and is_weighed(search.matches.constants):
        value, _, agreement = evidence(search, model, search.threshold)
        if is_contradicted(search.matches.constants, agreement, value / call.models):
            call.models = 1
            return CLOUDS_DISAGREE
    return FOUND


@shared
def accept(search: Search, matrix: Doubles) -> int:
    """In place of `judge`, for a caller who wants the best model however weak it is."""
    model, scale = model_of(search, 0), entry_at(search, 0).scale
    search.call.models, search.state.noise_scale = 1, scale
    write_matrix(search.originals, model, matrix)
    inliers = select_inliers(search, model, scale, search.matches.size)
    return DEGENERATE if is_degenerate(search, inliers, 0.0) else FOUND


@only_if(zoom_of is not None)
@inline
def _leaves_focal_open(search: Search, model: Model) -> bool:
    inliers = select_inliers(search, model, search.threshold, search.matches.size)
    gather_exact(search, inliers, True)
    return not zoom.deviation(search, inliers, model) < _SURE_OF_FOCAL


@inline
def _measure(search: Search, model: Model) -> bool:
    """Report its noise and its NFA; return whether it beats chance."""
    call, state = search.call, search.state
    widest = min(REACH * entry_at(search, 0).scale, state.widest_scale)
    noise, log_false_alarms = assess(search, model, widest)
    state.noise_scale, call.noise = noise.scale, noise.deviation / state.unit
    call.log10_nfa = log_false_alarms / math.log(10)
    radius = min(call.threshold * state.unit, RADIUS) if call.threshold > 0 else state.noise_scale
    call.chance_inliers = search.matches.size * chance_within(search, radius)
    trace(search, VERDICT, call.noise, call.log10_nfa)
    return _is_accepted(search, model, log_false_alarms)


@shared
def _is_accepted(search: Search, model: Model, log_false_alarms: float) -> bool:
    """The profile must be the model's."""
    if log_false_alarms < 0 or _has_no_outlier(search, model):
        return True
    return search.method.score == COUNT and _beats_limited_chance(search)


@inline
def _has_no_outlier(search: Search, model: Model) -> bool:
    """A handful of matches can prove nothing. But if all fit, there was nothing to select."""
    size = search.matches.size
    can_tell = _IS_POINT_TO_POINT and (search.call.threshold > 0 or size == _LEAST_MATCHES)
    return can_tell and inliers_within(search.matches, model, search.threshold) == size


@inline
def _beats_limited_chance(search: Search) -> bool:
    """The paper's methods return the largest consensus, even that of a distant camera."""
    matches, threshold = search.matches, search.threshold
    chance = chance_limit(axes(matches, search.fitting.indices, 0, _SURVEYED, 1), threshold)
    support = f64(search.profile.support[bin_of(threshold)])
    return log_nfa(float(matches.size), support, chance, ABSORBED) + LOG_TESTS < 0


@inline
def _write_alternatives(search: Search) -> None:
    call = search.call
    for place in range(1, search.state.refined_models):
        model = model_of(search, place)
        if not is_about_as_good(search, place):
            continue
        if _is_accepted(search, model, assess(search, model, search.threshold)[1]):
            matrix = doubles_at(call.alternatives + (call.models - 1) * MATRIX_SIZE)
            write_matrix(search.originals, model, matrix)
            call.models += 1
