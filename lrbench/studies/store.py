"""Finished studies on disk: studies/NAME.json and studies/NAME.quick.json under the results.

A file holds one whole run, so nothing is ever pooled. One that other settings or another machine
replace moves to studies/earlier/. `catalogue` documents the columns.
"""

import hashlib
import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, get_origin

import pandas as pd

from lrbench.datasets.manifest import NewerFormatError
from lrbench.errors import LrbenchError
from lrbench.formats.atomic import write_atomically
from lrbench.formats.text import read_text
from lrbench.studies.catalogue import STUDIES

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Conditions:
    """All that sets one run of a study apart from another."""

    name: str
    quick: bool
    version: str
    machine: str
    settings: dict[str, Any]
    """Its keys of [studies], `estimators` by method and problem, and `thresholds` or `scenes`."""

    @property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(vars(self), sort_keys=True).encode()).hexdigest()[:12]


@dataclass(frozen=True, eq=False)
class Study:
    conditions: Conditions
    environment: dict[str, Any]
    rows: pd.DataFrame


def has_studies(results_dir: Path) -> bool:
    return any(
        _path(results_dir, name, quick).exists() for name in STUDIES for quick in (False, True)
    )


def load(results_dir: Path, name: str) -> Study | None:
    """The latest full run, or else the latest quick one; None if the study was not run."""
    paths = (_path(results_dir, name, quick) for quick in (False, True))
    return next((_read(path, name) for path in paths if path.exists()), None)


def find(results_dir: Path, conditions: Conditions) -> Study | None:
    """The run under exactly these conditions, be it the latest or an earlier one."""
    latest = _path(results_dir, conditions.name, conditions.quick)
    for path in (latest, _earlier_path(results_dir, conditions)):
        study = _intact(path, conditions.name)
        if study and study.conditions == conditions:
            return study
    return None


def save(results_dir: Path, study: Study) -> None:
    """Make this run the latest."""
    conditions = study.conditions
    path = _path(results_dir, conditions.name, conditions.quick)
    if (old := _intact(path, conditions.name)) and old.conditions != conditions:
        _write(_earlier_path(results_dir, old.conditions), old)
    _write(path, study)


def as_table(name: str, records: list[dict[str, Any]]) -> pd.DataFrame:
    columns = STUDIES[name].columns
    return pd.DataFrame(
        [[row[key] for key in columns] for row in records], None, [*columns]
    ).astype(columns)


def _write(path: Path, study: Study) -> None:
    rows = study.rows.astype(object).where(study.rows.notna(), None).to_dict("records")
    data = {"format": FORMAT_VERSION, "synthetic": True, **vars(study.conditions)}
    data |= {"environment": study.environment, "rows": rows}
    write_atomically(path, (json.dumps(data, indent=1) + "\n").encode())


def _read(path: Path, name: str) -> Study:
    text = read_text(path, code_pages=False)
    try:
        data = json.loads(text)
        if data["format"] > FORMAT_VERSION:
            raise NewerFormatError(
                f"{path} has format {data['format']}, and this lrbench reads up to "
                f"{FORMAT_VERSION}; upgrade lrbench"
            )
        for field in fields(Conditions):
            if not isinstance(data[field.name], get_origin(field.type) or field.type):  # type: ignore[arg-type]
                raise TypeError(f"{field.name} cannot be {data[field.name]!r}")
        if data["name"] != name or not data["rows"]:
            raise ValueError(f"it holds no rows of {name}")
        if missing := set(STUDIES[name].keys) - set(data["settings"]):
            raise KeyError(min(missing))
        conditions = Conditions(**{field.name: data[field.name] for field in fields(Conditions)})
        return Study(conditions, dict(data["environment"]), as_table(name, data["rows"]))
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        command = f"lrbench study {name}{' --quick' * path.stem.endswith('.quick')}"
        raise LrbenchError(f"{path} is damaged ({cause}); run `{command}` again") from None


def _intact(path: Path, name: str) -> Study | None:
    try:
        return _read(path, name) if path.exists() else None
    except NewerFormatError:
        raise
    except LrbenchError:  # running the study again mends it
        return None


def _path(results_dir: Path, name: str, quick: bool) -> Path:
    return Path(results_dir) / "studies" / f"{name}{'.quick' * quick}.json"


def _earlier_path(results_dir: Path, conditions: Conditions) -> Path:
    return Path(results_dir) / "studies" / "earlier" / f"{conditions.name}-{conditions.digest}.json"
