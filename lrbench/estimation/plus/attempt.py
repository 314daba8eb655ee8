"""One search of `lr-plus`, from the caller's points to the verdict, in one compiled call.

An easy search takes less time than the Python calls that would join its steps.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import Batch, workspace
from lrbench.estimation.degeneracy import can_hold_a_model
from lrbench.estimation.frames import Points
from lrbench.estimation.jit import i64, kernel
from lrbench.estimation.layout import UNKNOWN, Memory, job_in, memory_size
from lrbench.estimation.least_squares import fitting_in, fitting_size
from lrbench.estimation.local_optimisation import select_inliers
from lrbench.estimation.matches import BLOCK
from lrbench.estimation.plus.search import MODELS_SIZE, advance
from lrbench.estimation.plus.state import STATE, STATE_SIZE, Plan, lap
from lrbench.estimation.problems.contract import Options, Problem, searched, set_up
from lrbench.estimation.randomness import SAMPLES, SHUFFLE, stream
from lrbench.estimation.result import Stats
from lrbench.estimation.settings import Settings
from lrbench.estimation.verdict import NO_MODEL, judge

TOO_FEW = -1
"""An outcome beside the verdict's: too few matches for statistics, so RANSAC should try."""
_UNFINISHED = -2
_OWN = STATE_SIZE + MODELS_SIZE  # the start of the memory
# By id, since hashing the settings would cost a twentieth of an easy search
_known: dict[tuple[type[Problem], int], tuple[Options, Plan, Settings]] = {}


def attempt(
    kind: type[Problem],
    source: Points,
    target: Points,
    threshold: float,
    settings: Settings,
    seed: int,
    mask: NDArray[np.bool_],
    matrix: NDArray[np.float64],
    stats: Stats,
) -> int:
    """Returns the outcome, with `mask` and `matrix` as in `judge`. It times all but the set-up."""
    options, rules, _ = _known.get((kind, id(settings))) or _learn(kind, settings)
    memory = np.empty(_OWN + fitting_size(len(source)) + memory_size(len(source)))
    given = source, target, threshold, seed, stats.samples, mask, matrix, memory, workspace()
    outcome, chance, counts, nanoseconds = _run(options, rules, True, *given)
    while outcome == _UNFINISHED:
        outcome, chance, counts, nanoseconds = _run(options, rules, False, *given)
    stats.samples += counts[0]
    stats.fits += counts[1]
    stats.hypotheses += counts[2]
    stats.verifications += counts[2]
    stats.local_optimisations += counts[3]
    stats.chance_inliers = chance
    seconds = stats.stage_seconds
    seconds["sampling"] += nanoseconds[0] * 1e-9
    seconds["fitting"] += nanoseconds[1] * 1e-9
    seconds["verification"] += nanoseconds[2] * 1e-9
    seconds["local_optimisation"] += nanoseconds[3] * 1e-9
    return outcome


def _learn(kind: type[Problem], settings: Settings) -> tuple[Options, Plan, Settings]:
    """The plan lacks its threshold and its key. Keeping `settings` keeps its id its own."""
    if len(_known) > 64:
        _known.clear()
    plan = Plan(
        threshold=math.nan,
        key=0,
        log_risk=math.log1p(-settings.confidence),
        good_sample_yield=(1 - 1 / settings.rejection_odds) * kind.sample_test_yield,
        log_odds=math.log(settings.rejection_odds),
        near_best=float(settings.near_best_ratio),
        corrects_for_chance=settings.corrects_for_chance,
        narrows_screen=settings.narrows_screen,
        robust_finish=settings.robust_finish,
        least_gain=float(settings.least_gain_ratio),
        min_samples=int(settings.min_samples),
        max_samples=int(settings.max_samples),
        longest_run=int(settings.sample_run),
    )
    return _known.setdefault((kind, id(settings)), (kind.options(settings), plan, settings))


@kernel
def _run(
    options: Options,
    rules: Plan,
    is_first: bool,
    source: Points,
    target: Points,
    threshold: float,
    seed: int,
    earlier_samples: int,
    mask: NDArray[np.bool_],
    matrix: NDArray[np.float64],
    memory: Memory,
    batch: Batch,
) -> tuple[Any, ...]:
    """Work for a while. `memory` keeps all that the next call needs to go on."""
    state, models = memory[:STATE_SIZE].view(STATE)[0], memory[STATE_SIZE:_OWN]
    if is_first:
        for k in range(STATE_SIZE):
            memory[k] = 0.0
        state.size, state.earlier_samples = UNKNOWN, earlier_samples
    split = _OWN + fitting_size(len(source))
    key = stream(seed, i64(SHUFFLE))
    job = job_in(memory[split:], source, target, threshold, key, mask, state.size)
    laid_out = set_up(options, job)
    matches, originals, exact_threshold = laid_out
    fitting, state.size = fitting_in(memory[_OWN:split], originals), len(matches.rows)
    plan = Plan(searched(exact_threshold), stream(seed, i64(SAMPLES)) ^ earlier_samples, *rules[2:])
    lap(state)

    outcome, chance = NO_MODEL, 0.0
    if state.size <= BLOCK:
        outcome = TOO_FEW
    elif is_first and not can_hold_a_model(laid_out):
        pass
    elif not advance(matches, fitting, batch, models, plan, state):
        outcome = _UNFINISHED
    elif state.best_score > 0:
        best, indices = models[:12], fitting.indices
        count = select_inliers(matches, batch, best, plan.threshold, indices, state.size)
        outcome, chance = judge(laid_out, best, indices[:count], mask, matrix)
        state.local_optimisation_ns += lap(state)
    counts = state.samples, state.fits, state.hypotheses, state.local_optimisations
    times = state.sampling_ns, state.fitting_ns, state.verification_ns, state.local_optimisation_ns
    return outcome, chance, counts, times
