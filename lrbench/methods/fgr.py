"""Fast Global Registration (Zhou, Park and Koltun, 2016), as Open3D has it."""

import numpy as np

from lrbench.config import Config
from lrbench.datasets.instance import Array, Instance
from lrbench.methods.contract import Setup
from lrbench.methods.peers.base import adapter_version
from lrbench.methods.peers.matches import peer_matches
from lrbench.methods.peers.scans import scans_of
from lrbench.open3d_library import PIP_COMMAND, is_installed, load_open3d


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
        version = f"open3d {load_open3d().__version__}, {adapter_version(__name__)}"
        return Setup(self.name, problem, version, options, departures)

    def warm_up(self, problem: str) -> None:
        load_open3d()

    def stage(self, instance: Instance) -> float:
        return scans_of(peer_matches(instance, False)).mutual_pairs.matching_seconds

    def estimate(
        self, instance: Instance, threshold: float, seed: int
    ) -> tuple[Array | None, None]:
        open3d = load_open3d()
        registration = open3d.pipelines.registration
        options = registration.FastGlobalRegistrationOption(**self._options)
        open3d.utility.random.seed(seed % 2**31)
        scans = scans_of(peer_matches(instance, False))
        result = registration.registration_fgr_based_on_correspondence(
            scans.source, scans.target, scans.mutual_pairs.vector, options
        )
        model = np.array(result.transformation)
        return model if np.isfinite(model).all() else None, None
