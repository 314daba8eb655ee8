"""The published archives."""

from lrbench.datasets.fetching.download import Remote
from lrbench.datasets.sources.cambridge.scene import SCENE_FILES

ADDRESS = "https://www.repository.cam.ac.uk"

# The repository's handle and file identifier, the size in bytes, and the MD5
ARCHIVES: dict[str, tuple[int, str, int | None, str | None]] = {
    "OldHospital": (251340, "ae577bfb-bdce-488c-8ce6-3765eabe420e",
                    5050655612, "882ecbf7a89d4c0c72d21fe744b74f63"),
    "KingsCollege": (251342, "1cd2b04b-ada9-4841-8023-8207f1f3519b",
                     6051902618, "6639105c5edb2de826b29fa87975c305"),
    "ShopFacade": (251336, "4e5c67dd-9497-4a1d-add4-fd0e00bcb8cb",
                   1357125530, "c786c0c12a83a439ae430d68cc18b0dc"),
    "StMarysChurch": (251294, "2559ba20-c4d1-4295-b77f-183f580dbc56",
                      7387128866, "69c896779a7f909638ff5e519e2d2a7a"),
    "GreatCourt": (251291, "bceda7ac-e51c-40ca-b9d7-d758d40cdcf4",
                   6678049207, "95c35929d9194baed37a5adb5e5f40d1"),
    "Street": (251292, "d39a7732-591f-470a-9f5e-2a9892118abd", None, None),
}  # fmt: skip


def remote(scene: str) -> Remote:
    handle, identifier, size_bytes, md5 = ARCHIVES[scene]
    urls = [
        f"{ADDRESS}/bitstreams/{identifier}/download",
        f"{ADDRESS}/bitstream/handle/1810/{handle}/{scene}.zip",
    ]
    remedy = f"fetch {scene}.zip from {ADDRESS}/handle/1810/{handle} and pass it with --from PATH"
    return Remote(f"{scene}.zip", urls, md5 and f"md5:{md5}", remedy, size_bytes, SCENE_FILES)
