"""One estimation from start to end: lay the matches out, search, judge, fill the mask."""

import math

from lrbench.estimation.geometry.contract import (
    is_weighed,
    judge_as_given,
    lay_out_scene,
    residual,
    scales_differ,
    set_up,
)
from lrbench.estimation.hints import HINTS
from lrbench.estimation.judgement.degeneracy import is_degenerate
from lrbench.estimation.judgement.score import REACH
from lrbench.estimation.judgement.selection import leaves_doubt
from lrbench.estimation.judgement.top_k import model_of
from lrbench.estimation.judgement.verdict import accept, judge
from lrbench.estimation.judgement.weights import weigh_matches
from lrbench.estimation.methods import ALL, COUNT, ONE_GOOD, STEADY, TWO_GOOD, Method
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement.parts import add_part, take_summed_step
from lrbench.estimation.screens.grids import RECORD
from lrbench.estimation.search.bound import PROBING, choose_bound
from lrbench.estimation.search.call import (
    ADD_PART,
    AGAIN,
    CALL,
    CHANCE,
    DEGENERATE,
    FOUND,
    GIVEN,
    LAY_OUT,
    LENS_OFFSET,
    NEEDS_MEMORY,
    NO_HYPOTHESIS,
    PLAN,
    RESTART,
    RESUME,
    RETURNED,
    SCALES_DIFFER,
    TAKE_STEP,
    TOO_FEW,
    UNFINISHED,
)
from lrbench.estimation.search.crowd import leave_out_crowd
from lrbench.estimation.search.frames import forget_extents
from lrbench.estimation.search.layout import Job, fill_columns, searched, shuffle_usable
from lrbench.estimation.search.least_median import select_by_median
from lrbench.estimation.search.matches import BLOCK, Matches, Originals, original_match
from lrbench.estimation.search.memory import Memory, divide
from lrbench.estimation.search.passes import advance
from lrbench.estimation.search.probe import probe
from lrbench.estimation.search.prosac import lay_out_subsets
from lrbench.estimation.search.state import KEPT_FIELDS, STATE, Search, lap
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import (
    Flags,
    Record,
    address_of,
    clear,
    doubles_at,
    flags_at,
    floats_at,
    longs_at,
    record_reader,
)
from lrbench.estimation.simd.random_bits import SHUFFLE, stream

_CHECKING, _WEIGHING, _SEARCHING, _MASKING = range(4)
_MOST_SEARCHES = 16  # a bound on the time; see `crowd`
_HUGE = 1e100  # a larger threshold may overflow in a frame
_RETURN_AFTER_NS = 50_000_000  # Python can act on Ctrl-C only between calls
_RETURNED_AT, _RETURNED_SIZE, _STATE_SIZE = GIVEN.size, RETURNED.size, STATE.itemsize
_LEAST_MATCHES = SHAPE.least_matches
_call_at, _plan_at, _hints_at, _state_at = map(record_reader, (CALL, PLAN, HINTS, STATE))


def run(address: int) -> None:
    """Work for a while on the call whose memory starts here."""
    call = _call_at(address)
    memory = divide(address, call, _plan_at(call.plan), _hints_at(call.hints))
    if memory.end - address > call.capacity:
        call.outcome, call.bytes = NEEDS_MEMORY, memory.end - address
        return
    state, mask = _state_at(memory.state), flags_at(_data(call.mask))
    if call.action < RESUME or call.action == LAY_OUT:
        _zero(address + _RETURNED_AT, 0 if call.action == RESTART else _RETURNED_SIZE)
        _zero(memory.state, _STATE_SIZE)
        clear(mask, call.count)
        forget_extents(memory.frame_scratch)
        call.alternatives, call.noise, call.log10_nfa = memory.alternatives, math.nan, math.inf
        call.models, state.earlier_fits = 0, call.fits
    lap(state)
    state.deadline_ns = state.last_reading_ns + _RETURN_AFTER_NS

    outcome = AGAIN
    while outcome == AGAIN:
        if not state.is_laid_out:
            state.bound = min(call.threshold, _HUGE) if call.threshold > 0 else PROBING
        outcome = _work(address, memory)
        call.bytes = max(call.bytes, memory.grids_start - address + 4 * RECORD * state.inserted)
    call.outcome = outcome
    if outcome < FOUND:
        clear(mask, call.count)


@inline
def _work(address: int, memory: Memory) -> int:
    """On the current phase. It starts AGAIN with another `state.bound`, or without a crowd."""
    call, state = _call_at(address), _state_at(memory.state)
    plan, mask = _plan_at(call.plan), flags_at(_data(call.mask))
    job = Job(
        doubles_at(_data(call.source)),
        doubles_at(_data(call.target)),
        call.count,
        state.bound,
        doubles_at(address + LENS_OFFSET),
        call.lens_length,
        not (state.is_laid_out or state.searches),
        memory.spare_points,
        memory.frame_scratch,
        _hints_at(call.hints),
        memory.scene,
    )
    matches, originals, exact = _lay_out(call, plan, state, memory, job, mask)
    search = Search(
        searched(exact),
        call,
        plan,
        _method(plan, matches.blocks),
        state,
        matches,
        originals,
        floats_at(memory.workspace),
        memory.best,
        memory.top_k,
        memory.prosac,
        memory.degenerate_subset,
        memory.split,
        memory.first_of_target,
        memory.profile,
        memory.fitting,
        memory.tests,
        memory.grids,
        memory.degenerate_subset,
    )
    if call.action >= LAY_OUT:
        probe(search, memory, doubles_at(_data(call.matrix)))
        return UNFINISHED
    if call.action > RESUME:
        _work_on_part(search, job, memory, exact)
        return FOUND
    if state.phase == _CHECKING:
        call.mask_threshold = call.threshold if call.threshold > 0 else math.nan
        if matches.size < _LEAST_MATCHES:
            return DEGENERATE if state.searches else TOO_FEW
        if is_degenerate(search, 0, 0.0):
            return DEGENERATE
        state.phase = _WEIGHING
        if choose_bound(search, job, exact):
            return AGAIN
    if state.phase == _WEIGHING:
        state.phase, state.unit = _SEARCHING, exact / state.bound
        state.trial_end = job.hints.trial_samples and call.samples + job.hints.trial_samples
        _lay_out_guidance(search, job)
        call.setup_seconds += lap(state)
    outcome = _search(search, job, mask) if state.phase == _SEARCHING else FOUND
    if outcome == FOUND and _fill_mask(search, job, originals, exact, mask) < _LEAST_MATCHES:
        outcome, call.models = CHANCE, 1
    if NO_HYPOTHESIS <= outcome <= CHANCE and scales_differ(matches.constants):
        outcome = SCALES_DIFFER
    call.local_optimisation_seconds += lap(state)
    return outcome


@inline
def _search(search: Search, job: Job, mask: Flags) -> int:
    call, state = search.call, search.state
    if job.hints.is_mostly_right and search.matches.blocks == 1:
        select_by_median(search)
    else:
        status = advance(search)
        if status != FOUND:
            return status
    outcome = NO_HYPOTHESIS
    if state.refined_models > 0:
        if _may_start_again(search) and leave_out_crowd(search, model_of(search, 0), mask):
            state.searches, state.earlier_fits = state.searches + 1, call.fits
            _zero(address_of(state) + 8 * KEPT_FIELDS, _STATE_SIZE - 8 * KEPT_FIELDS)
            return AGAIN
        call.leaves_doubt = job.hints.trial_samples > 0 and leaves_doubt(search)
        matrix = doubles_at(_data(call.matrix))
        outcome = accept(search, matrix) if job.hints.is_unjudged else judge(search, matrix)
    if not call.threshold > 0:
        call.mask_threshold = state.noise_scale / state.unit if call.models else state.bound
    if outcome == FOUND and call.mask_threshold != state.bound:
        state.phase, state.bound = _MASKING, min(call.mask_threshold, _HUGE)
        return AGAIN
    return outcome


@shared
def _work_on_part(search: Search, whole: Job, memory: Memory, exact: float) -> None:
    """The problem converts the part's points. They are then read in the search's frames."""
    call, laid_out = search.call, search.originals
    if call.action == TAKE_STEP:
        take_summed_step(search, doubles_at(_data(call.matrix)))
    else:
        job = Job(
            doubles_at(call.part_source), doubles_at(call.part_target), call.part_size,
            whole.threshold, whole.lens, whole.lens_length, call.part_size > 0,
            doubles_at(call.part_room), memory.part_scratch, whole.hints, whole.scene,
        )  # fmt: skip
        forget_extents(job.scratch)
        source, target, _, _, _, _ = set_up(job, search.plan)
        part = Originals(source, target, laid_out[2], laid_out[3], laid_out.order)
        if call.action == ADD_PART:
            add_part(search, job, part)
        else:
            _fill_mask(search, job, part, exact, flags_at(call.part_mask))
    call.local_optimisation_seconds += lap(search.state)


@shared
def _lay_out(
    call: Record, plan: Record, state: Record, memory: Memory, job: Job, left_out: Flags
) -> tuple[Matches, Originals, float]:
    """Also returns the job's exact threshold, as `residual` measures it."""
    source, target, source_frame, target_frame, threshold, constants = set_up(job, plan)
    originals = Originals(source, target, source_frame, target_frame, memory.order)
    if not state.is_laid_out:
        key = stream(call.seed, SHUFFLE)
        state.size = shuffle_usable(originals, job.size, left_out, key, memory.rows)
    blocks = (state.size + BLOCK - 1) // BLOCK
    matches = Matches(memory.rows, memory.columns, state.size, blocks, constants)
    if not state.is_laid_out:
        fill_columns(matches)
        state.is_laid_out = True
    return matches, originals, threshold


@inline
def _method(plan: Record, blocks: int) -> Method:
    """One block of matches is verified sooner than screened, and is too few for statistics."""
    if blocks > 1:
        return Method(plan.sampler, plan.screen, plan.score, plan.rule)
    rule = plan.rule if plan.rule >= TWO_GOOD else ONE_GOOD
    return Method(STEADY + 0, ALL + 0, plan.score, rule)  # a literal would be of another type


@inline
def _lay_out_guidance(search: Search, job: Job) -> None:
    weigh_matches(search, job)
    if search.method.score != COUNT:
        lay_out_scene(search, job.hints, search.state.targets)
        if is_weighed(search.matches.constants):  # on scans, a wider fit slides along the surface
            room = REACH if search.state.has_own_bound else 1.0
            search.state.widest_scale = room * search.threshold
    lay_out_subsets(search, job.hints.scores)


@inline
def _may_start_again(search: Search) -> bool:
    has_samples = search.call.samples < search.plan.max_samples
    return search.method.score == COUNT and has_samples and search.state.searches < _MOST_SEARCHES


@shared
def _fill_mask(search: Search, job: Job, points: Originals, threshold: float, mask: Flags) -> int:
    """From the caller's float64 points; returns how many are inliers."""
    model, limit, inliers = model_of(search, 0), threshold * threshold, 0
    for row in range(job.size):
        source, target = original_match(points, row)
        numerator, denominator = residual(search.matches.constants, model, source, target)
        mask[row] = numerator < limit * denominator
        inliers += mask[row]
    return min(inliers, judge_as_given(job, doubles_at(_data(search.call.matrix)), mask))


@inline
def _data(field: int) -> int:
    return longs_at(field)[0]


@inline
def _zero(address: int, size: int) -> None:
    clear(flags_at(address), size)
