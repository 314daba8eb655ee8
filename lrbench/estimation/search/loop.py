"""The loop of every method: the paper's flow chart, a batch of hypotheses at a time."""

from lrbench.estimation.geometry.contract import solve
from lrbench.estimation.judgement import top_k
from lrbench.estimation.judgement.counting import most_inliers
from lrbench.estimation.methods import ADAPTIVE, ALL, COUNT, LATENT, USAC
from lrbench.estimation.refinement.final import final_refinement
from lrbench.estimation.refinement.local import NEIGHBOURS, optimise, optimise_count
from lrbench.estimation.screens import adaptive, latent, sprt, usac
from lrbench.estimation.screens.sequential import keep_supported, sequential_test
from lrbench.estimation.search.rules import samples_left
from lrbench.estimation.search.sampling import Drawn, draw_next
from lrbench.estimation.search.state import Search, is_out_of_time, lap
from lrbench.estimation.search.workspace import SHORTLIST, get_model, put_index, read_model
from lrbench.estimation.simd.decorators import inline, shared
from lrbench.estimation.simd.memory import in_double

_REFINEMENT = 1000  # tests a match: several times what a final refinement costs


@shared
def run_loop(search: Search, pause: int) -> bool:
    """Until the stopping rule is met, or with any model `pause` samples. False if out of time."""
    while True:
        budget, until_pause = samples_left(search), pause - search.call.samples
        if budget <= 0 or (until_pause <= 0 and search.state.best_inliers > 0):
            return True
        if is_out_of_time(search):
            return False
        drawn = draw_next(search, min(budget, until_pause) if until_pause > 0 else budget)
        if drawn.fits > 0:
            verify_and_optimise(search, fit_and_screen(search, drawn), NEIGHBOURS)


@shared
def fit_and_screen(search: Search, drawn: Drawn) -> int:
    """List in SHORTLIST the drawn samples' hypotheses that are worth verifying; count them."""
    call, state, screen = search.call, search.state, search.method.screen
    hypotheses = state.hypotheses = solve(search.matches, search.batch, drawn.fits)
    call.fits += drawn.fits
    call.hypotheses += hypotheses
    call.fitting_seconds += lap(state)
    if screen == ALL:
        return pass_all(search, hypotheses)
    if screen == LATENT:
        shortlisted = latent.screen(search, hypotheses)
        call.verifications += shortlisted
        call.hashing_seconds += lap(state)
        return shortlisted
    call.verifications += hypotheses  # each meets some of the matches
    if screen == USAC and drawn.subset_samples == 0:
        return usac.screen(search, hypotheses)
    is_adaptive = screen == ADAPTIVE or drawn.subset_samples > 0  # SPRT's rates are the whole's
    test = adaptive.design(search, drawn) if is_adaptive else sprt.design(search)
    shortlisted = sequential_test(search, drawn.source, hypotheses, test)
    if drawn.subset_samples == 0 or not search.plan.checks_subsets:
        return shortlisted
    # A PROSAC subset may be too small for that test to decide anything.
    least = adaptive.least_in_subset(search, drawn)
    return keep_supported(search, drawn.source, shortlisted, least)


@inline
def pass_all(search: Search, hypotheses: int) -> int:
    for lane in range(hypotheses):
        put_index(search.batch, SHORTLIST, lane, lane)
    search.call.verifications += hypotheses
    return hypotheses


@shared
def verify_and_optimise(search: Search, shortlisted: int, most_neighbours: int) -> None:
    """A minimal fit seldom beats an optimised model, so it competes with its own kind first."""
    call, state, counts = search.call, search.state, search.method.score == COUNT
    best = most_inliers(search, shortlisted) if counts else top_k.admit(search, shortlisted)
    call.verification_seconds += lap(state)
    if best < 0:
        return
    if counts:
        top_k.challenge(search, optimise_count(search, in_double(get_model(search.batch, best))))
    else:
        had = state.best_evidence
        top_k.record(search, best, optimise(search, top_k.model_of(search, best), most_neighbours))
        if state.best_evidence > had and _is_long(search):
            top_k.challenge(search, final_refinement(search, read_model(search.best, 0, 1)).model)
        adaptive.note_tightness(search)
    call.local_optimisation_seconds += lap(state)


@inline
def _is_long(search: Search) -> bool:
    """A new best model is then worth refining in full, since the rest of the loop depends on it.

    LO fits a few matches, which is rough where most of them are random inliers.
    """
    is_costly = search.call.match_tests > _REFINEMENT * search.matches.size
    return is_costly and search.state.current_pass == 0
