"""A method on a problem, ready to be called: Python's side of the compiled search."""

import math
import os
import sys
from functools import lru_cache
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lrbench.estimation import dense
from lrbench.estimation.hints import NO_HINTS, Hints
from lrbench.estimation.inputs import Points, as_points, as_seed, as_threshold, check_lengths
from lrbench.estimation.methods import COUNT, METHODS
from lrbench.estimation.native.entry import Entry
from lrbench.estimation.native.loader import DATA_FIELD, load
from lrbench.estimation.result import Result, Stats
from lrbench.estimation.search import call, events
from lrbench.estimation.search.call import (
    FOUND,
    GIVEN,
    NEEDS_MEMORY,
    REFUSALS,
    RETURNED,
    START,
    UNFINISHED,
)
from lrbench.estimation.settings import KERNELS, Settings
from lrbench.estimation.shape import Geometry

Lens = tuple[float, ...]
"""As `lens.lens_numbers` or `lens.pair_numbers` gives it."""

_OUTCOME = Struct("=q")
_KEPT_BYTES = 64 << 20  # a search that has used more gives its memory back
_TRACES = os.environ.get(events.VARIABLE) == "1"


class Memory:
    """That of one call at a time."""

    __slots__ = ("address", "bytes", "capacity", "events", "record")

    def __init__(self, capacity: int) -> None:
        block = np.empty(capacity + 64, np.uint8)
        block = block[-block.ctypes.data % 64 :][:capacity]
        self.address, self.bytes, self.capacity = block.ctypes.data, block.data, capacity
        block[: call.CALL.itemsize] = 0
        self.record = block[: call.CALL.itemsize].view(call.CALL)[0]
        if _TRACES:
            self.events = np.empty(events.MOST * events.FIELDS)
            self.record["trace"] = self.events.ctypes.data

    def print_events(self) -> None:
        for line in events.described(self.events[: self.record["events"] * events.FIELDS].tolist()):
            print(f"lrbench: {line}", file=sys.stderr)
        self.record["events"] = 0


# Later calls use these again, since fresh memory would cost a page fault every few lanes.
_spare: list[Memory] = []


def search_entry(geometry: Geometry) -> Entry:
    return Entry(geometry.name, "lrbench.estimation.search.entry", geometry)


class Estimator:
    """Making one loads its kernels, or compiles them, so that no call's time includes that."""

    def __init__(
        self, geometry: Geometry, method: str, settings: Settings, kernels: str = "vector"
    ) -> None:
        if method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, got {method!r}")
        if kernels not in KERNELS:
            raise ValueError(f"kernels must be one of {', '.join(KERNELS)}, got {kernels!r}")
        self.geometry, self._plan = geometry, call.plan_of(method, settings)
        self._plan_address = self._plan.ctypes.data
        self._matrix_shape = (geometry.shape.matrix_size,) * 2
        self.thins = settings.thins_dense and METHODS[method].score != COUNT
        self._least_dense = dense.LEAST if self.thins else dense.MOST + 1
        self.max_samples = settings.max_samples
        self.run = load(search_entry(geometry), kernels)

    def estimate(
        self,
        source: ArrayLike,
        target: ArrayLike,
        threshold: float | None,
        seed: int,
        lens: Lens | None = None,
        hints: Hints = NO_HINTS,
    ) -> Result:
        """Find the model that takes the most of `source` to `target`, within `threshold`.

        With a lens, the targets and the threshold are pixels. Without a threshold, noise sets one.
        """
        shape, names = self.geometry.shape, self.geometry.argument_names
        takes_bearings, takes_cameras = self.geometry.takes_bearings, self.geometry.takes_cameras
        if lens and takes_bearings:
            names = names[0], "pixels"
        source = as_points(names[0], source, shape.point_dimension)
        target = as_points(names[1], target, 2 if lens else shape.point_dimension)
        if len(source) != len(target) or len(source) < shape.least_matches:
            check_lengths(names, source, target, shape.least_matches)
        if hints.scores is not None and len(hints.scores) != len(source):
            raise ValueError(
                f"scores must have a number for each of the {len(source)} matches, "
                f"got {len(hints.scores)}"
            )
        threshold, seed = 0.0 if threshold is None else as_threshold(threshold), as_seed(seed)
        if takes_bearings and not lens:
            self.geometry.check_threshold(threshold)
        elif lens and not (takes_bearings or takes_cameras):
            raise ValueError(f"{self.geometry.name} takes no camera")

        matrix, mask, returned, alternatives = self.search(
            source, target, threshold, seed, lens, hints
        )
        outcome, _, models = returned[:3]
        setup, sampling, fitting, hashing, verification, local_optimisation = returned[11:17]
        seconds = {
            "setup": setup,
            "sampling": sampling,
            "fitting": fitting,
            "hashing": hashing,
            "verification": verification,
            "local_optimisation": local_optimisation,
        }
        counts: tuple[int, int, int, int, int, int, float] = returned[3:10]
        stats = Stats(*counts, seconds, returned[10])
        measures: tuple[float, float, float] = returned[17:]
        if outcome == FOUND:
            return Result(True, matrix, mask, stats, matrix, None, alternatives, *measures)
        candidate = matrix if models and math.isfinite(sum(matrix.flat)) else None
        reason = REFUSALS[outcome]
        return Result(False, None, mask, stats, candidate, reason, alternatives, *measures)

    def search(
        self,
        source: Points,
        target: Points,
        threshold: float,
        seed: int,
        lens: Lens | None,
        hints: Hints,
    ) -> tuple[Points, NDArray[np.bool_], tuple[Any, ...], tuple[Points, ...]]:
        """With checked arguments: the matrix, the mask, `call.RETURNED`, and any alternatives."""
        mask, matrix = np.empty(len(source), np.bool_), np.empty(self._matrix_shape)
        if len(source) >= self._least_dense:
            arrays = source, target, mask, matrix
            memory = dense.search(self, arrays, threshold, seed, lens, hints)
        else:
            memory = self.start(START, source, target, mask, matrix, threshold, seed, lens, hints)
        returned = self.finish(memory)
        _, used_bytes, models = returned[:3]
        alternatives = self._alternatives(memory, models - 1) if models > 1 else ()
        if used_bytes < _KEPT_BYTES:
            _spare.append(memory)
        return matrix, mask, returned, alternatives

    def finish(self, memory: Memory) -> tuple[Any, ...]:
        """Resume the search until it is over; returns `call.RETURNED`."""
        while (returned := RETURNED.unpack_from(memory.bytes, GIVEN.size))[0] == UNFINISHED:
            self.resume(memory, call.RESUME)
        return returned

    def _alternatives(self, memory: Memory, count: int) -> tuple[np.ndarray, ...]:
        offset = int(memory.record["alternatives"]) - memory.address
        return tuple(np.ndarray((count, *self._matrix_shape), float, memory.bytes, offset).copy())

    def start(
        self,
        action: int,
        source: np.ndarray,
        target: np.ndarray,
        mask: np.ndarray,
        matrix: np.ndarray,
        threshold: float,
        seed: int,
        lens: Lens | None,
        hints: Hints = NO_HINTS,
        earlier: Memory | None = None,
    ) -> Memory:
        """The caller keeps the four arrays alive for as long as it uses the memory.

        RESTART takes over the memory of the `earlier` search.
        """
        try:
            memory = earlier or _spare.pop()
        except IndexError:
            memory = Memory(call.SIZE)
        while True:
            GIVEN.pack_into(
                memory.bytes, 0, action, memory.capacity, self._plan_address, hints.address,
                id(source) + DATA_FIELD, id(target) + DATA_FIELD,
                id(mask) + DATA_FIELD, id(matrix) + DATA_FIELD,
                len(source), threshold, seed, len(lens) if lens else 0,
            )  # fmt: skip
            if lens:
                call.LENSES[len(lens)].pack_into(memory.bytes, call.LENS_OFFSET, *lens)
            self._advance(memory)
            if _OUTCOME.unpack_from(memory.bytes, GIVEN.size)[0] != NEEDS_MEMORY:
                return memory
            smaller, memory = memory, Memory(int(memory.record["bytes"]) * 9 // 8)
            RETURNED.pack_into(memory.bytes, GIVEN.size, *self.finish(smaller))

    def resume(self, memory: Memory, action: int) -> None:
        memory.record["action"] = action
        self._advance(memory)

    def _advance(self, memory: Memory) -> None:
        if self.run(memory.address):
            raise RuntimeError(f"a kernel of {self.geometry.module} raised an exception")
        if _TRACES:
            memory.print_events()


@lru_cache(maxsize=256)
def estimator_of(
    geometry: Geometry, method: str, settings: Settings, kernels: str = "vector"
) -> Estimator:
    return Estimator(geometry, method, settings, kernels)
