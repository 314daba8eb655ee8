"""What a stored dataset says about itself, and its JSON form."""

import json
import math
import re
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar, get_origin, get_type_hints

from lrbench.errors import LrbenchError

FORMAT_VERSION = 1

_Record = TypeVar("_Record")


class NewerFormatError(LrbenchError):
    """A later lrbench wrote this, so it is not damaged and must not be replaced."""


@dataclass(frozen=True)
class Provenance:
    source: str
    settings: dict[str, Any] = field(default_factory=dict)
    synthetic: bool = False
    stand_in: bool = False
    """Other data in the layout of a published dataset."""
    partial: bool = False
    scenes: dict[str, Any] = field(default_factory=dict)
    """For a benchmark that is scored scene by scene, what scoring needs to know of each."""

    @property
    def caveats(self) -> list[str]:
        flags = {"synthetic": self.synthetic, "stand-in": self.stand_in, "partial": self.partial}
        return [word for word, holds in flags.items() if holds]


@dataclass(frozen=True)
class Entry:
    """An instance, without its arrays."""

    name: str
    problem: str
    matches: int
    digest: str
    has_truth: bool
    best_inliers: int
    best_threshold: float
    """The threshold at which `best_inliers` was searched for and counted."""
    best_model: list[list[float]]
    """Empty if no model is known."""
    metadata: dict[str, Any]
    has_scores: bool = False


@dataclass(frozen=True)
class Manifest:
    preparer: str
    package_version: str
    thresholds: dict[str, float]
    """By problem. The keys are the problems that the dataset has."""
    provenance: Provenance
    instances: list[Entry]
    thresholds_px: dict[str, float] = field(default_factory=dict)
    """For the problems that were prepared at a threshold in pixels. Each instance then has its own
    angle, by its focal length, and `thresholds` has their median."""

    @property
    def scores_candidates(self) -> bool:
        """Whether a refused model is scored too: every pair is a true one, and no peer refuses."""
        return self.preparer == "3dmatch"

    def focal_px(self, entry: Entry) -> float | None:
        """Of the camera that saw the instance's bearings, if it is known."""
        camera = self.provenance.settings.get("camera")  # one for the whole dataset
        return entry.metadata.get("focal_px") or (camera and min(camera[0][0], camera[1][1]))

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT_VERSION, **asdict(self)}, indent=1) + "\n"


def parse_manifest(text: str, where: str) -> Manifest:
    try:
        data = json.loads(text)
        if not isinstance(data["format"], int):
            raise TypeError(f"format cannot be {data['format']!r}")
        if data["format"] > FORMAT_VERSION:
            raise NewerFormatError(
                f"{where} has format {data['format']}, and this lrbench reads up to "
                f"{FORMAT_VERSION}; upgrade lrbench"
            )
        data["provenance"] = _record(Provenance, data["provenance"])
        data["instances"] = [
            _record(Entry, {"has_scores": False} | entry) for entry in data["instances"]
        ]
        manifest = _record(Manifest, {"thresholds_px": {}} | data)
        for entry in manifest.instances:
            # The digest names a file, so it must not be able to name a path.
            if not re.fullmatch("[0-9a-f]{32}", entry.digest):
                raise ValueError(f"{entry.digest!r} is no digest")
            _check_positive(f"the threshold of {entry.problem}", manifest.thresholds[entry.problem])
            if entry.problem in manifest.thresholds_px:
                _check_positive("a threshold in pixels", manifest.thresholds_px[entry.problem])
            if entry.problem in manifest.thresholds_px or manifest.focal_px(entry):
                _check_positive(f"the focal length of {entry.name!r}", manifest.focal_px(entry))
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise LrbenchError(f"{where} is damaged ({cause}); prepare the dataset again") from None
    return manifest


def _check_positive(what: str, value: object) -> None:
    if not (isinstance(value, int | float) and 0 < value < math.inf):
        raise ValueError(f"{what} cannot be {value!r}")


def _record(kind: type[_Record], data: dict[str, Any]) -> _Record:
    """Build a dataclass from checked values. Unknown keys are left for later versions."""
    hints = _HINTS[kind]
    for key, hint in hints.items():
        if not isinstance(data[key], int | float if hint is float else get_origin(hint) or hint):
            raise TypeError(f"{key} cannot be {data[key]!r}")
    return kind(**{key: data[key] for key in hints})


_HINTS: dict[type, dict[str, Any]] = {
    kind: get_type_hints(kind) for kind in (Provenance, Entry, Manifest)
}
