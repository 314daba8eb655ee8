"""The Redwood benchmark of Choi, Zhou and Koltun (2015), and any scene in its layout."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lrbench.datasets.manifest import Provenance
    from lrbench.datasets.preparation import Preparation


def prepare(work: "Preparation") -> "Provenance":
    from lrbench.datasets.sources.redwood import preparer  # scoring a log needs none of its imports

    return preparer.prepare(work)
