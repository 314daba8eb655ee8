"""Each match's weight in the scores. It is set once, when the matches are laid out.

Of the matches that share a target at most one is right, so their shares sum to 1. In two views, a
weight is that share times a factor for how the neighbours move; see `neighbours`. Elsewhere the two
are one number. Shares say how much support a structure has, and weights how best to fit it.
"""

from lrbench.estimation.geometry.contract import GUIDES_ITSELF, prior_weight
from lrbench.estimation.judgement.neighbours import weigh_by_neighbours
from lrbench.estimation.methods import COUNT
from lrbench.estimation.search.layout import Job
from lrbench.estimation.search.matches import BLOCK, LEAD, Matches, column_match
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import f32, i32, i64, inline, shared
from lrbench.estimation.simd.intrinsics import add32
from lrbench.estimation.simd.memory import Floats, Words, address_of, as_words, floats_at, words_at
from lrbench.estimation.simd.random_bits import scramble

_CELLS_A_THRESHOLD = 32  # targets in one cell are the same: no detector tells such points apart
_FAR = 1 << 30  # in cells; it keeps a stray point within an int32


SHARE, WEIGHT = 6, 6 + GUIDES_ITSELF
"""Their columns, after those of the coordinates."""
COLUMNS = WEIGHT + 1


@inline
def weight(matches: Matches, index: int, column: int) -> float:
    return _column(matches, column)[index]


@inline
def _column(matches: Matches, column: int) -> Floats:
    stride = LEAD + BLOCK * matches.blocks
    return floats_at(address_of(matches.columns) + 4 * (column * stride + LEAD))


@shared
def weigh_matches(search: Search, job: Job) -> None:
    """It also lists the first match of each target in the fitting."""
    matches, state, firsts = search.matches, search.state, search.first_of_target
    size, sharing = matches.size, search.profile.squares
    shares, weights = _column(matches, SHARE), _column(matches, WEIGHT)
    for index in range(BLOCK * matches.blocks):
        weights[index] = shares[index] = index < size
        sharing[index] = 0
    if weighs_neighbours(search):
        weigh_by_neighbours(search, weights)
    state.targets = _find_shared_targets(search)
    for index in range(size):
        sharing[firsts[index]] += 1
    total = f32(0)
    for index in range(size):
        share = f32(prior_weight(job, i64(search.originals.order[index]))) / sharing[firsts[index]]
        weights[index] *= share
        shares[index] = share
        total += share
    state.total_weight = total
    for back in range(1, min(size, LEAD) + 1):
        weights[-back], shares[-back] = weights[size - back], shares[size - back]


@inline
def copy_weights(matches: Matches, members: Words, subset: Matches) -> None:
    copies = _column(subset, WEIGHT)
    for k in range(BLOCK * subset.blocks):
        copies[k] = weight(matches, i64(members[k]), WEIGHT) if k < subset.size else 0


@inline
def weighs_neighbours(search: Search) -> bool:
    """One block of matches is too few to have neighbourhoods."""
    is_wanted = GUIDES_ITSELF and search.plan.guides_itself and search.method.score != COUNT
    return is_wanted and search.matches.blocks > 1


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
