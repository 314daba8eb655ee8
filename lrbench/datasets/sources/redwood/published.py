"""The four scenes of the benchmark: what they hold, and where they are."""

from typing import NamedTuple

from lrbench.datasets.fetching.download import Remote
from lrbench.datasets.sources.redwood.layout import EVALUATION, FRAGMENT_FILES, FRAGMENTS
from lrbench.datasets.sources.redwood.truth import INFO_FILE, LOG_FILE

HOME = "http://redwood-data.org/indoor/data"
MIRROR = "https://github.com/isl-org/open3d_downloads/releases/download/redwood"


class Published(NamedTuple):
    fragments: int
    true_pairs: int
    sha256: str
    """Of the mirror's fragments."""


SCENES = {
    "livingroom1":
        Published(57, 271, "642d62dae824b95a220370a15d4d5e2cc2b33d47a7e1075dc058047510813f70"),
    "livingroom2":
        Published(47, 153, "c8d68d18a02b1152052cd761566bc88ca7a75c027a8676180a3f81597f9ad34e"),
    "office1":
        Published(53, 180, "3cf4ddec1f30ec8c43a65e32bff5cf5afe4316f1069c5b0e66f573ba9f4eb6f5"),
    "office2":
        Published(50, 135, "8a0f99217b4de27c9bf2c2beb432248c61a7a73c1af2b44fd39fb88bcfee793d"),
}  # fmt: skip


def fragments_archive(scene: str) -> Remote:
    """Its label is its file's name. The mirror comes first, since the checksum is its copy's."""
    name = f"{scene}{FRAGMENTS}.zip"
    urls = [f"{MIRROR}/{name}", f"{HOME}/{name}"]
    checksum = f"sha256:{SCENES[scene].sha256}"
    return Remote(name, urls, checksum, _remedy(scene), members=[FRAGMENT_FILES])


def evaluation_archive(scene: str) -> Remote:
    name = f"{scene}{EVALUATION}.zip"
    return Remote(name, [f"{HOME}/{name}"], None, _remedy(scene), members=[LOG_FILE, INFO_FILE])


def _remedy(scene: str) -> str:
    return (
        f"fetch {scene}{FRAGMENTS}.zip and {scene}{EVALUATION}.zip, and those of the other "
        f"scenes, from {HOME}/ into one folder and pass it with --from PATH"
    )
