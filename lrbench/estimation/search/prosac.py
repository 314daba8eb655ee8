"""Sampling guided by the matches' scores, in the spirit of PROSAC (Chum and Matas, 2005).

Each subset is the best-scored third of the one before, laid out as matches of its own and still in
random order. So the sampler and the screen run on a subset as they do on the whole, in vectors.
Most batches stay uniform, which bounds what bad scores cost.
"""

import math

import numpy as np

from lrbench.estimation.geometry.contract import GUIDES_ITSELF
from lrbench.estimation.judgement.counting import inliers_within
from lrbench.estimation.judgement.weights import COLUMNS, WEIGHT, weighs_neighbours, weight
from lrbench.estimation.native.target import SHAPE
from lrbench.estimation.search import stopping
from lrbench.estimation.search.layout import fill_columns
from lrbench.estimation.search.matches import BLOCK, LEAD, Matches, put_match, row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import read_model
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.memory import (
    Doubles,
    Record,
    Words,
    address_of,
    doubles_at,
    floats_at,
    record_reader,
    words_at,
)

_SUBSET = np.dtype(
    [
        ("size", np.int64),
        ("address", np.int64),  # of its rows, its columns, and its matches' indices in the whole
        ("samples", np.int64),
        ("worth", np.float64),  # of one of them in uniform samples, to find the best model
    ]
)
_SAMPLE_SIZE, _SUBSET_SIZE = SHAPE.sample_size, _SUBSET.itemsize
_MOST = 32  # subsets; two rankings of 20 million matches need 28
_SMALLEST = 3 * _SAMPLE_SIZE  # matches; in fewer, a fit's own sample is most of its support
_TABLE_SIZE = (_MOST + 2) * _SUBSET_SIZE
_KEPT = 3  # one match in so many goes on, so all subsets together are half of the matches
_PIVOTS = 48  # scores, which place that cut to within 7% of the matches
# Of the samples that the best model needs, or of twice the limit, so many may be guided. It is all
# that bad scores can cost.
_SHARE = 1 / 6
_AT_FIRST = 1.0 if GUIDES_ITSELF else _SHARE  # for each uniform one; large samples gain the most
_REPEATS = 4  # times as many draws as a subset has samples reach all but 2% of them
_FIRST_BATCH = 32  # two vectors
_MATCH_BYTES = 4 * (8 + COLUMNS + 1)
_subset_at = record_reader(_SUBSET)


@inline
def bytes_for(count: int) -> int:
    """No subset has over half of the last one's matches. One more may hold those beside a plane."""
    kinds = 3 if GUIDES_ITSELF else 1  # by the caller's scores, by the weights, and that one
    return _TABLE_SIZE + _MATCH_BYTES * ((_MOST + 1) * (BLOCK + LEAD) + kinds * count)


@inline
def subset(search: Search, number: int) -> Record:
    return _subset_at(search.prosac + number * _SUBSET_SIZE)


@inline
def laid_out(search: Search, number: int) -> tuple[Matches, Words]:
    size, address = subset(search, number).size, subset(search, number).address
    blocks = (size + BLOCK - 1) // BLOCK
    columns = address + 4 * 8 * BLOCK * blocks
    matches = Matches(
        floats_at(address), floats_at(columns), size, blocks, search.matches.constants
    )
    return matches, words_at(columns + 4 * COLUMNS * (LEAD + BLOCK * blocks))


@shared
def lay_out_subsets(search: Search, scores: int) -> None:
    """By the weights, and by the scores at this address, if any. NaN is the worst score."""
    keys = search.fitting.points
    if weighs_neighbours(search):
        for index in range(search.matches.size):
            keys[index] = weight(search.matches, index, WEIGHT)
        _add_subsets_by(search, keys)
        search.state.own_subsets = search.state.prosac_subsets
    if scores:
        for index in range(search.matches.size):
            key = doubles_at(scores)[search.originals.order[index]]
            keys[index] = key if key > -math.inf else -math.inf
        _add_subsets_by(search, keys)


@shared
def _add_subsets_by(search: Search, keys: Doubles) -> None:
    state, indices, size = search.state, search.fitting.indices, search.matches.size
    for index in range(size):
        indices[index] = index
    while size >= 2 * _SMALLEST and state.prosac_subsets < _MOST:
        size = _keep_best(indices, keys, size)
        add_subset(search, indices, size)
        state.prosac_subsets += 1


@shared
def add_subset(search: Search, indices: Words, size: int) -> Matches:
    """Lay out these matches after the last subset."""
    number, rows = search.state.prosac_subsets, search.matches.rows
    address = search.prosac + _TABLE_SIZE
    if number > 0:
        last, members = laid_out(search, number - 1)
        address = address_of(members) + 4 * BLOCK * last.blocks
    entry = subset(search, number)
    entry.size, entry.address, entry.samples, entry.worth = size, address, 0, 0.0
    matches, members = laid_out(search, number)
    for k in range(size):
        members[k] = index = i64(indices[k])
        put_match(matches.rows, 8 * k, 1, (row_point(rows, 0, index), row_point(rows, 1, index)))
    fill_columns(matches)
    return matches


@inline
def _keep_best(indices: Words, keys: Doubles, size: int) -> int:
    """About a third, in their order. Being random, it also breaks ties."""
    pivots, cut = min(size, _PIVOTS), -math.inf
    for j in range(pivots):
        no_worse = 0
        for k in range(pivots):
            no_worse += keys[k] >= keys[j]
        if no_worse * _KEPT >= pivots:
            cut = max(cut, keys[j])
    ties, kept = max(size // _KEPT, 1), 0
    for k in range(size):
        ties -= keys[k] > cut
    for k in range(size):
        key = keys[k]
        indices[kept], keys[kept] = indices[k], key
        kept += (key > cut) | ((key == cut) & (ties > 0))
        ties -= key == cut
    return max(min(kept, size // 2), _SAMPLE_SIZE + 1)


@shared
def next_subset(search: Search) -> tuple[int, int]:
    """The subset whose turn it is and its batch, or -1 for a uniform batch."""
    state, chosen, fewest = search.state, -1, (1 << 62, 0)
    for number in range(state.prosac_subsets):
        entry = subset(search, number)
        if entry.samples * entry.worth >= state.samples_needed:  # it has done all that it can
            return -1, 0
        one_sample = stopping.good_sample_probability(0.0, entry.size, _SAMPLE_SIZE)
        if (entry.samples, entry.size) <= fewest and entry.samples * one_sample < _REPEATS:
            chosen, fewest = number, (entry.samples, entry.size)
    most = _SHARE * min(state.samples_needed, 2 * search.plan.max_samples)
    if chosen < 0 or state.guided_samples > min(_AT_FIRST * (state.samples + _FIRST_BATCH), most):
        return -1, 0
    return chosen, max(_FIRST_BATCH, subset(search, chosen).samples // 2)


@shared
def measure_worth(search: Search, p: float) -> None:
    """`p` is the chance that a uniform sample is a good one, for the best model."""
    for number in range(search.state.prosac_subsets if search.state.best_inliers > 0 else 0):
        matches, entry = laid_out(search, number)[0], subset(search, number)
        inliers = inliers_within(matches, read_model(search.best, 0, 1), search.threshold)
        inliers -= _SAMPLE_SIZE  # its own sample may be among them, however wrong it is
        good = stopping.good_sample_probability(float(inliers), entry.size, _SAMPLE_SIZE)
        entry.worth = good / p if inliers >= _SAMPLE_SIZE else 0.0


@inline
def credited(search: Search, uniform: int) -> float:
    """What all the samples so far are worth in uniform ones.

    Scores can favour a wrong model. So whatever they say, the uniform samples must be enough to
    find one with twice its inliers. Our own scores, which the caller did not ask for, earn nothing.
    """
    total = float(uniform)
    for number in range(search.state.own_subsets, search.state.prosac_subsets):
        total += subset(search, number).samples * subset(search, number).worth
    return min(total, float(uniform << _SAMPLE_SIZE))
