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

    def load(self) -> Callable[..., "Provenance"]:
        return import_module(self.module).prepare


PREPARERS = {
    "samples": Preparer(
        "lrbench.datasets.samples",
        "the 12 real instances that the paper's authors published",
        ("origin", "mirrors", "ignore_checksums"),
    ),
    "synthetic": Preparer(
        "lrbench.datasets.synthetic",
        "seeded random matches with ground truth; needs no download",
        ("seed",),
    ),
}
