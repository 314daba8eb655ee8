"""Model selection: the top-k hypotheses are refined and compared, and one is chosen.

The refined models take the first places of the top-k table, the winner first.
"""

import math

from lrbench.estimation.dense import ENOUGH
from lrbench.estimation.geometry.contract import ambiguous_pose
from lrbench.estimation.judgement.counting import inliers_within, select_inliers
from lrbench.estimation.judgement.score import ALIKE, DOUBT, REACH, evidence, vuong_test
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
from lrbench.estimation.refinement.final import Refined, at_threshold, final_refinement, refit
from lrbench.estimation.refinement.local import NEIGHBOURS, optimise
from lrbench.estimation.search.events import REFINED
from lrbench.estimation.search.matches import GLANCE
from lrbench.estimation.search.state import Search, trace
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import inline, only_if, shared
from lrbench.estimation.simd.vectors import Model, squared_distance

_SURE = 3.0  # standard deviations; at 2, every 20th exact plane would lose its second pose
_ENOUGH_BESIDE = ENOUGH // 4  # inliers of a subset; they settle two parameters of about eight


@shared
def select_model(search: Search) -> None:
    state = search.state
    _optimise_the_rest(search)
    best = final_refinement(search, read_model(search.best, 0, 1))
    # Each match adds at most 1 to the score, which bounds the standard deviation in Vuong's test.
    widest_margin = DOUBT * math.sqrt(2 * max(state.best_evidence, 0.0) * state.best_agreement)
    bar = max(state.best_evidence - widest_margin, contending(search, state.best_evidence))
    contenders = 0
    for place in range(state.top_k_size):
        if entry_at(search, place).is_optimised and entry_at(search, place).evidence > bar:
            put_model(search, contenders, model_of(search, place))
            contenders += 1
    put_model(search, contenders, model_of(search, 0))  # the best one takes its place
    state.refined_models = 0
    _enter(search, best)
    for place in range(1, contenders + 1):
        if _is_new(search, model_of(search, place)):
            rival = final_refinement(search, model_of(search, place))
            if _is_new(search, rival.model):
                _enter(search, rival)
    _try_ambiguous_pose(search)


@shared
def lead_of(search: Search, first: Model, second: Model, scale: float) -> tuple[float, float]:
    """In evidence, and how much of it noise could explain."""
    lead, margin, overlap = vuong_test(search, first, second, scale)
    if overlap > ALIKE:
        # Two readings of the same matches, such as a plane's poses. Chance favours neither, and the
        # matches that tell them apart are those far out.
        lead, margin, _ = vuong_test(search, first, second, REACH * scale)
        return lead, _SURE / DOUBT * margin
    if search.method.score != COUNT:
        lead = evidence(search, first, scale).value - evidence(search, second, scale).value
        margin *= search.state.best_agreement
    return lead, margin


@inline
def is_about_as_good(search: Search, place: int) -> bool:
    """Whether noise could explain the winner's lead over this refined model."""
    scale = max(entry_at(search, 0).scale, entry_at(search, place).scale)
    lead, margin = lead_of(search, model_of(search, 0), model_of(search, place), scale)
    return lead <= margin


@inline
def leaves_doubt(search: Search) -> bool:
    """Whether more of the dense matches may settle a close race, or what a plane leaves free."""
    state, is_close = search.state, False
    for place in range(1, state.refined_models):
        is_close |= is_about_as_good(search, place)
    return is_close or (state.has_degenerate_subset != 0 and state.inliers_beside < _ENOUGH_BESIDE)


@inline
def _optimise_the_rest(search: Search) -> None:
    bar = contending(search, search.state.best_minimal_score)
    for place in range(search.state.top_k_size):
        entry = entry_at(search, place)
        if entry.is_optimised or not entry.preliminary_score > bar:
            continue
        if not describes(search, read_model(search.best, 0, 1), sample_of(search, place)):
            record(search, place, optimise(search, model_of(search, place), NEIGHBOURS))


@shared
def _is_new(search: Search, model: Model) -> bool:
    for place in range(search.state.refined_models):
        if vuong_test(search, model_of(search, place), model, search.threshold).overlap > ALIKE:
            return False
    return True


@shared
def _enter(search: Search, refined: Refined) -> None:
    """Add a refined model. It meets the winner so far at the scale of the noisier one."""
    (model, scale, loss), place, first = refined, search.state.refined_models, entry_at(search, 0)
    search.state.refined_models += 1
    lead = lead_of(search, model, model_of(search, 0), max(scale, first.scale))[0] if place else 0.0
    if place and search.method.score == COUNT:  # the paper's methods go by the count, if it differs
        gain = inliers_within(search.matches, model, search.threshold)
        gain -= inliers_within(search.matches, model_of(search, 0), search.threshold)
        lead = float(gain) if gain else lead
    trace(search, REFINED, scale / search.state.unit, lead)
    if lead > 0:
        put_model(search, place, model_of(search, 0))
        entry_at(search, place).scale, place = first.scale, 0
    put_model(search, place, model)
    entry_at(search, place).scale = scale
    if place == 0:
        search.state.loss_radius, search.state.loss_softness = loss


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
    other = final_refinement(search, refit(search, listed, start))
    if not _has_turned_back(other.model, start, winner):
        _enter(search, other)


@only_if(ambiguous_pose is not None)
@shared
def select_on_plane(search: Search, model: Model, listed: int) -> None:
    """Select anew between the two poses of the listed matches, where nothing else has parallax.

    They are fitted to those alone, since random inliers far off the plane would bend them.
    """
    first = refit(search, listed, model)
    start = ambiguous_pose(search, first, listed)
    second = refit(search, listed, start)
    search.state.refined_models = 0
    _enter(search, at_threshold(search, first))
    if not _has_turned_back(second, start, first):
        _enter(search, at_threshold(search, second))


@inline
def _has_turned_back(refined: Model, start: Model, first: Model) -> bool:
    """Whether refinement took the second pose from its `start` to the first pose."""
    nearer_to_start = 0.0
    for k in range(len(refined)):
        nearer_to_start += squared_distance(refined[k], first[k])
        nearer_to_start -= squared_distance(refined[k], start[k])
    return not nearer_to_start > 0
