"""The loop of every method: the paper's flow chart, a batch of hypotheses at a time."""

from lrbench.estimation.geometry.contract import solve
from lrbench.estimation.judgement import top_k
from lrbench.estimation.judgement.counting import inliers_within, most_inliers
from lrbench.estimation.judgement.degenerate_subset import split_off_degenerate_subset
from lrbench.estimation.judgement.selection import select_model
from lrbench.estimation.methods import ADAPTIVE, ALL, COUNT, LATENT, USAC
from lrbench.estimation.refinement.local import optimise, optimise_count
from lrbench.estimation.screens import adaptive, latent, sprt, usac
from lrbench.estimation.screens.sequential import keep_supported, sequential_test
from lrbench.estimation.search import parallax
from lrbench.estimation.search.events import DEGENERATE_FOUND, NEW_BEST
from lrbench.estimation.search.rules import samples_left
from lrbench.estimation.search.sampling import Drawn, draw_next
from lrbench.estimation.search.state import Search, lap
from lrbench.estimation.search.trace import trace
from lrbench.estimation.search.workspace import SHORTLIST, get_model, put_index
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import in_double, write

_RETURN_AFTER_NS = 50_000_000  # Python can act on Ctrl-C only between calls


@shared
def advance(search: Search) -> bool:
    """Search on for a while; return whether the search is over and its model chosen."""
    call, state = search.call, search.state
    deadline_ns = state.last_reading_ns + _RETURN_AFTER_NS
    while True:
        budget = _next_budget(search)
        if budget <= 0:
            break
        if state.last_reading_ns > deadline_ns:
            return False
        drawn = draw_next(search, budget)
        call.sampling_seconds += lap(call, state)
        if drawn.fits == 0:
            continue

        if state.degenerate_size > 0 and parallax.HAS_OWN_FIT:
            _verify_and_optimise(search, parallax.shortlist_best(search, drawn.fits))
            continue

        state.hypotheses = solve(search.matches, search.batch, drawn.fits)
        call.fits += drawn.fits
        call.hypotheses += state.hypotheses
        call.fitting_seconds += lap(call, state)

        _verify_and_optimise(search, _screen(search, state.hypotheses, drawn))

    # If nothing passed the screen, the last batch may still hold a model. USAC does not look.
    if state.best_score == 0 and search.method.screen != USAC:
        _verify_and_optimise(search, _pass_all(search, state.hypotheses))
    if state.best_score > 0:
        select_model(search)
    return True


@inline
def _next_budget(search: Search) -> int:
    """The most samples of the next batch; none if the search is over.

    When the method's rule is met, the search may go on beside a degenerate subset. A search that
    `max_samples` cuts short never meets its rule, so it checks with a quarter of them left.
    """
    state, left = search.state, samples_left(search)
    until_check = (3 * search.plan.max_samples + 3) // 4 - search.call.samples
    is_due = left <= 0 or (until_check <= 0 and not state.has_checked)
    if is_due and state.best_score > 0 and state.degenerate_size == 0:
        state.has_checked = True
        split_off_degenerate_subset(search)
        if state.degenerate_size > 0:
            trace(search, DEGENERATE_FOUND, state.degenerate_size, state.beside_size, 0)
            state.samples_needed = 0
            left = samples_left(search)
    return min(left, until_check) if until_check > 0 else left


@inline
def _screen(search: Search, hypotheses: int, drawn: Drawn) -> int:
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
    if screen == USAC and drawn.subset_samples == 0:
        return usac.screen(search, hypotheses)
    is_adaptive = screen == ADAPTIVE or drawn.subset_samples > 0  # SPRT's rates are the whole's
    test = adaptive.design(search, drawn) if is_adaptive else sprt.design(search)
    shortlisted = sequential_test(search, drawn.source, hypotheses, test)
    if drawn.subset_samples == 0:
        return shortlisted
    # A PROSAC subset may be too small for that test to decide anything.
    return keep_supported(
        search, drawn.source, shortlisted, adaptive.least_in_subset(search, drawn)
    )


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
    if state.degenerate_size > 0:  # a lucky fit of the subset alone would keep out all others
        state.best_minimal_score = 0
    best = most_inliers(search, shortlisted) if counts else top_k.admit(search, shortlisted)
    call.verification_seconds += lap(call, state)
    if best < 0:
        return
    if counts:
        model = optimise_count(search, in_double(get_model(search.batch, best)))
        inliers = inliers_within(search.matches, model, search.threshold)
        if inliers > state.best_score:
            write(search.best, 0, 1, model)
            state.best_score, state.best_surplus, state.samples_needed = inliers, inliers, 0
            trace(search, NEW_BEST, inliers, inliers, 0)
        call.local_optimisations += 1
    else:
        top_k.record(search, best, optimise(search, top_k.model_of(search, best)))
        adaptive.note_tightness(search)
    call.local_optimisation_seconds += lap(call, state)
