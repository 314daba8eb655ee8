"""Whether a folder lies on another machine."""

import os
import re
import sys
from pathlib import Path

MOUNTS = Path("/proc/self/mounts")
_NETWORK = re.compile(
    r"nfs4?|cifs|smb3|smbfs|9p|virtiofs|vboxsf|afs|ceph|lustre|gpfs|beegfs|panfs|wekafs|gfs2|ocfs2"
    r"|fuse(\..+)?"  # sshfs, object stores and many more; a local one only loses some speed
)
_DRIVE_REMOTE = 4


def is_on_network(folder: Path) -> bool:
    """False where the system does not tell."""
    folder = folder.resolve()
    if sys.platform == "win32":
        from ctypes import windll

        is_share = folder.drive.startswith("\\\\")
        return is_share or windll.kernel32.GetDriveTypeW(folder.anchor) == _DRIVE_REMOTE
    try:
        rows = [line.split(b" ") for line in MOUNTS.read_bytes().splitlines()]
    except OSError:
        return False
    kinds = {_unescaped(point): os.fsdecode(kind) for _, point, kind, *_ in rows}  # the last counts
    nearest = next((kinds[each] for each in (folder, *folder.parents) if each in kinds), "")
    return bool(_NETWORK.fullmatch(nearest))


def _unescaped(point: bytes) -> Path:
    return Path(os.fsdecode(re.sub(rb"\\([0-3][0-7]{2})", lambda m: bytes([int(m[1], 8)]), point)))
