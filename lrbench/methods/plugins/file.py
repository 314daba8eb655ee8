"""A method in one Python file."""

import hashlib
import sys
from pathlib import Path
from types import ModuleType

from lrbench.errors import LrbenchError
from lrbench.methods.plugins.base import NAME, Plugin


class FileMethod(Plugin):
    """It carries the file's content, so a worker needs no copy and never sees a later edit."""

    def __init__(self, path: Path) -> None:
        try:
            self._code = path.read_bytes()  # Python decodes source by its own rules
        except OSError as error:
            raise LrbenchError(f"cannot read {path}: {error.strerror}; check the path") from None
        if not NAME.fullmatch(path.stem):
            raise LrbenchError(
                f"{path}: {path.stem!r} cannot name a method; rename the file, with up to 64 "
                "letters, digits and _ . + -"
            )
        self.name, self.origin = path.stem, str(path.absolute())
        self._digest = hashlib.sha256(self._code).hexdigest()[:16]
        self.revision = f"file {self._digest}"

    def _import(self) -> ModuleType:
        module = ModuleType(f"lrbench_method_{self._digest}")
        module.__file__ = self.origin
        sys.modules[module.__name__] = module  # dataclasses and Numba look it up there
        exec(compile(self._code, self.origin, "exec"), module.__dict__)
        return module
