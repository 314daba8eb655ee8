"""The eight test scenes: what they hold, and where they are."""

from typing import NamedTuple

from lrbench.datasets.fetching.download import Remote
from lrbench.datasets.sources.redwood.layout import EVALUATION, FRAGMENT_FILES
from lrbench.datasets.sources.redwood.truth import LOG_FILE

HOMES = (
    "https://3dvision.princeton.edu/projects/2016/3DMatch/downloads/scene-fragments",
    "http://vision.princeton.edu/projects/2016/3DMatch/downloads/scene-fragments",
)
MATCH, LO_MATCH = "3DMatch", "3DLoMatch"


class Published(NamedTuple):
    fragments: int
    pairs: dict[str, int]
    """By benchmark, consecutive ones too."""


SCENES = {
    name: Published(fragments, {MATCH: pairs, LO_MATCH: low_overlap_pairs})
    for name, fragments, pairs, low_overlap_pairs in (
        ("7-scenes-redkitchen", 60, 506, 525),
        ("sun3d-home_at-home_at_scan1_2013_jan_1", 60, 156, 289),
        ("sun3d-home_md-home_md_scan9_2012_sep_30", 60, 208, 230),
        ("sun3d-hotel_uc-scan3", 55, 226, 218),
        ("sun3d-hotel_umd-maryland_hotel1", 57, 104, 158),
        ("sun3d-hotel_umd-maryland_hotel3", 37, 54, 49),
        ("sun3d-mit_76_studyroom-76-1studyroom2", 66, 292, 240),
        ("sun3d-mit_lab_hj-lab_hj_tea_nov_2_2012_scan1_erika", 38, 77, 72),
    )
}

CHECKSUMS = {
    "7-scenes-redkitchen.zip":
        "sha256:7cb9a1c9236e6833e910692b1d3f572b970c3fc3493e7641c28f1a45841fa51c",
    "7-scenes-redkitchen-evaluation.zip":
        "sha256:ff3eaa243025a0cdf6dd1ca5364a726acf7c08b36444e49c685e1f014bc4f16e",
    "sun3d-hotel_umd-maryland_hotel3.zip":
        "sha256:2dd600fad0cfd98968b9ff1684430f3647f241b3690004154c56d1c058c6f5bc",
    "sun3d-hotel_umd-maryland_hotel3-evaluation.zip":
        "sha256:180bf3749c7353f5e0a0a17220f9760944ed86613aaf787ab1e841e7007912b7",
}  # fmt: skip
"""As another project recorded its downloads. None is known for the other archives."""


def archive(file_name: str) -> Remote:
    """SCENE.zip or SCENE-evaluation.zip."""
    remedy = (
        f"fetch each scene's SCENE.zip and SCENE-evaluation.zip from {HOMES[0]}/ into one folder "
        "and pass it with --from PATH"
    )
    urls = [f"{home}/{file_name}" for home in HOMES]
    member = LOG_FILE if file_name.endswith(f"{EVALUATION}.zip") else FRAGMENT_FILES
    return Remote(file_name, urls, CHECKSUMS.get(file_name), remedy, members=[member])
