"""The passes of a search. Each may run out of time, and is then resumed.

1. The loop, at the threshold.
2. If the noise is far from the threshold: again at the noise's scale, among the inliers.
3. If the inliers are mostly a line or a plane: again with samples from beside it.
"""

from lrbench.estimation.judgement.selection import select_model
from lrbench.estimation.methods import USAC
from lrbench.estimation.refinement.local import NEIGHBOURS
from lrbench.estimation.search import beside, inner
from lrbench.estimation.search.call import AGAIN, FOUND, TOO_FEW, UNFINISHED
from lrbench.estimation.search.loop import pass_all, run_loop, verify_and_optimise
from lrbench.estimation.search.rules import is_too_sparse, samples_left
from lrbench.estimation.search.state import Search
from lrbench.estimation.simd.decorators import inline, shared

_LOOP, _INNER, _BESIDE, _REST_OF_LOOP, _DONE = range(5)


@shared
def advance(search: Search) -> int:
    """FOUND once it is over and any model chosen; UNFINISHED; or AGAIN, at a new `state.bound`.

    TOO_FEW gives a subset of dense matches up.
    """
    state = search.state
    while state.current_pass != _DONE:
        if not _run_pass(search):
            return UNFINISHED
        if is_too_sparse(search):
            return TOO_FEW
        state.trial_end = 0
        state.current_pass = _next_pass(search)
        if state.current_pass == _INNER:
            return AGAIN
    # If nothing passed the screen, the last batch may still hold a model. USAC does not look.
    if state.best_inliers == 0 and search.method.screen != USAC:
        verify_and_optimise(search, pass_all(search, state.hypotheses), NEIGHBOURS)
    if state.best_inliers > 0:
        select_model(search)
    return FOUND


@inline
def _run_pass(search: Search) -> bool:
    current, limit = search.state.current_pass, search.plan.max_samples
    if current == _INNER:
        return inner.run(search)
    if current == _BESIDE:
        return beside.run(search)
    # A loop that `max_samples` would cut short pauses, to leave a quarter for the other passes.
    return run_loop(search, (3 * limit + 3) // 4 if current == _LOOP else limit)


@inline
def _next_pass(search: Search) -> int:
    state = search.state
    if state.current_pass == _BESIDE or state.best_inliers == 0:
        return _DONE
    if state.current_pass == _LOOP:
        state.is_paused = samples_left(search) > 0
    if state.current_pass != _REST_OF_LOOP and inner.begin(search, state.current_pass == _LOOP):
        return _INNER
    if beside.begin(search):
        return _BESIDE
    return _REST_OF_LOOP if state.is_paused and state.current_pass != _REST_OF_LOOP else _DONE
