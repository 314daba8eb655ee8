"""A picture of one stored result for each dataset and problem."""

from collections import defaultdict

import cv2
import numpy as np
from numpy.typing import NDArray

from lrbench.datasets.instance import Instance
from lrbench.datasets.manifest import Entry
from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError
from lrbench.pictures import style
from lrbench.pictures.drawing import caption_of, draw
from lrbench.pictures.scenery import Photo, Scenery
from lrbench.problems import PROBLEMS, problem_named
from lrbench.report.comparison import budget_of
from lrbench.report.section import Figure, Section, render
from lrbench.report.table import rounded
from lrbench.trials.reading import Results, Series

_METHOD = "lr"
_CHOICE = (
    "Each shows the instance at the lower quartile of its dataset's best known inlier rates, among "
    f"those with ground truth if there are any. The model is that of the first trial of {_METHOD}, "
    "or of another method where it was not run, whether that trial went well or not."
)


def sections(results: Results, datasets: DatasetStore, photos: bool = True) -> list[Section]:
    """With `photos` off, no photograph of a dataset is drawn."""
    groups = defaultdict(list)
    for series in results.series:
        if series.instance.problem in PROBLEMS:
            groups[series.instance.dataset, series.instance.problem].append(series)
    figures, notes = dict[str, Figure](), []
    for (name, problem), group in groups.items():
        manifest = results.manifests[name]
        entries = {entry.name: entry for entry in manifest.instances if entry.problem == problem}
        caveats = ", ".join(manifest.provenance.caveats)
        title = f"{name}, {problem}" + (f" ({caveats} data)" if caveats else "")
        try:
            series = _choose(group, entries)
            instance = _load(datasets, name, entries[series.instance.name], manifest.preparer)
        except LrbenchError as error:
            notes.append(f"No picture of {title}: {error}.")
            continue
        key = f"{name}-{problem}"
        if key.lower() in map(str.lower, figures):  # some file systems ignore case
            key += f"-{len(figures)}"
        figures[key] = _picture(results, series, instance, title, photos)
    if not groups:
        return []
    return [Section("pictures", "Pictures of results", _CHOICE, notes, figures=figures)]


def _choose(group: list[Series], entries: dict[str, Entry]) -> Series:
    current = [series for series in group if series.instance.current]
    if not current:
        raise LrbenchError(
            "its matches have changed since the trials; "
            f"run `lrbench run --dataset {group[0].instance.dataset}`"
        )
    # Most pairs of fragments without a true motion do not overlap at all.
    pool = [series for series in current if entries[series.instance.name].has_truth] or current
    pool = [series for series in pool if series.setup.method == _METHOD] or pool
    pool = [series for series in pool if not series.setup.departures] or pool
    budget = max(budget_of(series.setup) or 0 for series in pool)
    pool = [series for series in pool if (budget_of(series.setup) or 0) == budget]
    pool.sort(key=lambda s: (s.instance.best_inliers / s.instance.matches, s.setup.method))
    return pool[len(pool) // 4]


def _load(datasets: DatasetStore, name: str, entry: Entry, preparer: str) -> Instance:
    if name not in datasets.names():
        command = f"lrbench prepare {preparer}" + f" --name {name}" * (name != preparer)
        raise LrbenchError(f"the dataset is no longer in the data folder; run `{command}`")
    return datasets.open(name).load(entry)


def _picture(
    results: Results, series: Series, instance: Instance, title: str, photos: bool
) -> Figure:
    problem, matches = problem_named(instance.problem), (instance.source, instance.target)
    stored = results.rows(series, ("model",))[0][0]
    model, inliers = None, np.zeros(len(instance.source), bool)
    outcome = f"{series.setup.method} found no model"
    if stored is not None:
        model = np.frombuffer(stored, "<f8").reshape(problem.shape.matrix_size, -1)
        inliers = problem.residuals(model, *matches) < series.instance.threshold
        outcome = (
            f"{series.setup.method} found {inliers.sum():,} inliers among {len(inliers):,} matches"
        )
        if problem.accuracy and (errors := instance.truth_measure()(model)):
            known = (error for error in problem.accuracy.errors if error.column in errors)
            parts = (f"{each.name} {rounded(errors[each.column])}{each.suffix}" for each in known)
            outcome += f"; against the truth: {', '.join(parts)}"
    canvas = draw(problem.picture, *matches, model, inliers, _scenery(instance, photos))
    canvas.suptitle(f"{style.plain(title, 90)}\n{style.plain(instance.name, 80)}")
    return render(canvas, f"{title}, {instance.name}: {outcome}. {caption_of(problem.picture)}")


def _scenery(instance: Instance, photos: bool) -> Scenery:
    metadata = instance.metadata
    if pair := instance.clouds:
        return Scenery(clouds=(pair.source.points, pair.target.points), unit="m")
    source_photo, target_photo = (
        _decode(instance.extras.get(f"{side}_preview")) if photos else None
        for side in ("source", "target")
    )
    size = metadata.get("image_size")
    if instance.source.shape[1] == 2:  # two images
        images = size, metadata.get("target_size"), source_photo, target_photo
        return Scenery(*images, cameras=metadata.get("cameras"))
    if size is None or "focal_px" not in metadata:
        return Scenery()
    camera = np.diag([metadata["focal_px"], metadata["focal_px"], 1.0])
    camera[:2, 2] = (np.array(size) - 1) / 2
    return Scenery(None, size, None, target_photo, camera, metadata.get("distortion", 0.0))


def _decode(jpeg: NDArray[np.uint8] | None) -> Photo | None:
    image = None if jpeg is None else cv2.imdecode(jpeg, cv2.IMREAD_COLOR)
    return None if image is None else np.ascontiguousarray(image[..., ::-1], np.uint8)
