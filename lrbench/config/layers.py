"""Which value of a setting holds for a problem and a method."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from lrbench.errors import LrbenchError, suggest
from lrbench.estimation.settings import METHODS, Settings
from lrbench.problems import problem_named

Table = dict[str, Any]

SETTINGS = tuple(field.name for field in fields(Settings))
GIVEN = ("scores", "clouds", "viewpoints")


class Config:
    """Settings files, each later one overriding those before it."""

    def __init__(self, files: Sequence[Table], forced: Table | None = None) -> None:
        self._files, self._forced = tuple(files), forced or {}

    def forcing(self, **settings: Any) -> "Config":
        """With these of the estimator's settings for every method, whatever the files say."""
        return Config(self._files, self._forced | settings)

    @property
    def methods(self) -> tuple[str, ...]:
        """The engine's methods, then the variants that the files define."""
        return tuple(dict.fromkeys([*METHODS, *self._merged("methods")]))

    def base(self, method: str) -> str:
        """The engine's method that `method` is, or is a variant of."""
        return self._lineage(method)[0]

    def given(self, method: str) -> tuple[str, ...]:
        """What the suite passes it beyond the matches. A variant follows its base."""
        names: Sequence[str] = ()
        for name in self._lineage(method):
            names = self._merged("methods", name).get("given", names)
        return tuple(name for name in GIVEN if name in names)

    def threshold(self, problem: str) -> float:
        values = self._recorded(problem) | self._merged("problems", problem)
        return float(values["threshold"])

    def overrides_threshold(self, problem: str) -> bool:
        """Whether the user's file sets it, and not only the packaged one."""
        return any("threshold" in _table(file, "problems", problem) for file in self._files[1:])

    def preset(self) -> "Config":
        """The packaged settings alone."""
        return Config(self._files[:1])

    def settings(self, problem: str, method: str) -> Settings:
        packaged, *others = self._files
        values = _table(packaged, "estimator") | _table(packaged, "problems", problem)
        values |= self._recorded(problem)
        # File by file, so that a user's [estimator] overrides the packaged [problems.P].
        for file in others:
            values |= _table(file, "estimator") | _table(file, "problems", problem)
        for name in self._lineage(method):
            for file in self._files:
                values |= _table(file, "methods", name) | _table(file, "methods", name, problem)
        try:
            return Settings(**{key: values[key] for key in SETTINGS} | self._forced)
        except ValueError as error:
            raise LrbenchError(f"{error} (for {method} on {problem})") from None

    def peer_settings(self, problem: str, tables: Sequence[str]) -> Table:
        """The estimator's settings, with the options in a peer's tables, its base's first."""
        values: Table = {}
        for name in tables:
            for file in self._files:
                values |= _for_problem(_table(file, name), problem)
        # File by file, so that a user's [estimator] overrides a peer's packaged sample limit.
        shared: Table = {}
        for file in self._files:
            shared |= _table(file, "estimator") | _table(file, "problems", problem)
            for name in tables:
                own = _for_problem(_table(file, name), problem)
                shared |= {key: own[key] for key in own if key in shared}
        return values | shared | self._forced

    def section(self, name: str) -> Table:
        """One of the suite's own tables, such as [run]."""
        return self._merged(name)

    def _recorded(self, problem: str) -> Table:
        """What stands in for a [problems.P] that the packaged file lacks."""
        is_packaged = problem in self._files[0]["problems"]
        return {} if is_packaged else problem_named(problem).default_settings

    def _merged(self, *path: str) -> Table:
        return {key: value for file in self._files for key, value in _table(file, *path).items()}

    def _lineage(self, method: str) -> list[str]:
        """The chain of variants from an engine's method down to `method`."""
        chain = [method]
        while (name := chain[0]) not in METHODS:
            if name not in self.methods:
                raise LrbenchError(f"unknown method {name!r}; {suggest(name, self.methods)}")
            base = self._merged("methods", name).get("base")
            if base is None:
                raise LrbenchError(
                    f'[methods.{name}] needs a line such as base = "lr" to be a new method; '
                    f"else {suggest(name, (m for m in self.methods if m != name))}"
                )
            if base not in self.methods:
                raise LrbenchError(
                    f"unknown base {base!r} in [methods.{name}]; "
                    f"{suggest(base, (m for m in self.methods if m != name))}"
                )
            if base in chain:
                raise LrbenchError(
                    f"[methods.{name}] is based on itself; base it on one of {', '.join(METHODS)}"
                )
            chain.insert(0, base)
        return chain


def _for_problem(table: Table, problem: str) -> Table:
    """Any of a peer's options may be a table by problem."""
    return {
        key: value[problem] if isinstance(value, dict) else value
        for key, value in table.items()
        if not isinstance(value, dict) or problem in value
    }


def _table(file: Table, *path: str) -> Table:
    for key in path:
        file = file.get(key, {})
    return file
