"""What a user asks `run` for, by its flags or by the races of a settings file."""

from dataclasses import dataclass, replace

from lrbench.config import Config
from lrbench.config.layers import Table
from lrbench.datasets.registry import PREPARERS
from lrbench.datasets.store import DatasetStore
from lrbench.errors import LrbenchError, suggest
from lrbench.messages import say


@dataclass(frozen=True)
class Request:
    """What is empty or None is left to the settings, or means all that there are."""

    methods: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    datasets: tuple[str, ...] = ()
    thresholds: tuple[float, ...] = ()
    max_samples: tuple[int, ...] = ()
    trials: int | None = None
    seed: int | None = None
    timeout_s: float | None = None
    kernels: tuple[str, ...] = ()


def requests(flags: Request, config: Config, store: DatasetStore) -> list[Request]:
    """The settings' races, with the flags over each; or the flags alone, if they name methods."""
    races = [_race(name, table) for name, table in config.section("races").items()]
    if flags.methods or not races:
        return [flags]
    raced = list(dict.fromkeys(race.datasets[0] for race in races))
    for name in flags.datasets:
        if name not in raced:
            raise LrbenchError(
                f"the settings have no race on {name!r}; name methods with --method, or "
                f"{suggest(name, raced)}"
            )
    wanted = flags.datasets or [name for name in raced if name in (*store.names(), "synthetic")]
    if absent := [name for name in flags.datasets or raced if name not in wanted]:
        commands = (
            f"`lrbench prepare {name if name in PREPARERS else f'... --name {name}'}`"
            for name in absent
        )
        lack = f"not prepared in {store.root}: {', '.join(absent)}; run {', '.join(commands)}"
        if not wanted:
            raise LrbenchError(f"every race is on a dataset that is {lack}")
        say(f"Left out the races on what is {lack}.")
    overrides = {key: value for key, value in vars(flags).items() if value not in (None, ())}
    overrides.pop("datasets", None)
    chosen = []
    for race in races:
        if (dataset := race.datasets[0]) in wanted:
            has = store.open(dataset).manifest.thresholds if dataset in store.names() else None
            asked = [p for p in flags.problems if p in (race.problems or has or flags.problems)]
            if asked or not flags.problems:
                overrides["problems"] = tuple(asked) or race.problems
                chosen.append(replace(race, **overrides))
    if not chosen:
        raise LrbenchError(f"no race is on {' or '.join(flags.problems)}; leave out --problem")
    return chosen


def _race(name: str, table: Table) -> Request:
    values: Table = {
        key: tuple(each) if isinstance(each, list) else each for key, each in table.items()
    }
    return Request(datasets=(values.pop("dataset", name),), **values)
