"""A run: plan, execute what is missing, and store each row as it comes."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from lrbench.messages import counted, progress, say
from lrbench.methods.contract import Method
from lrbench.trials.executors import Executor, local_executor
from lrbench.trials.machine import environment, machine_kind
from lrbench.trials.plan import Experiment, Plan
from lrbench.trials.row import COMPLETED, NO_MODEL, Row
from lrbench.trials.store import ResultStore
from lrbench.trials.task import Task


def run(
    store: ResultStore, experiments: Sequence[Experiment], jobs: int = 1, retry_errors: bool = False
) -> None:
    plan = Plan(store, experiments, machine_kind())
    if retry_errors:
        store.forget_errors(plan.series())
    wanted = sum(trials for _, trials in plan.series())
    stored = sum(len(store.trials_done(*series)) for series in plan.series())
    if stored == wanted:
        say(f"Nothing to do: {counted(wanted, 'trial')} already stored in {store.path}.")
        return

    needs = {(m.name, each.problem): m for each in experiments for m in each.methods}
    statuses: Counter[str] = Counter()
    first_message = None
    with (
        local_executor(jobs, partial(_warm_up, needs)) as executor,
        progress(None, "run", "trial", total=wanted, initial=stored) as bar,
    ):
        run_id = store.add_run(environment() | {"jobs": jobs})
        for rows in _execute_all(plan.tasks(), executor):
            store.add_rows(run_id, rows)
            statuses.update(row.status for row in rows)
            first_message = first_message or next((r.message for r in rows if r.message), None)
            bar.update(len(rows))

    say(
        f"Ran {counted(statuses.total(), 'trial')}, of which {statuses[NO_MODEL]:,} found no "
        f"model; {stored:,} were already stored in {store.path}."
    )
    if errors := sum(count for status, count in statuses.items() if status not in COMPLETED):
        say(
            f"{counted(errors, 'trial')} ended in an error, the first in {first_message}. "
            "`lrbench export` shows each, and --retry-errors runs them again."
        )


def _execute_all(tasks: Iterator[Task], executor: Executor) -> Iterator[list[Row]]:
    """Keep every worker busy. What a worker leaves of a task is shared among all of them."""
    leftovers: deque[Task] = deque()
    running = 0
    while True:
        while running < executor.workers and (
            task := leftovers.popleft() if leftovers else next(tasks, None)
        ):
            executor.submit(task)
            running += 1
        if not running:
            return
        task, rows = executor.collect()
        running -= 1
        yield rows
        if rest := task.trials[len(rows) :]:
            share = -(-len(rest) // executor.workers)
            starts = reversed(range(0, len(rest), share))
            leftovers.extendleft(replace(task, trials=rest[i : i + share]) for i in starts)


def _warm_up(needs: dict[tuple[str, str], Method]) -> None:
    for (_, problem), method in needs.items():
        method.warm_up(problem)
