"""The top-k hypotheses: the best few minimal fits, no two of which describe the same matches.

The best fit is optimised at once, since the screen and the stopping rule depend on it. The others
wait for the end of the search, and most have been displaced by then.
"""

import math

import numpy as np

from lrbench.estimation.judgement.counting import inliers_within, is_inlier
from lrbench.estimation.judgement.profile import ABSORBED
from lrbench.estimation.judgement.score import (
    REACH,
    Evidence,
    evidence,
    lead_of_reading,
    preliminary_score,
)
from lrbench.estimation.judgement.weights import weighs_neighbours
from lrbench.estimation.methods import COUNT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search.events import NEW_BEST
from lrbench.estimation.search.matches import row_point
from lrbench.estimation.search.state import Search, trace
from lrbench.estimation.search.workspace import SAMPLE, SHORTLIST, get_index, get_model, read_model
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.memory import (
    Record,
    Words,
    doubles_at,
    in_single,
    record_reader,
    words_at,
    write,
)
from lrbench.estimation.simd.vectors import Model

MOST = 32  # a bound on the time, since each may be refined
_ENTRY = np.dtype(
    [
        ("preliminary_score", np.float64),  # of its minimal fit
        ("is_optimised", np.int64),
        ("evidence", np.float64),  # once it is
        ("scale", np.float64),  # of its noise, after the final refinement
    ]
)
_SLOTS = SHAPE.sample_size
# Each record is followed by its model and its sample.
_MODEL_AT = _ENTRY.itemsize
_SAMPLE_AT = _MODEL_AT + 24 * SHAPE.model_vectors
_SIZE = _SAMPLE_AT + 8 * _SLOTS
PLACES = MOST + 2
"""With those of the best model and its ambiguous pose."""
TABLE_SIZE = PLACES * _SIZE
_read_entry = record_reader(_ENTRY)


@inline
def entry_at(search: Search, place: int) -> Record:
    return _read_entry(search.top_k + place * _SIZE)


@inline
def model_of(search: Search, place: int) -> Model:
    return read_model(doubles_at(search.top_k + place * _SIZE + _MODEL_AT), 0, 1)


@inline
def put_model(search: Search, place: int, model: Model) -> None:
    write(doubles_at(search.top_k + place * _SIZE + _MODEL_AT), 0, 1, model)


@inline
def sample_of(search: Search, place: int) -> Words:
    return words_at(search.top_k + place * _SIZE + _SAMPLE_AT)


@inline
def contending(search: Search, best: float) -> float:
    """The least that counts as near the best."""
    free = min(ABSORBED, best) if search.matches.blocks == 1 else 0.0  # every fit has this much
    return free + search.plan.near_best_ratio * (best - free)


@shared
def describes(search: Search, model: Model, sample: Words) -> bool:
    matches, limit = search.matches, f32((REACH * search.threshold) ** 2)
    for slot in range(_SLOTS):
        index = i64(sample[slot])
        match = row_point(matches.rows, 0, index), row_point(matches.rows, 1, index)
        if not is_inlier(matches, in_single(model), match, limit):
            return False
    return True


@shared
def admit(search: Search, shortlisted: int) -> int:
    """Enter the shortlisted fits that deserve it. Returns the place of a new best one, or -1."""
    batch, state, sample, best_place = search.batch, search.state, sample_of(search, MOST), -1
    for k in range(shortlisted):
        lane = get_index(batch, SHORTLIST, k)
        for slot in range(_SLOTS):
            sample[slot] = get_index(batch, SAMPLE + slot, lane)
        place, bar = _place_for(search, sample)
        bar = min(max(bar, contending(search, state.best_minimal_score)), state.best_minimal_score)
        value = preliminary_score(search, get_model(batch, lane), bar)
        if not value > bar:
            continue
        entry, state.top_k_size = entry_at(search, place), max(state.top_k_size, place + 1)
        entry.preliminary_score, entry.is_optimised = value, False
        put_model(search, place, get_model(batch, lane))
        for slot in range(_SLOTS):
            sample_of(search, place)[slot] = sample[slot]
        if value > state.best_minimal_score:
            state.best_minimal_score, best_place = value, place
    return best_place


@inline
def _place_for(search: Search, sample: Words) -> tuple[int, float]:
    """That of a like entry, else a free one, else the weakest's; and the score to beat there."""
    weakest, least = 0, math.inf
    for place in range(search.state.top_k_size):
        held = entry_at(search, place).preliminary_score
        if describes(search, model_of(search, place), sample):
            return place, held
        if held < least:
            weakest, least = place, held
    all_contend = least > contending(search, search.state.best_minimal_score)
    if all_contend and search.state.top_k_size < MOST:
        return search.state.top_k_size, 0.0
    return weakest, least


@inline
def record(search: Search, place: int, optimised: Model) -> None:
    """Store an entry's optimised model, which then challenges the best."""
    entry = entry_at(search, place)
    entry.evidence, entry.is_optimised = challenge(search, optimised), True
    put_model(search, place, optimised)


@shared
def challenge(search: Search, model: Model) -> float:
    """Make it the best model if it is; return what it ranks by."""
    state, inliers = search.state, float(inliers_within(search.matches, model, search.threshold))
    value, chance, agreement = Evidence(inliers, 0.0, 1.0)
    if search.method.score != COUNT:
        value, chance, agreement = evidence(search, model, search.threshold)
    lead = math.nan
    if weighs_neighbours(search) and state.best_inliers > 0:
        lead = lead_of_reading(search, model, read_model(search.best, 0, 1))
    if (value > state.best_evidence if math.isnan(lead) else lead > 0) or state.best_inliers == 0:
        write(search.best, 0, 1, model)
        # The stopping rule counts random and repeated inliers too, since they serve a sample. But
        # a crowd must not end the search: a right match adds a third of the mean weight or more.
        counted = min(
            inliers, max(3 * value / agreement * search.matches.size / state.total_weight, 1.0)
        )
        state.best_inliers = counted
        state.best_evidence, state.best_surplus = value, max(min(counted, inliers - chance), 1.0)
        state.best_agreement, state.samples_needed = agreement, 0
        trace(search, NEW_BEST, inliers, value)
    return value
