"""Of the matches that share a target at most one is right, so they share one vote."""

from lrbench.estimation.search.matches import BLOCK, LEAD, Matches, row_point
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import i64, inline, shared
from lrbench.estimation.simd.intrinsics import add32, multiply32
from lrbench.estimation.simd.memory import as_words
from lrbench.estimation.simd.random_bits import scramble


@inline
def vote(matches: Matches, index: int) -> float:
    return matches.columns[_start(matches) + index]


@inline
def _start(matches: Matches) -> int:
    """They are a seventh column."""
    return 6 * (LEAD + BLOCK * matches.blocks) + LEAD


@shared
def share_votes(search: Search) -> int:
    """Also lists a match of each distinct target in the fitting; returns how many there are."""
    matches, (distinct, scratch, _, _) = search.matches, search.fitting
    size, rows, votes, at = matches.size, as_words(matches.rows), matches.columns, _start(matches)
    firsts, slots, count = search.split, 4, 0
    while slots < 4 * size:
        slots *= 2
    table = as_words(scratch)  # each target's first match
    for slot in range(slots):
        table[slot] = size
    for index in range(size):
        x, y, z = target = row_point(rows, 1, index)
        slot = scramble(add32(multiply32(add32(multiply32(x, 31), y), 31), z)) & (slots - 1)
        while table[slot] < size and row_point(rows, 1, i64(table[slot])) != target:
            slot = (slot + 1) & (slots - 1)
        first = min(i64(table[slot]), index)
        table[slot], firsts[index], distinct[count], votes[at + index] = first, first, index, 0
        votes[at + first] += 1
        count += first == index
    for index in range(size - 1, -1, -1):  # a first match's count is the last to be replaced
        votes[at + index] = 1 / votes[at + firsts[index]]
    for back in range(1, min(size, LEAD) + 1):
        votes[at - back] = votes[at - back + size]
    for index in range(size, BLOCK * matches.blocks):
        votes[at + index] = 0
    return count
