"""The end of a search: the leaders are finished and compared, and one is chosen.

The finalists take the first places of the leaders' table, the winner first.
"""

import math

from lrbench.estimation.geometry.contract import twin_of
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.degeneracy import GLANCE
from lrbench.estimation.judgement.leaders import (
    contending,
    describes,
    leader,
    model_of,
    put_model,
    record,
    sample_of,
)
from lrbench.estimation.judgement.score import DOUBT, REACH, duel, evidence
from lrbench.estimation.methods import COUNT
from lrbench.estimation.refinement.finish import finish
from lrbench.estimation.refinement.local import optimise, refit
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import inline, only_if, shared
from lrbench.estimation.simd.vectors import (
    Model,
    squared_distance,
)

_ALIKE = 0.5  # the overlap from which two models are one
_TWIN_STEPS = 8


@shared
def choose(search: Search) -> None:
    state = search.state
    _optimise_the_rest(search)
    model, scale = finish(search, read_model(search.best, 0, 1))
    # A lead is a sum of terms under 1, so luck cannot explain more than this.
    most_luck = DOUBT * math.sqrt(2 * max(state.best_evidence, 0.0) * state.best_agreement)
    bar, contenders = (
        max(state.best_evidence - most_luck, contending(search, state.best_evidence)),
        0,
    )
    for place in range(state.leaders):
        if leader(search, place).is_optimised and leader(search, place).evidence > bar:
            put_model(search, contenders, model_of(search, place))
            contenders += 1
    put_model(search, contenders, model_of(search, 0))  # the best one takes its place
    state.finalists = 0
    _enter(search, model, scale)
    for place in range(1, contenders + 1):
        if _is_new(search, model_of(search, place)):
            model, scale = finish(search, model_of(search, place))
            if _is_new(search, model):
                _enter(search, model, scale)
    _try_twin(search)


@shared
def lead_of(search: Search, first: Model, second: Model, scale: float) -> tuple[float, float]:
    """In evidence, and how much of it luck could explain."""
    matches, threshold = search.matches, search.threshold
    lead, luck, overlap = duel(search, first, second, scale)
    if search.method.score == COUNT:
        gain = inliers_within(matches, first, threshold)
        gain -= inliers_within(matches, second, threshold)
        return (float(gain), DOUBT) if gain else (lead, luck)
    if overlap > _ALIKE:  # chance favours neither, and its measurement would drown a small lead
        return lead, luck
    lead = evidence(search, first, scale).value - evidence(search, second, scale).value
    return lead, luck * search.state.best_agreement


@inline
def is_about_as_good(search: Search, place: int) -> bool:
    """Whether noise could explain the winner's lead over this finalist."""
    scale = max(leader(search, 0).scale, leader(search, place).scale)
    lead, luck = lead_of(search, model_of(search, 0), model_of(search, place), scale)
    return lead <= luck


@inline
def _optimise_the_rest(search: Search) -> None:
    bar = contending(search, search.state.best_minimal_score)
    for place in range(search.state.leaders):
        entry = leader(search, place)
        if entry.is_optimised or not entry.promise > bar:
            continue
        if not describes(search, read_model(search.best, 0, 1), sample_of(search, place)):
            record(search, place, optimise(search, model_of(search, place)))


@shared
def _is_new(search: Search, model: Model) -> bool:
    for place in range(search.state.finalists):
        if duel(search, model_of(search, place), model, search.threshold).overlap > _ALIKE:
            return False
    return True


@shared
def _enter(search: Search, model: Model, scale: float) -> None:
    """Add a finalist. It is compared with the winner so far at the scale of the noisier one."""
    place, first = search.state.finalists, leader(search, 0)
    search.state.finalists += 1
    if place > 0 and lead_of(search, model, model_of(search, 0), max(scale, first.scale))[0] > 0:
        put_model(search, place, model_of(search, 0))
        leader(search, place).scale, place = first.scale, 0
    put_model(search, place, model)
    leader(search, place).scale = scale


@only_if(twin_of is not None)
@inline
def _try_twin(search: Search) -> None:
    """A flat target has a second pose that fits the same matches, so no count prefers either."""
    matches, threshold, winner = search.matches, search.threshold, model_of(search, 0)
    listed = select_inliers(search, winner, threshold, GLANCE)
    start = twin_of(search, winner, listed)
    kept = inliers_within(matches, start, 2 * REACH * threshold)
    if 2 * kept <= inliers_within(matches, winner, threshold):
        return
    twin, scale = finish(search, refit(search, listed, start, _TWIN_STEPS))
    if _squared_gap(twin, start) < _squared_gap(twin, winner):  # else it has turned back
        _enter(search, twin, scale)


@inline
def _squared_gap(first: Model, second: Model) -> float:
    total = 0.0
    for k in range(len(first)):
        total += squared_distance(first[k], second[k])
    return total
