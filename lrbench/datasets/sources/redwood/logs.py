"""Scoring anyone's .log files: one scene's, or those of several."""

from pathlib import Path

from lrbench.datasets.sources.redwood.layout import scene_name
from lrbench.datasets.sources.redwood.scoring import Score, score
from lrbench.datasets.sources.redwood.truth import INFO_FILE, LOG_FILE, read_truth
from lrbench.errors import LrbenchError
from lrbench.formats.redwood_log import read_log
from lrbench.messages import counted, say

PLACEHOLDER = "{scene}"


def score_log(log: Path, truth_folder: Path) -> Score:
    truth, records = read_truth(truth_folder), read_log(log)
    if records.fragments not in (None, truth.fragments):
        raise LrbenchError(
            f"{log} is of a scene of {records.fragments} fragments, and {truth_folder} of one of "
            f"{truth.fragments}; give --truth the folder of the log's scene"
        )
    if backward := sum(i > j for i, j in records.matrices):
        say(f"{log} has {counted(backward, 'pair')} with i > j, which the protocol ignores.")
    if not records.matrices:
        say(f"{log} reports no pair.")
    return score(records.matrices, truth)


def score_logs(log: Path, truth_root: Path) -> dict[str, Score]:
    """By scene, for each scene under `truth_root`.

    `log` is a file if there is one scene; else a folder of SCENE.log, or a path with PLACEHOLDER.
    """
    folders = _truth_folders(truth_root)
    pattern = str(log / f"{PLACEHOLDER}.log" if log.is_dir() else log)
    if len(folders) > 1 and PLACEHOLDER not in pattern:
        raise LrbenchError(
            f"{truth_root} holds {len(folders)} scenes; give --truth one of them, or give LOG as "
            f"a folder of SCENE.log files or as a path with {PLACEHOLDER} in it"
        )
    return {
        scene: score_log(Path(pattern.replace(PLACEHOLDER, scene)), folder)
        for scene, folder in folders.items()
    }


def _truth_folders(root: Path) -> dict[str, Path]:
    paths = [root / LOG_FILE] if (root / LOG_FILE).exists() else sorted(root.glob(f"*/{LOG_FILE}"))
    if not paths:
        raise LrbenchError(
            f"{root} is no folder with a {LOG_FILE}; give --truth a folder with {LOG_FILE} and "
            f"{INFO_FILE}, or a folder of such folders"
        )
    folders = {scene_name(path.parent): path.parent for path in paths}
    if len(folders) < len(paths):
        raise LrbenchError(f"{root} holds the truth of one scene twice; keep one copy")
    return folders
