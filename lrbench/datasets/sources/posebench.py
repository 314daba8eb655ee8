"""The datasets of posebench, PoseLib's benchmark, from its .h5 files."""

from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np

from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.manifest import Provenance
from lrbench.datasets.match_instance import CameraPair, annotated, check_enough, with_bearings
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.truth_check import warn_of_doubtful_truths, with_truth_checked
from lrbench.errors import LrbenchError, Unusable
from lrbench.estimation.lens import as_camera
from lrbench.formats.matches.annotations import Annotations
from lrbench.formats.posebench import groups_of, read_case
from lrbench.messages import printable, say
from lrbench.problems import geometry_of

_PROBLEMS = {"essential": True, "fundamental": True, "pnp": False}
"""With whether each has two views."""
# posebench's own, in pixels. The first pattern that fits a file's name holds.
_THRESHOLDS_PX = {
    **dict.fromkeys(("*_moge", "*_unidepth"), 2.0),
    **dict.fromkeys(("scannet1500_sift", "scannet1500_spsg"), 1.5),
    "scannet1500_*": 2.5,
    "imc_*": 0.75,
    "eth3d_*": 12.0,
    "7scenes_*": 5.0,
}
_USUAL_PX = {True: 1.0, False: 6.0}  # its others, for two views and for one


def prepare(work: Preparation) -> Provenance:
    options = work.options
    assert options.origin  # the registry requires it
    if options.problem not in (None, *_PROBLEMS):
        raise LrbenchError(f"posebench's files pose {', '.join(_PROBLEMS)}, not {options.problem}")
    cases = _cases(work, options.origin)
    for problem in [options.problem] if options.problem else ["essential", "pnp"]:
        has_two_views = _PROBLEMS[problem]
        items = [case[:3] for case in cases if case[3] == has_two_views]
        if not (items := items[: options.limit and options.limit - len(work.entries)]):
            continue
        threshold = options.threshold or _threshold(problem, {path for _, path, _ in items})
        geometry = geometry_of(problem)
        has_cameras = geometry.takes_cameras or geometry.takes_bearings
        (work.thresholds_px if has_cameras else work.thresholds)[problem] = threshold
        reader = _Reader(problem, threshold, has_cameras)
        warn_of_doubtful_truths(work.add_all(problem, reader, items, problem))
    return Provenance(
        f"posebench (PoseLib), from {printable(options.origin.resolve().name)}",
        {"threshold": options.threshold, "limit": options.limit},
        partial=options.limit is not None,
    )


def _cases(work: Preparation, origin: Path) -> list[tuple[str, Path, str, bool]]:
    """Each instance's name, its file, its group, and whether it has two views."""
    if origin.is_file():
        return [(printable(name), origin, name, kind) for name, kind in groups_of(origin).items()]
    found = (p for p in origin.rglob("*") if p.suffix.lower() in (".h5", ".hdf5") and p.is_file())
    if not (paths := sorted(path for path in found if not path.name.startswith("."))):
        raise LrbenchError(f"{origin} is no .h5 file, and no folder that holds one")
    cases = []
    for path in paths:
        stem = path.relative_to(origin).with_suffix("").as_posix()
        try:
            groups = groups_of(path)
        except Unusable as reason:
            work.skip(str(reason))
        else:
            cases += [(printable(f"{stem}/{g}"), path, g, kind) for g, kind in groups.items()]
    return cases


def _threshold(problem: str, paths: set[Path]) -> float:
    usual = _USUAL_PX[_PROBLEMS[problem]]
    each = [
        next((px for pattern, px in _THRESHOLDS_PX.items() if fnmatch(path.stem, pattern)), usual)
        for path in paths
    ]
    if len(set(each)) > 1:
        say(
            f"posebench runs these files at {min(each):g} to {max(each):g} px, and {problem} gets "
            f"{median_low(each):g} for all. To keep to its own, prepare each file with a --name."
        )
    return median_low(each)


class _Held(NamedTuple):
    """An array in memory, as `Annotations` asks for one in a file."""

    values: Array
    shape: tuple[int, ...]
    dtype: np.dtype

    def load(self) -> Array:
        return self.values


@dataclass(frozen=True)
class _Reader:
    """Makes a group's instance, in a worker."""

    problem: str
    threshold_px: float
    has_cameras: bool

    def __call__(self, item: tuple[str, Path, str]) -> Instance:
        name, path, group = item
        try:
            return self._instance(name, path, group, printable(f"{path.name}:{group}"))
        except LrbenchError as error:
            raise Unusable(str(error)) from None

    def _instance(self, name: str, path: Path, group: str, label: str) -> Instance:
        source, target, views, rotation, translation = read_case(path, group, label)
        check_enough(label, self.problem, len(source))
        source = views[0].in_lens(source) if len(views) == 2 else source
        arrays: dict[str, Any] = {"R": rotation, "t": translation}
        keys = ("size1", "size2") if len(views) == 2 else ("size",)
        if all(min(view.size) > 0 and not view.panorama for view in views):
            arrays |= {key: np.array(view.size) for key, view in zip(keys, views, strict=True)}
        held: Any = {key: _Held(each, each.shape, each.dtype) for key, each in arrays.items()}
        annotations = Annotations(label, held, len(source))
        annotations.lenses = [(view.matrix, view.distortion, view.lens) for view in views]
        matches = source, views[-1].in_lens(target)
        instance = annotated(Instance(label, self.problem, *matches), annotations)
        instance = replace(instance, name=name, metadata={"file": label, **instance.metadata})
        if not self.has_cameras:
            return with_truth_checked(instance, self.threshold_px)
        lenses = [as_camera(*lens) for lens in annotations.lenses]
        camera = CameraPair(*lenses) if len(lenses) == 2 else lenses[0]
        threshold = camera.angle_rad(self.threshold_px)
        return with_truth_checked(with_bearings(instance, camera), threshold)
