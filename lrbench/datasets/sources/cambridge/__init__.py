"""Cambridge Landmarks: 2D-3D matches from each test image to the scene's reconstruction."""

from functools import partial
from pathlib import Path
from typing import Any

from lrbench.datasets.manifest import Provenance
from lrbench.datasets.preparation import Preparation
from lrbench.datasets.sources.cambridge.finding import OLD_HOSPITAL, scene_folders
from lrbench.datasets.sources.cambridge.model import build_model
from lrbench.datasets.sources.cambridge.queries import make_instance
from lrbench.datasets.sources.cambridge.scene import read_scene
from lrbench.messages import say


def prepare(work: Preparation) -> Provenance:
    return _prepare(work, tuple(dict.fromkeys(work.options.scenes)), None)


def prepare_old_hospital(work: Preparation) -> Provenance:
    return _prepare(work, (), OLD_HOSPITAL)


def _prepare(work: Preparation, names: tuple[str, ...], usual: str | None) -> Provenance:
    limit, scenes, stand_ins = work.options.limit, {}, []
    with scene_folders(work, names, usual) as (count, folders):
        for name, folder, published in folders:
            wanted = None if limit is None else limit - len(work.entries)
            scenes[name] = _add_scene(work, name, folder, f"{name}/" if count > 1 else "", wanted)
            if not published:
                stand_ins.append(name)
            if limit is not None and len(work.entries) >= limit:
                break
    source = f"Cambridge Landmarks: {', '.join(scenes)}"
    if stand_ins:
        source = f"data in the layout of {source}"
        say(
            "Not from an archive with the published checksum, so the dataset is marked a "
            f"stand-in: {', '.join(stand_ins)}."
        )
    settings = {
        **work.config.section("cambridge"),
        "downloaded": work.options.origin is None,
        "limit": limit,
        "scenes": scenes,
    }
    return Provenance(source, settings, stand_in=bool(stand_ins), partial=limit is not None)


def _add_scene(
    work: Preparation, name: str, folder: Path, prefix: str, limit: int | None
) -> dict[str, Any]:
    """Returns what the manifest records of the scene."""
    settings = work.config.section("cambridge")
    scene = read_scene(folder, settings, limit, work.skip)
    model, facts = build_model(work, name, scene.training, scene.points, settings)
    make = partial(make_instance, model, settings, work.cache, name, prefix)
    entries = work.add_all("pnp", make, scene.queries, f"{name}: test images")
    return {**scene.facts, **facts, "test_images": len(entries)}
