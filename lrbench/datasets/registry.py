"""The datasets that can be prepared. It imports none of them, to keep `--help` quick."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lrbench.datasets.manifest import Provenance


@dataclass(frozen=True)
class Preparer:
    module: str
    """Has `prepare(work: Preparation) -> Provenance`, which adds each instance to `work`."""
    summary: str
    options: tuple[str, ...]
    """The fields of `Options` that it reads."""
    function: str = "prepare"
    required: tuple[str, ...] = ()
    """Those of `options` that have no default."""

    def load(self) -> Callable[..., "Provenance"]:
        return getattr(import_module(self.module), self.function)


_CAMERAS = ("camera", "distortion", "lens", "camera2", "distortion2", "lens2", "image_size")
_ARCHIVE = ("origin", "mirrors", "ignore_checksums", "limit", "jobs")

PREPARERS = {
    "samples": Preparer(
        "lrbench.datasets.sources.samples",
        "the 12 real instances that the paper's authors published",
        ("origin", "mirrors", "ignore_checksums"),
    ),
    "synthetic": Preparer(
        "lrbench.datasets.sources.synthetic",
        "seeded random matches with ground truth; needs no download",
        ("seed",),
    ),
    "synthetic-fragments": Preparer(
        "lrbench.datasets.sources.synthetic_fragments",
        "a small generated scene of scan fragments; needs no download",
        ("seed", "jobs"),
    ),
    "zubud": Preparer(
        "lrbench.datasets.sources.zubud",
        "Zurich buildings: SIFT matches for homographies (0.5 GB)",
        _ARCHIVE,
    ),
    "oldhospital": Preparer(
        "lrbench.datasets.sources.cambridge",
        "Cambridge Landmarks' Old Hospital: 2D-3D matches for PnP (5 GB)",
        _ARCHIVE,
        "prepare_old_hospital",
    ),
    "redwood": Preparer(
        "lrbench.datasets.sources.redwood",
        "Redwood's scan fragments, or any in their layout: FPFH matches for rigid motion",
        (*_ARCHIVE, "scenes"),
    ),
    "3dmatch": Preparer(
        "lrbench.datasets.sources.threedmatch",
        "3DMatch's test scenes: FPFH matches by the published registration protocol",
        (*_ARCHIVE, "scenes", "pairs"),
    ),
    "cambridge": Preparer(
        "lrbench.datasets.sources.cambridge",
        "any scene of Cambridge Landmarks, or one in their layout",
        (*_ARCHIVE, "scenes"),
    ),
    "hpatches": Preparer(
        "lrbench.datasets.sources.hpatches",
        "HPatches or Oxford image sequences with true homographies; needs --from",
        ("origin", "limit", "jobs"),
    ),
    "evd": Preparer(
        "lrbench.datasets.sources.evd",
        "the Extreme View Dataset's matches with true homographies; needs --from",
        ("origin", "limit", "jobs"),
        required=("origin",),
    ),
    "posebench": Preparer(
        "lrbench.datasets.sources.posebench",
        "the .h5 files of PoseLib's benchmark, with true poses; needs --from",
        ("origin", "problem", "threshold", "limit", "jobs"),
        required=("origin",),
    ),
    "matches": Preparer(
        "lrbench.datasets.sources.user_matches",
        "your own match files; needs --from, --problem and --threshold",
        ("origin", "problem", "threshold", *_CAMERAS, "limit", "jobs"),
        required=("origin", "problem", "threshold"),
    ),
}
