"""What Python and the compiled search tell each other. It starts the memory of a call."""

from dataclasses import fields
from struct import Struct
from typing import Any

import numpy as np

from lrbench.estimation.lens import COEFFICIENTS
from lrbench.estimation.methods import ADAPTIVE, FULL_SUM, LATENT, METHODS, TWO_GOOD, Method
from lrbench.estimation.result import CASES, REASONS, STAGES
from lrbench.estimation.settings import Settings

START, RESTART, RESUME = range(3)
"""Actions of a search. RESTART has other matches, and keeps the counts and times so far."""
ADD_PART, TAKE_STEP, MASK_PART = range(3, 6)
"""Actions after it, on more matches than it had; see `estimation.dense`."""
LAY_OUT, DRAW, SOLVE, EMBED, INSERT, VERIFY, WRITE_MATRIX = range(6, 13)
"""`probe`'s actions, of which LAY_OUT comes first."""
REFUSALS = REASONS + CASES
TOO_FEW, DEGENERATE, NO_HYPOTHESIS, CHANCE, SCALES_DIFFER, CLOUDS_DISAGREE, MIRRORED = range(
    len(REASONS)
)
FLAT, ROTATED, FLAT_OR_ROTATED, UNMOVED, FOCAL_OPEN = range(len(REASONS), len(REFUSALS))
FOUND, AGAIN, UNFINISHED, NEEDS_MEMORY = range(len(REFUSALS), len(REFUSALS) + 4)
"""Outcomes: the reasons for having no model, then the others. Python never sees AGAIN."""

_GIVEN = {
    "action": "q",
    "capacity": "q",  # of the memory, in bytes
    **dict.fromkeys(("plan", "hints"), "q"),  # addresses
    # Each is the address of an array's data pointer.
    **dict.fromkeys(("source", "target", "mask", "matrix"), "q"),
    "count": "q",
    "threshold": "d",  # 0 for none
    "seed": "q",
    "lens_length": "q",  # 0 without a camera
}
_COUNTS = ("samples", "fits", "hypotheses", "collisions", "verifications", "local_optimisations")
_RETURNED = {
    "outcome": "q",
    "bytes": "q",  # of the memory: those needed, or those that the search has used
    "models": "q",  # 0, or the candidate and its alternatives
    **dict.fromkeys(_COUNTS, "q"),
    "chance_inliers": "d",
    "match_tests": "q",
    **{f"{stage}_seconds": "d" for stage in STAGES},
    **dict.fromkeys(("mask_threshold", "noise", "log10_nfa"), "d"),
}
_LENS_LENGTH = 5 + COEFFICIENTS + 1

GIVEN, RETURNED = (Struct("=" + "".join(each.values())) for each in (_GIVEN, _RETURNED))
LENSES = {length: Struct(f"={length}d") for length in range(2 * _LENS_LENGTH + 1)}
# The address of the alternatives, and what `probe` exchanges
_OTHERS = dict.fromkeys(("alternatives", "amount", "workspace", "order", "pairs"), "q")
_DENSE = {
    "leaves_doubt": "q",  # see `selection.leaves_doubt`
    **dict.fromkeys(("part_source", "part_target", "part_mask", "part_room"), "q"),  # addresses
    "part_size": "q",
}
_DEBUGGING = {
    "trace": "q",  # the address for `events`, or 0
    "events": "q",  # how many are there
    "guard_bytes": "q",  # left unused after each buffer, so that a test can see an overrun
    "guards": "q",  # with those, the address of a table of where each starts
}
_DIVIDING = {"free": "q", "buffers": "q"}  # `memory.divide`'s next address, and its count
_FIELDS = _GIVEN | _RETURNED | _OTHERS | _DENSE | _DEBUGGING | _DIVIDING
CALL = np.dtype([*_FIELDS.items()], align=True)
LENS_OFFSET = CALL.itemsize
"""Of the numbers of one camera or two, as `lens.lens_numbers` gives them."""
SIZE = LENS_OFFSET + 8 * 2 * _LENS_LENGTH

_KINDS: dict[Any, str] = {float: "d", int: "q", bool: "?"}
_NUMBERS = {field.name: _KINDS[field.type] for field in fields(Settings) if field.type in _KINDS}
PLAN = np.dtype([*_NUMBERS.items(), *((name, "q") for name in Method._fields)], align=True)
"""The settings and the method's choices, under their own names."""


def plan_of(method: str, settings: Settings) -> np.ndarray:
    choices = METHODS[method]
    if choices.screen == ADAPTIVE and settings.hashes:
        choices = choices._replace(screen=LATENT, rule=TWO_GOOD)
    if choices.rule == TWO_GOOD and settings.stopping == "full-sum":
        choices = choices._replace(rule=FULL_SUM)
    return np.array([(*(getattr(settings, name) for name in _NUMBERS), *choices)], PLAN)
