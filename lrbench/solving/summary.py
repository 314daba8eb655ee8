"""A solution as JSON for scripts, and as text for people."""

import json
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from lrbench.estimation import result
from lrbench.features.clouds import USUAL_OVERLAP
from lrbench.messages import say
from lrbench.problems import problem_named
from lrbench.solving import estimator
from lrbench.solving.estimator import Solution
from lrbench.solving.inputs import Input

Summary = dict[str, Any]

_MEASURES = {
    "threshold": ("threshold", "g"),
    "noise": ("noise", ".3g"),
    "log10_nfa": ("log10 NFA", ".1f"),
}
_EXPLANATIONS = {
    estimator.TOO_FEW: "there are too few usable matches to fix a model",
    estimator.DEGENERATE: "the matches that agree lie on one line or in one place, which leaves "
    "the model open; it needs some that are spread out",
    estimator.NO_HYPOTHESIS: "no sample of the matches gave a usable model; check that they are "
    "paired rightly, or raise --threshold or --max-samples",
    estimator.CHANCE: "the best model has no more support than wrong matches could give it; check "
    "that --threshold suits the noise, or raise --max-samples if few matches are right",
    estimator.SCALES_DIFFER: "the two sides differ so much in scale that one threshold may not "
    "suit both; try --error target, with --threshold in the target's unit",
    estimator.CLOUDS_DISAGREE: "some matches agree on a motion, but the clouds do not fit together "
    "under it; check that they overlap and have one unit, and any --viewpoints",
    estimator.MIRRORED: "a reflection explains the matches, and the model cannot be one; flip "
    "one side, or give both sides' axes the same handedness",
    result.FLAT: "the matches that agree lie on one plane, which two poses explain; it needs "
    "matches off the plane, or for the plane itself try a homography",
    result.ROTATED: "the camera only turned, or moved too little for so distant a scene, so the "
    "direction of its motion is unknown; the rotation below holds",
    result.FLAT_OR_ROTATED: "one homography explains the matches, as when the scene is flat or the "
    "camera only turned, which leaves the epipolar geometry open; try a homography",
    result.UNMOVED: "the matches have not moved, as between identical images; it needs two views "
    "from different places",
    result.FOCAL_OPEN: "the matches do not fix the focal length, as when the scene is flat, or two "
    "views look the same way or at the same point; add --camera, or take other views",
}


def summarise(given: Input, solution: Solution, method: str, seed: int) -> Summary:
    instance, model, inliers = given.instance, solution.model, solution.inliers
    summary = {
        "success": model is not None,
        "model": None if model is None else model.tolist(),
        "inliers": np.flatnonzero(inliers).tolist(),
        "inlier_count": int(inliers.sum()),
        "matches": len(inliers),
        "rms_error": None if model is None else _rms(given.residuals(model)[inliers]),
        "seconds": solution.seconds,
        "name": instance.name.encode(errors="replace").decode(),  # a path need not be Unicode
        "problem": instance.problem,
        "method": method,
        "threshold": _finite(given.threshold),
        "seed": seed,
        "stats": solution.stats and asdict(solution.stats),
        "candidate": None if solution.candidate is None else solution.candidate.tolist(),
        "reason": solution.reason,
        "alternatives": [other.tolist() for other in solution.alternatives],
        "noise": _finite(solution.noise),
        "log10_nfa": _finite(solution.log10_nfa),
        "camera": None if solution.camera is None else solution.camera.tolist(),
    }
    if instance.clouds:
        overlap = None if model is None else instance.clouds.overlap(model)
        summary |= {"voxel": given.voxel, "overlap": overlap, "icp": solution.polished}
    if given.write or given.scenery:  # no file has these rows
        summary["points"] = np.hstack([instance.source, instance.target]).tolist()
    return summary


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def warn_of_low_overlap(summary: Summary) -> None:
    """Any two rooms have a wall or a corner in common, which is enough for a model."""
    overlap = summary.get("overlap")
    if overlap is not None and overlap < USUAL_OVERLAP:
        say(f"The clouds overlap by only {overlap:.0%}, so the motion may be wrong; see --plot.")


def as_json(summary: Summary) -> str:
    return json.dumps(summary, allow_nan=False)


def as_text(summary: Summary, given: Input) -> str:
    count, matches = summary["inlier_count"], summary["matches"]
    facts = {"inliers": f"{count} of {matches}"}
    for key, (label, form) in _MEASURES.items():
        if summary[key] is not None:
            facts[label] = format(summary[key], form)
    lines = ["no model found"]
    if summary["success"]:
        lines = [f"{problem_named(summary['problem']).model_wording}:", *_matrix(summary["model"])]
        facts["inliers"] += f" ({count / matches:.1%})"
        if summary["camera"]:
            facts = {"focal": f"{summary['camera'][0][0]:.1f} px", **facts}
        facts["RMS error"] = f"{summary['rms_error']:.3g}"
    else:
        facts = {"reason": _EXPLANATIONS[summary["reason"]], **facts}
    if "voxel" in summary:
        facts["voxel"] = f"{summary['voxel']:g}"
    if summary.get("overlap") is not None:
        facts["overlap"] = f"{summary['overlap']:.0%}" + ", after ICP" * summary["icp"]
    facts["time"] = f"{1000 * summary['seconds']:.2f} ms ({summary['method']})"
    lines += [f"{key + ':':<11}{value}" for key, value in facts.items()]
    model = summary["model"]
    if summary["reason"] in (result.FLAT, result.ROTATED):
        model = summary["candidate"]
        wording = problem_named(summary["problem"]).model_wording
        lines += [f"candidate ({wording}):", *_matrix(model)]
    if others := summary["alternatives"]:
        lines.append("alternatives, which the matches support about as well (--json has them):")
        lines += [_alternative(given, model, np.array(other)) for other in others]
    return "\n".join(lines)


def _alternative(given: Input, model: list[list[float]], other: np.ndarray) -> str:
    """Its support, and its distance from the model as the problem measures that from a truth."""
    errors = given.residuals(other)
    errors = errors[errors < given.threshold]
    line = f"  {len(errors)} inliers, RMS error {_rms(errors):.3g}"
    if not (accuracy := problem_named(given.instance.problem).accuracy):
        return line
    apart = replace(given.without_camera()[0], truth=np.array(model)).truth_measure()(other)
    gaps = (
        f"{apart[each.column]:.3g} {each.unit} in {each.name.removesuffix(' error')}"
        for each in accuracy.tabulated or [accuracy.judged]
        if each.column in apart
    )
    return f"{line}; differs by {' and '.join(gaps)}"


def _matrix(rows: list[list[float]]) -> list[str]:
    """With every digit, which a model of map coordinates needs."""
    cells = [[repr(value + 0.0) for value in row] for row in rows]
    width = max(len(cell) for row in cells for cell in row)
    return ["".join(cell.rjust(width + 2) for cell in row) for row in cells]


def _rms(errors: np.ndarray) -> float:
    errors = errors[np.isfinite(errors)]
    largest = errors.max(initial=0)  # whose square may overflow
    return float(largest * np.sqrt(np.mean(np.square(errors / largest)))) if largest else 0.0
