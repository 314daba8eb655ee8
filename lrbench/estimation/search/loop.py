"""The loop of every method: the paper's flow chart, a batch of hypotheses at a time."""

from lrbench.estimation.geometry.contract import solve
from lrbench.estimation.judgement.counting import most_inliers
from lrbench.estimation.judgement.surplus import keep_if_best, most_surplus
from lrbench.estimation.methods import ADAPTIVE, ALL, COUNT, LATENT
from lrbench.estimation.refinement.finish import finish, polish
from lrbench.estimation.refinement.local import optimise
from lrbench.estimation.screens import adaptive, latent, sprt
from lrbench.estimation.screens.sequential import sequential_test
from lrbench.estimation.search.rules import samples_left
from lrbench.estimation.search.sampling import batch_size, draw
from lrbench.estimation.search.state import Search, lap
from lrbench.estimation.search.workspace import SHORTLIST, get_model, put_index, read_model
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import in_double, write

_RETURN_AFTER_NS = 50_000_000  # Python can act on Ctrl-C only between calls


@shared
def advance(search: Search) -> bool:
    """Search on for a while; return whether the search is over and its best model finished."""
    call, state = search.call, search.state
    deadline_ns = state.last_reading_ns + _RETURN_AFTER_NS
    while samples_left(search) > 0:
        if state.last_reading_ns > deadline_ns:
            return False
        samples, fits = draw(search, min(samples_left(search), batch_size(search)))
        state.samples += samples
        call.samples += samples
        call.sampling_seconds += lap(call, state)
        if fits == 0:
            continue

        state.hypotheses = solve(search.matches, search.batch, fits)
        call.fits += fits
        call.hypotheses += state.hypotheses
        call.fitting_seconds += lap(call, state)

        _verify_and_optimise(search, _screen(search, state.hypotheses, samples))

    if state.best_score == 0 and search.method.score == COUNT:
        # Nothing passed the screen, yet the last batch may hold a model.
        _verify_and_optimise(search, _pass_all(search, state.hypotheses))
    if state.best_score > 0:
        best = read_model(search.best, 0, 1)
        is_robust = search.method.score != COUNT and search.plan.robust_finish
        write(search.best, 0, 1, finish(search, best) if is_robust else polish(search, best))
    return True


@inline
def _screen(search: Search, hypotheses: int, samples: int) -> int:
    """List in SHORTLIST the hypotheses that are worth verifying; return how many."""
    call, screen = search.call, search.method.screen
    if screen == ALL:
        return _pass_all(search, hypotheses)
    if screen == LATENT:
        shortlisted = latent.screen(search, hypotheses)
        call.verifications += shortlisted
        call.hashing_seconds += lap(call, search.state)
        return shortlisted
    call.verifications += hypotheses  # each meets some of the matches
    test = adaptive.design(search, samples) if screen == ADAPTIVE else sprt.design(search)
    return sequential_test(search, hypotheses, test)


@inline
def _pass_all(search: Search, hypotheses: int) -> int:
    for lane in range(hypotheses):
        put_index(search.batch, SHORTLIST, lane, lane)
    search.call.verifications += hypotheses
    return hypotheses


@shared
def _verify_and_optimise(search: Search, shortlisted: int) -> None:
    """A minimal fit seldom beats an optimised model, so it competes with its own kind first."""
    call, state, counts = search.call, search.state, search.method.score == COUNT
    lane = most_inliers(search, shortlisted) if counts else most_surplus(search, shortlisted)
    call.verification_seconds += lap(call, state)
    if lane < 0:
        return
    model, inliers = optimise(search, in_double(get_model(search.batch, lane)))
    if not counts:
        keep_if_best(search, model, inliers)
    elif inliers > state.best_score:
        write(search.best, 0, 1, model)
        state.best_score, state.samples_needed = inliers, 0
    call.local_optimisations += 1
    call.local_optimisation_seconds += lap(call, state)
