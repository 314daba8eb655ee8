"""What our methods can be given beyond the matches."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from lrbench.datasets.instance import Instance
from lrbench.estimation.hints import Hints


@lru_cache(maxsize=1)
def hints_of(instance: Instance, given: tuple[str, ...]) -> Hints:
    """As much of `given` as the instance has. The last are kept, so that no trial times this."""
    known: dict[str, Any] = {"scores": instance.extras.get("scores")}
    if scans := instance.clouds:
        known["clouds"] = scans.source.points, scans.target.points
        known["viewpoints"] = np.zeros((2, 3)) if is_seen_from_origin(instance.metadata) else None
    return Hints(**{name: known[name] for name in given if name in known})


def is_seen_from_origin(metadata: Mapping[str, Any]) -> bool:
    """Whether each scan's sensor is known to have stood there. Redwood's and a user's are not."""
    from lrbench.datasets.sources.redwood import synthetic  # both are slow to import
    from lrbench.datasets.sources.threedmatch import published

    return metadata.get("scene") in (*published.SCENES, synthetic.SCENE)
