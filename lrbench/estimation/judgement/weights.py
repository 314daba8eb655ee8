"""Each match's weight, which every score uses. It is set once, when the matches are laid out.

Of the matches that share a target at most one is right, so they share a weight of 1.
"""

from lrbench.estimation.geometry.contract import prior_weight
from lrbench.estimation.search.layout import Job
from lrbench.estimation.search.matches import BLOCK, LEAD, Matches, column_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i32, i64, inline, shared
from lrbench.estimation.simd.intrinsics import add32
from lrbench.estimation.simd.memory import address_of, as_words, words_at
from lrbench.estimation.simd.random_bits import scramble

_CELLS_A_THRESHOLD = 32  # targets in one cell are the same: no detector tells such points apart
_FAR = 1 << 30  # in cells; it keeps a stray point within an int32


@inline
def weight(matches: Matches, index: int) -> float:
    return matches.columns[_start(matches) + index]


@inline
def _start(matches: Matches) -> int:
    """The weights are a seventh column."""
    return 6 * (LEAD + BLOCK * matches.blocks) + LEAD


@shared
def weigh_matches(search: Search, job: Job) -> None:
    """It also lists the first match of each target in the fitting."""
    matches, state, firsts = search.matches, search.state, search.first_of_target
    size, weights, at = matches.size, matches.columns, _start(matches)
    state.targets = _find_shared_targets(search)
    for index in range(BLOCK * matches.blocks):
        weights[at + index] = 0
    for index in range(size):
        weights[at + firsts[index]] += 1
    total = f32(0)
    for index in range(size - 1, -1, -1):  # so that a first match's count is the last to go
        prior = prior_weight(job, i64(search.originals.order[index]))
        weights[at + index] = f32(prior) / weights[at + firsts[index]]
        total += weights[at + index]
    state.total_weight = total
    for back in range(1, min(size, LEAD) + 1):
        weights[at - back] = weights[at - back + size]


@inline
def _find_shared_targets(search: Search) -> int:
    """Fill `first_of_target` through a hash table; return how many targets there are."""
    matches, (listed, scratch, _, _) = search.matches, search.fitting
    size, slots, count = matches.size, 4, 0
    while slots < 4 * size:
        slots *= 2
    table, keys = as_words(scratch), words_at(address_of(scratch) + 4 * slots)
    for slot in range(slots):
        table[slot] = size
    # Dense matches get finer cells, or neighbours would share one by chance.
    per_cell = f32(max(_CELLS_A_THRESHOLD / search.threshold, size / search.state.radius))
    for index in range(size):
        x, y, z = column_match(matches, index, 0)[1]
        key = scramble(add32(scramble(_cell(x * per_cell)), _cell(y * per_cell)))
        keys[index] = scramble(add32(key, _cell(z * per_cell)))
    for index in range(size):
        key = keys[index]  # two cells hardly ever have one
        slot = key & (slots - 1)
        while (table[slot] < size) & (keys[table[slot]] != key):
            slot = (slot + 1) & (slots - 1)
        first = min(i64(table[slot]), index)
        table[slot], search.first_of_target[index], listed[count] = first, first, index
        count += first == index
    return count


@inline
def _cell(place: float) -> int:
    return i32(min(max(place, f32(-_FAR)), f32(_FAR)))
