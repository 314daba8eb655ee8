"""Fast Global Registration (Zhou, Park and Koltun, 2016), as Open3D has it."""

import numpy as np
from numpy.typing import NDArray

from lrbench.config import Config
from lrbench.datasets.clouds import CloudPair
from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.neighbours import nearest
from lrbench.methods.contract import Setup
from lrbench.open3d_library import PIP_COMMAND, is_installed, load_open3d, point_cloud


class FastGlobalRegistration:
    """Where an instance has features, it keeps only the mutual matches, as its authors do."""

    name = "fgr"
    summary = "Open3D's Fast Global Registration"
    problems = ("rigid3d",)

    def __init__(self, config: Config) -> None:
        self._options, self._packaged = config.section("fgr"), config.preset().section("fgr")

    def install_command(self) -> str | None:
        return None if is_installed() else PIP_COMMAND

    def setup(self, problem: str) -> Setup:
        options = self._options
        departures = {key: value for key, value in options.items() if value != self._packaged[key]}
        return Setup(self.name, problem, f"open3d {load_open3d().__version__}", options, departures)

    def warm_up(self, problem: str) -> None:
        load_open3d()

    def estimate(
        self, instance: Instance, threshold: float, seed: int
    ) -> tuple[Array | None, None]:
        open3d = load_open3d()
        registration = open3d.pipelines.registration
        options = registration.FastGlobalRegistrationOption(**self._options)
        open3d.utility.random.seed(seed % 2**31)
        if clouds := instance.clouds:
            points, matches = (clouds.source.points, clouds.target.points), mutual_matches(clouds)
        else:
            rows = np.arange(len(instance.source), dtype=np.int32)
            points, matches = (instance.source, instance.target), np.column_stack([rows, rows])
        result = registration.registration_fgr_based_on_correspondence(
            *map(point_cloud, points), open3d.utility.Vector2iVector(matches), options
        )
        model = np.array(result.transformation)
        return model if np.isfinite(model).all() else None, None


def mutual_matches(clouds: CloudPair) -> NDArray[np.int32]:
    """Rows of a source and a target point that are each other's nearest in feature.

    Open3D can find them too, but its k-d trees would make FGR several times slower.
    """
    targets = np.unique(clouds.neighbours)
    sources = nearest(clouds.target.features[targets], clouds.source.features)[0][:, 0]
    return np.column_stack([sources, targets])[clouds.neighbours[sources] == targets].astype(
        np.int32
    )
