"""One estimation from start to end: lay the matches out, search, judge."""

from lrbench.estimation.geometry.contract import (
    judge_as_given,
    lay_out_scene,
    scales_differ,
    set_up,
)
from lrbench.estimation.hints import HINTS
from lrbench.estimation.judgement.degeneracy import is_degenerate
from lrbench.estimation.judgement.verdict import judge
from lrbench.estimation.judgement.votes import share_votes
from lrbench.estimation.methods import ALL, COUNT, ONE_GOOD, STEADY, TWO_GOOD, Method
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.screens.grids import RECORD
from lrbench.estimation.search.call import (
    CALL,
    CHANCE,
    CROWDED,
    DEGENERATE,
    FOUND,
    GIVEN,
    LAY_OUT,
    LENS_OFFSET,
    NEEDS_MEMORY,
    NO_HYPOTHESIS,
    PLAN,
    RESUME,
    RETURNED,
    SCALES_DIFFER,
    START,
    TOO_FEW,
    UNFINISHED,
)
from lrbench.estimation.search.layout import Job, fill_columns, searched, shuffle_usable
from lrbench.estimation.search.loop import advance
from lrbench.estimation.search.matches import BLOCK, Matches, Originals
from lrbench.estimation.search.memory import Memory, divide
from lrbench.estimation.search.probe import probe
from lrbench.estimation.search.prosac import lay_out_subsets
from lrbench.estimation.search.state import KEPT_FIELDS, STATE, Search, lap
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import (
    Doubles,
    Flags,
    Record,
    doubles_at,
    flags_at,
    floats_at,
    longs_at,
    record_reader,
)
from lrbench.estimation.simd.random_bits import SHUFFLE, stream

_MOST_SEARCHES = 16  # a search that a crowd of matches wins is repeated without them
_RETURNED_AT, _RETURNED_SIZE, _STATE_SIZE = GIVEN.size, RETURNED.size, STATE.itemsize
_LEAST_MATCHES = SHAPE.least_matches
_call_at, _plan_at, _hints_at, _state_at = map(record_reader, (CALL, PLAN, HINTS, STATE))


def run(address: int) -> None:
    """Work for a while on the call whose memory starts here."""
    call = _call_at(address)
    plan, hints = _plan_at(call.plan), _hints_at(call.hints)
    memory = divide(address, call, plan, hints)
    if memory.end - address > call.capacity:
        call.outcome, call.bytes = NEEDS_MEMORY, memory.end - address
        return
    state, mask = _state_at(memory.state), flags_at(_data(call.mask))
    if call.action == START or call.action == LAY_OUT:
        _zero(address + _RETURNED_AT, _RETURNED_SIZE)
        _zero(memory.state, _STATE_SIZE)
        _clear(mask, call.count)
        call.alternatives = memory.alternatives
    lap(call, state)

    outcome = CROWDED
    while outcome == CROWDED and state.searches < _MOST_SEARCHES:
        job = Job(
            doubles_at(_data(call.source)),
            doubles_at(_data(call.target)),
            call.count,
            call.threshold,
            doubles_at(address + LENS_OFFSET),
            call.lens_length,
            not (state.is_laid_out or state.searches),
            memory.spare_points,
            memory.frame_scratch,
            hints,
            memory.scene,
        )
        matches, originals, exact_threshold = _lay_out(call, plan, state, memory, job, mask)
        search = Search(
            call,
            plan,
            _method(plan, matches.blocks),
            state,
            matches,
            originals,
            searched(exact_threshold),
            floats_at(memory.workspace),
            memory.best,
            memory.top_k,
            memory.prosac,
            memory.degenerate_subset,
            memory.split,
            memory.fitting,
            memory.tests,
            memory.grids,
            memory.degenerate_subset,
        )
        matrix = doubles_at(_data(call.matrix))
        if call.action > RESUME:
            probe(search, memory, matrix)
            return
        outcome = _search(search, job, exact_threshold, mask, matrix)
        call.bytes = max(call.bytes, memory.grids_start - address + 4 * RECORD * state.inserted)
        if outcome == CROWDED:
            state.searches += 1
            state.earlier_samples, state.earlier_fits = call.samples, call.fits
            _zero(memory.state + 8 * KEPT_FIELDS, _STATE_SIZE - 8 * KEPT_FIELDS)
    call.outcome = DEGENERATE if outcome == CROWDED else outcome
    if call.outcome < FOUND:
        _clear(mask, call.count)


@inline
def _search(search: Search, job: Job, exact_threshold: float, mask: Flags, matrix: Doubles) -> int:
    call, state, matches = search.call, search.state, search.matches
    outcome = UNFINISHED
    if call.samples == state.earlier_samples:
        if matches.size < _LEAST_MATCHES:
            outcome = DEGENERATE if state.searches else TOO_FEW
        elif is_degenerate(matches, search.fitting.indices, 0, 0.0):
            outcome = DEGENERATE
        else:
            if search.method.score != COUNT:
                lay_out_scene(search, job.hints, share_votes(search))
            lay_out_subsets(search, job.hints.scores)
    call.setup_seconds += lap(call, state)
    if outcome == UNFINISHED and advance(search):
        outcome = judge(search, exact_threshold, mask, matrix)
        if outcome == FOUND and judge_as_given(job, matrix, mask) < _LEAST_MATCHES:
            outcome = CHANCE
        if NO_HYPOTHESIS <= outcome <= CHANCE and scales_differ(matches.constants):
            outcome = SCALES_DIFFER
        call.local_optimisation_seconds += lap(call, state)
    return outcome


@shared
def _lay_out(
    call: Record, plan: Record, state: Record, memory: Memory, job: Job, left_out: Flags
) -> tuple[Matches, Originals, float]:
    """Also returns the caller's exact threshold, as `residual` measures it."""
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
    return Method(STEADY + 0, ALL + 0, plan.score, rule)


@inline
def _data(field: int) -> int:
    return longs_at(field)[0]


@inline
def _zero(address: int, size: int) -> None:
    _clear(flags_at(address), size)


@inline
def _clear(flags: Flags, count: int) -> None:
    for k in range(count):
        flags[k] = 0
