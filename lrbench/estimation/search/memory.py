"""Dividing the one block of memory that a call is given. Kernels allocate nothing."""

from typing import NamedTuple

from lrbench.estimation.geometry.contract import GUIDES_ITSELF, scene_bytes
from lrbench.estimation.judgement import profile, top_k
from lrbench.estimation.judgement.verdict import MATRIX_SIZE
from lrbench.estimation.judgement.weights import COLUMNS
from lrbench.estimation.methods import LATENT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement import equations
from lrbench.estimation.screens import grids, sprt
from lrbench.estimation.search import frames, prosac
from lrbench.estimation.search.call import SIZE
from lrbench.estimation.search.matches import BLOCK, COORDINATES, LEAD
from lrbench.estimation.search.state import STATE, Fitting, Grids, Profile
from lrbench.estimation.search.workspace import LANES, ROWS, STRIDE
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import (
    Doubles,
    Floats,
    Record,
    Words,
    doubles_at,
    floats_at,
    longs_at,
    words_at,
)

_STATE_SIZE, _MODEL_SIZE = STATE.itemsize, 24 * SHAPE.model_vectors


class Memory(NamedTuple):
    state: int
    """An address, as are the other whole numbers."""
    best: Doubles
    top_k: int
    alternatives: int
    degenerate_subset: Floats
    split: Words
    first_of_target: Words
    profile: Profile
    prosac: int
    scene: int
    frame_scratch: Doubles
    part_scratch: Doubles
    tests: Doubles
    workspace: int
    rows: Floats
    columns: Floats
    order: Words
    spare_points: Doubles
    fitting: Fitting
    grids: Grids
    grids_start: int
    end: int


@shared
def _take(call: Record, size: int) -> int:
    """The address of the next so many bytes. Each buffer starts a cache line."""
    start = (call.free + 63) & ~63
    if call.guard_bytes:
        longs_at(call.guards)[call.buffers] = start + size
    call.free, call.buffers = start + size + call.guard_bytes, call.buffers + 1
    return start


@inline
def divide(address: int, call: Record, plan: Record, hints: Record) -> Memory:
    count, hashes = call.count, plan.screen == LATENT
    padded = (count + BLOCK - 1) // BLOCK * BLOCK
    stride = padded | 8  # no multiple of the cache's set size
    call.free, call.buffers = address + SIZE, 0
    state = _take(call, _STATE_SIZE)
    best = _take(call, _MODEL_SIZE)
    table = _take(call, top_k.TABLE_SIZE)
    alternatives = _take(call, top_k.PLACES * MATRIX_SIZE)
    degenerate_subset = _take(call, 4 * 9)
    frame_scratch = _take(call, 8 * frames.SCRATCH_SIZE)
    part_scratch = _take(call, 8 * frames.SCRATCH_SIZE)
    normal = _take(call, 8 * equations.SCRATCH_SIZE)
    tests = _take(call, 8 * sprt.HISTORY_SIZE)
    workspace = _take(call, 4 * (ROWS + 1) * STRIDE)
    rows = _take(call, 4 * 8 * padded)
    columns = _take(call, 4 * COLUMNS * (LEAD + padded))
    order = _take(call, 4 * padded)
    spare_points = _take(call, 8 * COORDINATES * count)
    indices = _take(call, 4 * padded)
    points = _take(call, 8 * 7 * stride)
    split = _take(call, 4 * padded)
    first_of_target = _take(call, 4 * padded)
    squares = _take(call, 4 * padded)
    support, chance = _take(call, 4 * profile.BINS), _take(call, 4 * profile.BINS)
    subsets = _take(call, prosac.bytes_for(count) if hints.scores or GUIDES_ITSELF else 0)
    scene = _take(call, scene_bytes(count, hints))
    pairs = _take(call, 4 * 2 * (plan.grids * LANES + 1) if hashes else 0)
    tables = _take(call, 4 * ((plan.grids << plan.table_bits) + 1) if hashes else 0)
    records = _take(call, 4 * grids.RECORD * (1 << grids.ring_bits(plan)) if hashes else 0)
    return Memory(
        state,
        doubles_at(best),
        table,
        alternatives,
        floats_at(degenerate_subset),
        words_at(split),
        words_at(first_of_target),
        Profile(floats_at(squares), floats_at(support), floats_at(chance)),
        subsets,
        scene,
        doubles_at(frame_scratch),
        doubles_at(part_scratch),
        doubles_at(tests),
        workspace,
        floats_at(rows),
        floats_at(columns),
        words_at(order),
        doubles_at(spare_points),
        Fitting(words_at(indices), doubles_at(points), stride, doubles_at(normal)),
        Grids(words_at(tables), floats_at(records), words_at(pairs)),
        pairs,
        call.free,
    )
