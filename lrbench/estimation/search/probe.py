"""One stage of the search alone. `estimation.stages` is Python's side of it."""

from lrbench.estimation.geometry.contract import embed, solve, write_matrix
from lrbench.estimation.judgement.counting import most_inliers
from lrbench.estimation.screens.grids import insert
from lrbench.estimation.search.call import DRAW, EMBED, INSERT, SOLVE, VERIFY, WRITE_MATRIX
from lrbench.estimation.search.memory import Memory
from lrbench.estimation.search.sampling import draw
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import get_model
from lrbench.estimation.simd.decorators import shared
from lrbench.estimation.simd.memory import Doubles, address_of, in_double


@shared
def probe(search: Search, memory: Memory, matrix: Doubles) -> None:
    """`call.amount` is what the stage is given, and then what it returns."""
    call, matches, batch = search.call, search.matches, search.batch
    action, amount = call.action, call.amount
    if action == DRAW:
        drawn, amount = draw(search, matches, amount)
        call.samples += drawn
    elif action == SOLVE:
        amount = solve(matches, batch, amount)
    elif action == EMBED:
        amount = embed(matches.constants, batch, amount)
    elif action == INSERT:
        amount = insert(search, amount)
    elif action == VERIFY:
        amount = most_inliers(search, amount)
    elif action == WRITE_MATRIX:
        write_matrix(search.originals, in_double(get_model(batch, amount)), matrix)
    call.amount, call.workspace, call.order = amount, memory.workspace, address_of(memory.order)
    call.pairs = address_of(search.grids.pairs)
