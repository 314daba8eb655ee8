"""Of the matches that share a target at most one is right, so they share one vote."""

from lrbench.estimation.search.matches import BLOCK, LEAD, Matches
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i64, inline, shared
from lrbench.estimation.simd.intrinsics import add32
from lrbench.estimation.simd.memory import address_of, as_words, read_vector, words_at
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
    size, votes, at = matches.size, matches.columns, _start(matches)
    firsts, stride, slots, count = search.split, LEAD + BLOCK * matches.blocks, 4, 0
    while slots < 4 * size:
        slots *= 2
    table = as_words(scratch)  # each target's first match
    keys = words_at(address_of(scratch) + 4 * slots)  # two targets hardly ever have one hash
    for slot in range(slots):
        table[slot] = size
    for index in range(size):
        x, y, z = read_vector(as_words(votes), stride + LEAD + index, 2 * stride)
        keys[index] = scramble(add32(scramble(add32(scramble(x), y)), z))
    for index in range(size):
        key = keys[index]
        slot = key & (slots - 1)
        while (table[slot] < size) & (keys[table[slot]] != key):
            slot = (slot + 1) & (slots - 1)
        first = min(i64(table[slot]), index)
        table[slot], firsts[index], distinct[count], votes[at + index] = first, first, index, 0
        votes[at + first] += 1
        count += first == index
    # A first match's count is the last to be replaced. Without repeats, all are 1 already.
    for index in range(size - 1 if count < size else -1, -1, -1):
        votes[at + index] = f32(1) / votes[at + firsts[index]]
    for back in range(1, min(size, LEAD) + 1):
        votes[at - back] = votes[at - back + size]
    for index in range(size, BLOCK * matches.blocks):
        votes[at + index] = 0
    return count
