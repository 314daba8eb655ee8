"""What a problem's module provides. The loop calls the one that is being compiled.

Each function is `@inline` or `@shared`. A model is a tuple of 3-vectors, and so is a point, whose z
is 0 in a plane. The search works in float32 and refinement in float64, so `residual` must keep the
precision of its arguments.

set_up(job, plan) -> Setting
    Choose the frames, and the `constants` that the other functions are given. It is also called
    on each part of dense matches, for its points alone, so each must follow from its own match.
solve(matches, batch, samples) -> hypotheses
    Turn the SAMPLE rows into hypotheses: SAMPLE and MODEL rows. `usual.lanewise` writes one from
    a function of a single sample.
residual(constants, model, source, target) -> (numerator, denominator)
    Of the squared residual. A match is an inlier if numerator < threshold^2 x denominator.
linearise(constants, model, source, target) -> equations
    One for each dimension of the residual. An equation is as many 3-vectors as it takes to hold the
    derivative by each parameter, any zeros, and last the value.
take_step(model, step) -> model
    A step has an equation's form, with the parameters' changes in place of the derivatives.
embed(constants, batch, hypotheses) -> lanes
    Fill the LATENT rows, in tolerances, with NaN in the first for what is not to be hashed. There
    are more lanes if a hypothesis has two latent vectors.
from_latent(constants, coordinates) -> model
write_matrix(originals, model, matrix)
    The model in the caller's coordinates, row by row.

The rest may be left out. `usual` has what stands in for each, but for these:

rough_residual(constants, model, source, target) -> (numerator, denominator)
    A cheaper one that is never larger, for the screen of `lr-plus`.
fit_beside(search, sources, targets) -> model
    From the degenerate subset and a few matches beside it. Without it, `solve` gets some of each.
    It needs GUIDES_ITSELF, for the memory.
leaves_model_free(search, members, noise) -> bool
    Whether the listed members leave the model free. Without it, `is_undetermined` says.
constraint_of(model) -> (matrix, epipole)
without_parallax(search, model, listed) -> (outcome, candidate)
    For two views; see `judgement.parallax`. The listed inliers fit one homography, or if there are
    none the camera has not moved.
ambiguous_pose(search, model, listed) -> model
    Another model that fits the listed inliers, if they lie in a plane.
zoom_of(model) -> float
    If the last parameter is a focal length's relative change: that length over the usual one. A
    prior then holds it, and the verdict says where the matches do not.
"""

from importlib import import_module
from typing import Any

from lrbench.estimation.geometry import usual
from lrbench.estimation.native.target import GEOMETRY

_module = import_module(GEOMETRY) if GEOMETRY else None


_FORMER_NAMES = {
    "DEGENERATE_FREEDOM": "BUNCH_FREEDOM",
    "find_degenerate_subset": "find_bunch",
    "is_in_degenerate_subset": "is_in_bunch",
    "leaves_model_free": "is_bunch_degenerate",
    "ambiguous_pose": "twin_of",
}
"""An installed problem may still use these."""


def _optional(name: str, default: Any = None) -> Any:
    return getattr(_module, name, getattr(_module, _FORMER_NAMES.get(name, name), default))


def _part(name: str) -> Any:
    part = _optional(name, getattr(usual, name, None))
    if _module and part is None:
        raise SystemExit(f"{GEOMETRY} has no function {name}; see {__name__}")
    return part


set_up = _part("set_up")
solve = _part("solve")
residual = _part("residual")
linearise = _part("linearise")
take_step = _part("take_step")
embed = _part("embed")
from_latent = _part("from_latent")
write_matrix = _part("write_matrix")

passes_sample_test = _part("passes_sample_test")
SAMPLE_TEST_YIELD = _part("SAMPLE_TEST_YIELD")
is_undetermined = _part("is_undetermined")
chance_limit = _part("chance_limit")
judge_as_given = _part("judge_as_given")
DEGENERATE_FREEDOM = _part("DEGENERATE_FREEDOM")
GUIDES_ITSELF = _part("GUIDES_ITSELF")
fit_beside = _optional("fit_beside")
prior_cost = _part("prior_cost")
oriented = _part("oriented")
find_degenerate_subset = _part("find_degenerate_subset")
is_in_degenerate_subset = _part("is_in_degenerate_subset")
without_parallax = _optional("without_parallax")
constraint_of = _optional("constraint_of")
is_mirror_image = _part("is_mirror_image")
prior_weight = _part("prior_weight")
leaves_model_free = _optional("leaves_model_free")
scales_differ = _part("scales_differ")
scene_bytes = _part("scene_bytes")
lay_out_scene = _part("lay_out_scene")
is_weighed = _part("is_weighed")
agreement = _part("agreement")
is_contradicted = _part("is_contradicted")
rough_residual = _optional("rough_residual", residual)
ambiguous_pose = _optional("ambiguous_pose")
zoom_of = _optional("zoom_of")
