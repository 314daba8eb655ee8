"""The test scenes of 3DMatch (Zeng et al., 2017), with its pairs or those of 3DLoMatch."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lrbench.datasets.manifest import Provenance
    from lrbench.datasets.preparation import Preparation


def prepare(work: "Preparation") -> "Provenance":
    from lrbench.datasets.sources.threedmatch import (
        preparer,  # `published` needs none of its imports
    )

    return preparer.prepare(work)
