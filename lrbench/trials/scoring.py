"""One trial, timed and scored. The suite counts inliers itself, by one rule for every method."""

import json
import math
from time import perf_counter
from typing import Any

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.estimation.result import CASES, Result, Stats
from lrbench.methods.contract import Method, fullest_call, stage
from lrbench.problems import geometry_of
from lrbench.trials.row import COUNTS, ERROR, NO_MODEL, OK, Row, timed_out


class Scorer:
    """Holds what the trials on one instance share."""

    def __init__(
        self,
        instance: Instance,
        threshold: float,
        timeout_s: float | None,
        scores_candidates: bool = False,
    ) -> None:
        self._scores_candidates = scores_candidates
        self._instance, self._threshold, self._timeout_s = instance, threshold, timeout_s
        self._truth_errors = instance.truth_measure()
        geometry = geometry_of(instance.problem)
        self._size, self._names_cases = geometry.shape.matrix_size, geometry.names_cases

    def warm_up(self) -> None:
        self._scan_measures(np.eye(self._size), 0.0)

    def run(self, method: Method, number: int, seed: int) -> Row:
        start = perf_counter()
        try:
            matching_s, call = stage(method, self._instance), fullest_call(method)
            start = perf_counter()
            answer = call(self._instance, self._threshold, seed)
            seconds = perf_counter() - start
            if self._timeout_s is not None and seconds > self._timeout_s:
                return timed_out(number, seed, self._timeout_s)
            model, stats, verdict = self._read(answer)
            if model is None:
                extra = json.dumps(verdict) if verdict else None
                return Row(number, seed, NO_MODEL, 0, seconds, **_work(stats), extra=extra)
            model = self._checked(model)
            measures = _work(stats) | self._measures(model, matching_s, verdict)
            inliers = self._instance.count_inliers(model, self._threshold)
            return Row(number, seed, OK, inliers, seconds, **measures)
        except BaseException as error:  # whatever a method does, even sys.exit, the run goes on
            text = f"{type(error).__name__}: {error}"[:500]
            message = text.encode(errors="replace").decode()  # SQLite refuses lone surrogates
            return Row(number, seed, ERROR, 0, perf_counter() - start, message=message)

    def _read(
        self, answer: Result | tuple[Array | None, Stats | None]
    ) -> tuple[Array | None, Stats | None, dict[str, Any]]:
        """The model to score, the work, and the method's own verdict."""
        if not isinstance(answer, Result):
            model, stats = answer
            return model, stats, {}
        verdict: dict[str, Any] = {"reason": answer.reason} if answer.reason else {}
        if self._scores_candidates or self._names_cases:
            verdict |= {"accepted": answer.success}
        # A flat scene or a rotation still has a best guess, and no peer refuses one.
        scores_candidate = self._scores_candidates or answer.reason in CASES
        return answer.candidate if scores_candidate else answer.model, answer.stats, verdict

    def _measures(self, model: Array, matching_s: float, verdict: dict[str, Any]) -> dict[str, Any]:
        errors, extra = self._truth_errors(model), self._scan_measures(model, matching_s) | verdict
        columns = {key: float(errors[key]) for key in errors if key in Row._fields}
        if own := [key for key in errors if key not in columns]:
            # JSON has no infinity, and a null counts as one.
            extra["errors"] = {
                key: float(errors[key]) if math.isfinite(errors[key]) else None for key in own
            }
        return {**columns, "model": model.tobytes(), "extra": json.dumps(extra) if extra else None}

    def _scan_measures(self, model: Array, matching_s: float) -> dict[str, Any]:
        """The overlap is measured once, on the final model, and apart from the method's time."""
        if self._instance.clouds is None:
            return {}
        start = perf_counter()
        overlap = self._instance.clouds.overlap(model)
        measures = {"overlap": overlap, "overlap_seconds": perf_counter() - start}
        return measures | ({"matching_seconds": matching_s} if matching_s else {})

    def _checked(self, model: Array) -> Array:
        model, size = np.array(model, "<f8", order="C"), self._size
        if model.shape != (size, size) or not np.isfinite(model).all():
            raise ValueError(
                f"the method returned something other than a finite {size}x{size} matrix"
            )
        return model


def _work(stats: Stats | None) -> dict[str, Any]:
    if stats is None:
        return {}
    counts = {name: int(getattr(stats, name)) for name in COUNTS}
    counts["match_tests"] = int(stats.match_tests)
    return counts | {f"{stage}_seconds": time for stage, time in stats.stage_seconds.items()}
