"""What an .npz holds beside the matches, found by the arrays' names."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lrbench.errors import LrbenchError
from lrbench.formats.matches.form import MAX_ROWS, SCORE_SIGNS, Table
from lrbench.formats.matches.sides import plain
from lrbench.formats.npy import StoredArray

_NAMES = {
    "camera": "k cameramatrix intrinsics",
    "distortion": "distortion dist distcoeffs",
    "size": "size imagesize",
    "source_size": "size1",
    "target_size": "size2 targetsize",
    "plane": "h homography truth",
    "epipolar": "f fundamental truth",
    "rotation": "r rvec",
    "translation": "t tvec",
    "motion": "pose rt transform truth",
    "validation": "validation",
    "scores": " ".join(SCORE_SIGNS),
}
"""By role, as `key_of` spells them. Any other role is the name of its array.
The role `camera2` has the names of `camera`, each with a 2."""
_TRUE = re.compile(r"^(gt|true)(?=.)|(?<=.)(gt|true)$")
# These also name a time, a key point's size or a descriptor's distance, with a row for each match.
_AMBIGUOUS = ("f", "h", "k", "r", "t", "dist", "size")
_MATRIX_SHAPES = ((3, 3), (3, 4), (4, 4))

Lens = tuple[Table, Table | None, str]
"""A camera's matrix, its distortion, and "pinhole" or "fisheye"."""


class Annotation(NamedTuple):
    file: str
    name: str
    values: Table
    """Finite, in the shape that the file has. Only those of a lens may be text."""

    def error(self, message: str) -> LrbenchError:
        return LrbenchError(f"{self.file}: {self.name!r} {message}")

    def shape_error(self, remedy: str) -> LrbenchError:
        return self.error(f"has the shape {self.values.shape}; {remedy}")


class Annotations:
    """Each array is read at most once, and `unused` has the others."""

    def __init__(self, file: str, arrays: Mapping[str, StoredArray], matches: int = 0) -> None:
        self.file, self.matches, self.unused = file, matches, dict(arrays)
        self.lenses: Sequence[Lens] | None = None
        """Of two views, once they are read or given."""
        self.image_sizes: Sequence[Sequence[int]] = ()
        """Of the one view or the two whose focal length is unknown."""

    def names(self, role: str) -> list[str]:
        return [name for name, array in self.unused.items() if self._plays(role, name, array)]

    def take(self, role: str) -> Annotation | None:
        names = self.names(role)
        if len(names) > 1:
            raise self.conflict(*names[:2])
        if not names:
            return None
        array, found = self.unused.pop(names[0]), Annotation(self.file, names[0], np.empty(0))
        if math.prod(array.shape) > 4 * MAX_ROWS:
            raise found.error(f"is too large, with the shape {array.shape}; leave it out")
        values = array.load()
        if role.startswith("lens"):
            return found._replace(values=values)
        if values.dtype.kind not in "fiu":
            raise found.error(f"is of the type {values.dtype}; save real numbers")
        with np.errstate(all="ignore"):  # a signalling NaN, or a long double too large
            values = values.astype(np.float64, order="C")
        if not np.isfinite(values).all():
            raise found.error("holds NaN or infinity; save finite numbers, or leave it out")
        return found._replace(values=values)

    def conflict(self, first: str, second: str) -> LrbenchError:
        return LrbenchError(
            f"{self.file}: it is unclear whether {first!r} or {second!r} holds; save only one"
        )

    def _plays(self, role: str, name: str, array: StoredArray) -> bool:
        key, size = key_of(name), math.prod(array.shape)
        if role.startswith("lens"):
            return key == role and array.dtype.kind in "SUO"  # a number may be a focal length
        if size == 1 and not array.dtype.hasobject:
            return False  # a setting, such as the ratio test's limit or an image's height
        is_per_match = self.matches > 4 and array.shape[:1] == (self.matches,)
        if is_per_match and key.rstrip("012") in _AMBIGUOUS:
            return False
        if role[:-1] in ("camera", "distortion"):
            return key[-1:] == role[-1] and key[:-1] in _NAMES[role[:-1]].split()
        if role == "epipolar" and key == "truth":
            return size == 9
        if role not in _NAMES:
            return key == key_of(role)
        if key == "t":  # `T` is a translation in OpenCV, and a whole motion elsewhere
            return role == ("motion" if size in (12, 16) else "translation")
        return key in _NAMES[role].split()


def key_of(name: str) -> str:
    """`H_gt`, `true_H` and `h` all mean `H`."""
    return _TRUE.sub("", plain(name).lower())


def is_annotation(name: str, array: StoredArray) -> bool:
    """Whether it is a camera or a truth, though its shape may suit a few matches."""
    key = key_of(name)
    is_known = any(key.rstrip("012") in names.split() for names in _NAMES.values())
    is_lens = key.rstrip("012") in _NAMES["distortion"].split() and array.shape == (1, 4)
    return key == "validation" or is_lens or (is_known and array.shape in (*_MATRIX_SHAPES, (1, 3)))


def read_scores(annotations: Annotations) -> Table | None:
    """A number a match, higher for one that is likelier right."""
    if (scores := annotations.take("scores")) is None:
        return None
    values = scores.values.squeeze()
    if values.shape != (annotations.matches,):
        raise scores.shape_error(f"save one number for each of the {annotations.matches} matches")
    return SCORE_SIGNS[key_of(scores.name)] * values
