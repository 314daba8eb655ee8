"""The table of datasets/3dmatch.toml."""

from lrbench.config.rules import FLAG, Rule, whole
from lrbench.config.sections.redwood import RULES as REDWOOD

_NEIGHBOURS = whole(3, 100_000)

RULES: dict[str, dict[str, Rule]] = {
    "3dmatch": {
        **REDWOOD["redwood"],
        "threshold_m": REDWOOD["redwood"]["voxel_m"],
        "normal_max_neighbours": _NEIGHBOURS,
        "normals_face_sensor": FLAG,
        "feature_max_neighbours": _NEIGHBOURS,
        "unit_features": FLAG,
    },
}
