"""Model selection: the top-k hypotheses are refined and compared, and one is chosen.

The refined models take the first places of the top-k table, the winner first.
"""

import math

from lrbench.estimation.geometry.contract import ambiguous_pose
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.degeneracy import GLANCE
from lrbench.estimation.judgement.score import DOUBT, REACH, evidence, vuong_test
from lrbench.estimation.judgement.top_k import (
    contending,
    describes,
    entry_at,
    model_of,
    put_model,
    record,
    sample_of,
)
from lrbench.estimation.methods import COUNT
from lrbench.estimation.refinement.final import final_refinement
from lrbench.estimation.refinement.local import optimise, refit
from lrbench.estimation.search.events import REFINED
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.trace import trace
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import inline, only_if, shared
from lrbench.estimation.simd.vectors import (
    Model,
    squared_distance,
)

_ALIKE = 0.5  # the overlap from which two models are one
_AMBIGUITY_STEPS = 8


@shared
def select_model(search: Search) -> None:
    state = search.state
    _optimise_the_rest(search)
    model, scale = final_refinement(search, read_model(search.best, 0, 1))
    # Each match adds at most 1 to the score, which bounds the standard deviation in Vuong's test.
    widest_margin = DOUBT * math.sqrt(2 * max(state.best_evidence, 0.0) * state.best_agreement)
    bar, contenders = (
        max(state.best_evidence - widest_margin, contending(search, state.best_evidence)),
        0,
    )
    for place in range(state.top_k_size):
        if entry_at(search, place).is_optimised and entry_at(search, place).evidence > bar:
            put_model(search, contenders, model_of(search, place))
            contenders += 1
    put_model(search, contenders, model_of(search, 0))  # the best one takes its place
    state.refined_models = 0
    _enter(search, model, scale)
    for place in range(1, contenders + 1):
        if _is_new(search, model_of(search, place)):
            model, scale = final_refinement(search, model_of(search, place))
            if _is_new(search, model):
                _enter(search, model, scale)
    _try_ambiguous_pose(search)


@shared
def lead_of(search: Search, first: Model, second: Model, scale: float) -> tuple[float, float]:
    """In evidence, and how much of it noise could explain."""
    matches, threshold = search.matches, search.threshold
    lead, margin, overlap = vuong_test(search, first, second, scale)
    if search.method.score == COUNT:
        gain = inliers_within(matches, first, threshold)
        gain -= inliers_within(matches, second, threshold)
        return (float(gain), DOUBT) if gain else (lead, margin)
    if overlap > _ALIKE:  # chance favours neither, and its measurement would drown a small lead
        return lead, margin
    lead = evidence(search, first, scale).value - evidence(search, second, scale).value
    return lead, margin * search.state.best_agreement


@inline
def is_about_as_good(search: Search, place: int) -> bool:
    """Whether noise could explain the winner's lead over this refined model."""
    scale = max(entry_at(search, 0).scale, entry_at(search, place).scale)
    lead, margin = lead_of(search, model_of(search, 0), model_of(search, place), scale)
    return lead <= margin


@inline
def _optimise_the_rest(search: Search) -> None:
    bar = contending(search, search.state.best_minimal_score)
    for place in range(search.state.top_k_size):
        entry = entry_at(search, place)
        if entry.is_optimised or not entry.preliminary_score > bar:
            continue
        if not describes(search, read_model(search.best, 0, 1), sample_of(search, place)):
            record(search, place, optimise(search, model_of(search, place)))


@shared
def _is_new(search: Search, model: Model) -> bool:
    for place in range(search.state.refined_models):
        if vuong_test(search, model_of(search, place), model, search.threshold).overlap > _ALIKE:
            return False
    return True


@shared
def _enter(search: Search, model: Model, scale: float) -> None:
    """Add a refined model. It meets the winner so far at the scale of the noisier one."""
    place, first = search.state.refined_models, entry_at(search, 0)
    search.state.refined_models += 1
    lead = lead_of(search, model, model_of(search, 0), max(scale, first.scale))[0] if place else 0.0
    trace(search, REFINED, scale / search.threshold, lead, 0)
    if lead > 0:
        put_model(search, place, model_of(search, 0))
        entry_at(search, place).scale, place = first.scale, 0
    put_model(search, place, model)
    entry_at(search, place).scale = scale


@only_if(ambiguous_pose is not None)
@inline
def _try_ambiguous_pose(search: Search) -> None:
    """A flat target has a second pose that fits the same matches, so no count prefers either."""
    matches, threshold, winner = search.matches, search.threshold, model_of(search, 0)
    listed = select_inliers(search, winner, threshold, GLANCE)
    start = ambiguous_pose(search, winner, listed)
    kept = inliers_within(matches, start, 2 * REACH * threshold)
    if 2 * kept <= inliers_within(matches, winner, threshold):
        return
    other_pose, scale = final_refinement(search, refit(search, listed, start, _AMBIGUITY_STEPS))
    if _squared_gap(other_pose, start) < _squared_gap(
        other_pose, winner
    ):  # else it has turned back
        _enter(search, other_pose, scale)


@inline
def _squared_gap(first: Model, second: Model) -> float:
    total = 0.0
    for k in range(len(first)):
        total += squared_distance(first[k], second[k])
    return total
