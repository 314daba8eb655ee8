"""A solution as JSON for scripts, and as text for people."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from lrbench.features.clouds import USUAL_OVERLAP
from lrbench.messages import say
from lrbench.problems import problem_named
from lrbench.solving.estimator import Solution
from lrbench.solving.inputs import Input

Summary = dict[str, Any]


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
        "threshold": given.threshold,
        "seed": seed,
        "stats": solution.stats and asdict(solution.stats),
    }
    if instance.clouds:
        overlap = None if model is None else instance.clouds.overlap(model)
        summary |= {"voxel": given.voxel, "overlap": overlap}
    if given.write:  # no file has these rows
        summary["points"] = np.hstack([instance.source, instance.target]).tolist()
    return summary


def warn_of_low_overlap(summary: Summary) -> None:
    """Any two rooms have a wall or a corner in common, which is enough for a model."""
    overlap = summary.get("overlap")
    if overlap is not None and overlap < USUAL_OVERLAP:
        say(f"The clouds overlap by only {overlap:.0%}, so the motion may be wrong; see --plot.")


def as_json(summary: Summary) -> str:
    return json.dumps(summary, allow_nan=False)


def as_text(summary: Summary) -> str:
    count, matches = summary["inlier_count"], summary["matches"]
    facts = {"inliers": f"{count} of {matches}", "threshold": f"{summary['threshold']:g}"}
    lines = ["no model found"]
    if summary["success"]:
        lines = [f"{problem_named(summary['problem']).model_wording}:", *_matrix(summary["model"])]
        facts["inliers"] += f" ({count / matches:.1%})"
        facts["RMS error"] = f"{summary['rms_error']:.3g}"
    if "voxel" in summary:
        facts["voxel"] = f"{summary['voxel']:g}"
    if summary.get("overlap") is not None:
        facts["overlap"] = f"{summary['overlap']:.0%}"
    facts["time"] = f"{1000 * summary['seconds']:.2f} ms ({summary['method']})"
    return "\n".join([*lines, *(f"{key + ':':<11}{value}" for key, value in facts.items())])


def _matrix(rows: list[list[float]]) -> list[str]:
    """With every digit, which a model of map coordinates needs."""
    cells = [[repr(value + 0.0) for value in row] for row in rows]
    width = max(len(cell) for row in cells for cell in row)
    return ["".join(cell.rjust(width + 2) for cell in row) for row in cells]


def _rms(errors: np.ndarray) -> float:
    errors = errors[np.isfinite(errors)]
    largest = errors.max(initial=0)  # whose square may overflow
    return float(largest * np.sqrt(np.mean(np.square(errors / largest)))) if largest else 0.0
