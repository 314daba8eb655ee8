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
    sources = "estimation/**/*.py", "problems/*.py", "methods/engine.py"
    digest = source_digest(*sources, salt=" ".join(compiler_versions()))
    return f"{__version__}+{digest}"


def compiler_versions() -> list[str]:
    """Of Numba and llvmlite: those that made a wheel's kernels, or else the installed ones."""
    recorded = _PACKAGE / "estimation" / "native" / "libraries" / "compiler.txt"
    if recorded.is_file():
        return recorded.read_text("ascii").split()
    return [metadata.version(name) for name in ("numba", "llvmlite")]
