"""What tells one engine from another, so that their results are never pooled."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

from lrbench import __version__

_PACKAGE = Path(__file__).parent


@cache
def source_digest(*patterns: str, salt: str = "") -> str:
    """Of the package's files that match. It is the same on every system and for every install."""
    digest = hashlib.sha256(salt.encode())
    names = {path.relative_to(_PACKAGE).as_posix() for p in patterns for path in _PACKAGE.glob(p)}
    for name in sorted(names):
        text = (_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name} {len(text)}\n".encode() + text)
    return digest.hexdigest()[:10]


@cache
def engine_version() -> str:
    """The release, with a digest of the estimators' source and of their compiler's version."""
    compiler = " ".join(map(metadata.version, ("numba", "llvmlite")))
    sources = "estimation/**/*.py", "problems/*.py", "methods/engine.py"
    digest = source_digest(*sources, salt=compiler)
    return f"{__version__}+{digest}"
