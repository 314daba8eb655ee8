"""How much a problem's prior may count against a model. It is bounded, since it may be wrong.

A cropped photo breaks the prior of F. A plausible rival then wins only if it explains nearly
the same matches.
"""

from lrbench.estimation.geometry.contract import prior_cost
from lrbench.estimation.search.matches import Constants
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import Model

MOST_ODDS = 3.0
"""By which the prior outweighs the matches that only one of two models explains.

At 4, the prior of F takes 6% of synthetic planes from the 20 matches beside them; here 1%.
"""
_MOST_SHARE = 0.2  # of the whole score; on fox, most wrong matrices lead the truth by less
_HIGHEST_COST = 9.0  # three deviations


@inline
def _doubt(constants: Constants, model: Model) -> float:
    return min(prior_cost(constants, model) / _HIGHEST_COST, 1.0)


@inline
def plausibility(constants: Constants, model: Model) -> float:
    """A factor on its score."""
    return 1 - _MOST_SHARE * _doubt(constants, model)


@inline
def plausibility_beside(constants: Constants, model: Model) -> float:
    """A factor on its support beside a plane that all its rivals explain too."""
    return 1 - (1 - 1 / MOST_ODDS) * _doubt(constants, model)
