"""Dividing the one block of memory that a call is given. Kernels allocate nothing."""

from typing import NamedTuple

from lrbench.estimation.geometry.contract import GUIDES_ITSELF, scene_bytes
from lrbench.estimation.judgement import top_k
from lrbench.estimation.judgement.verdict import MATRIX_SIZE
from lrbench.estimation.methods import LATENT
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.refinement import least_squares
from lrbench.estimation.screens import grids, sprt
from lrbench.estimation.search import frames, prosac
from lrbench.estimation.search.call import SIZE
from lrbench.estimation.search.matches import BLOCK, LEAD
from lrbench.estimation.search.state import STATE, Fitting, Grids
from lrbench.estimation.search.workspace import LANES, ROWS, STRIDE
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.memory import (
    Doubles,
    Floats,
    Record,
    Words,
    doubles_at,
    floats_at,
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
    prosac: int
    scene: int
    frame_scratch: Doubles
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


@inline
def _after(address: int, size: int) -> int:
    """The first cache line past so many bytes."""
    return (address + size + 63) & ~63


@inline
def divide(address: int, plan: Record, count: int, hints: Record) -> Memory:
    padded = (count + BLOCK - 1) // BLOCK * BLOCK
    stride = padded | 8  # no multiple of the cache's set size
    state = _after(address, SIZE)
    best = _after(state, _STATE_SIZE)
    table = _after(best, _MODEL_SIZE)
    alternatives = _after(table, top_k.TABLE_SIZE)
    degenerate_subset = _after(alternatives, top_k.PLACES * MATRIX_SIZE)
    frame_scratch = _after(degenerate_subset, 4 * 9)
    equations = _after(frame_scratch, 8 * frames.SCRATCH_SIZE)
    tests = _after(equations, 8 * least_squares.SCRATCH_SIZE)
    workspace = _after(tests, 8 * sprt.HISTORY_SIZE)
    rows = _after(workspace, 4 * (ROWS + 1) * STRIDE)
    columns = _after(rows, 4 * 8 * padded)
    order = _after(columns, 4 * 7 * (LEAD + padded))
    spare_points = _after(order, 4 * padded)
    indices = _after(spare_points, 8 * 4 * count)
    points = _after(indices, 4 * padded)
    split = _after(points, 8 * 6 * stride)
    ranked = _after(split, 4 * padded)
    scene = _after(ranked, prosac.bytes_for(count) if hints.scores or GUIDES_ITSELF else 0)
    pairs = tables = records = end = _after(scene, scene_bytes(count, hints))
    if plan.screen == LATENT:
        tables = _after(pairs, 4 * 2 * (plan.grids * LANES + 1))
        records = _after(tables, 4 * ((plan.grids << plan.table_bits) + 1))
        end = _after(records, 4 * grids.RECORD * (1 << grids.ring_bits(plan)))
    return Memory(
        state,
        doubles_at(best),
        table,
        alternatives,
        floats_at(degenerate_subset),
        words_at(split),
        ranked,
        scene,
        doubles_at(frame_scratch),
        doubles_at(tests),
        workspace,
        floats_at(rows),
        floats_at(columns),
        words_at(order),
        doubles_at(spare_points),
        Fitting(words_at(indices), doubles_at(points), stride, doubles_at(equations)),
        Grids(words_at(tables), floats_at(records), words_at(pairs)),
        pairs,
        end,
    )
