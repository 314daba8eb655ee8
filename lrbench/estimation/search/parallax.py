"""Plane and parallax: the search beside a degenerate subset, where a problem can fit it whole.

All its hypotheses fit the subset alike, so the matches beside it alone tell them apart.
"""

from lrbench.estimation.geometry.contract import fit_beside, oriented
from lrbench.estimation.judgement.counting import count_roughly
from lrbench.estimation.search import prosac
from lrbench.estimation.search.gathering import gather
from lrbench.estimation.search.matches import BLOCK
from lrbench.estimation.search.state import Search
from lrbench.estimation.search.workspace import (
    MODEL,
    SAMPLE,
    SHORTLIST,
    gathered,
    get_index,
    get_model,
    put,
    put_index,
    whole_vectors,
)
from lrbench.estimation.simd.decorators import f32, only_if, shared
from lrbench.estimation.simd.memory import address_of, in_double, words_at

HAS_OWN_FIT = fit_beside is not None


@only_if(HAS_OWN_FIT)
@shared
def shortlist_best(search: Search, samples: int) -> int:
    """Fit the drawn samples, and list the one with most inliers if it beats all earlier ones."""
    state, batch, limit = search.state, search.batch, f32(search.threshold**2)
    if not state.is_beside_laid_out:
        indices = words_at(address_of(search.split) + 4 * state.degenerate_size)
        prosac.add_subset(search, indices, state.beside_size)
        state.is_beside_laid_out = True
    beside = prosac.laid_out(search, state.prosac_subsets)[0]
    gather(search.matches, batch, SAMPLE, 0, samples)
    for lane in range(whole_vectors(samples)):
        put(
            batch,
            MODEL,
            lane,
            fit_beside(search, gathered(batch, 0, lane), gathered(batch, 1, lane)),
        )
    shortlisted = 0
    search.call.match_tests += samples * beside.size
    for lane in range(samples):
        inliers = count_roughly(beside, get_model(batch, lane), limit, 0, beside.blocks * BLOCK)
        if inliers > state.most_beside:
            put_index(batch, SHORTLIST, 0, lane)
            state.most_beside, shortlisted = inliers, 1
    if shortlisted:
        lane = get_index(batch, SHORTLIST, 0)
        put(batch, MODEL, lane, oriented(search.matches, in_double(get_model(batch, lane))))
    return shortlisted
