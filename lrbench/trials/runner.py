"""A run: plan, execute what is missing, and store the rows as they come."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lrbench.messages import counted, progress, say
from lrbench.trials.cluster import cluster_executor
from lrbench.trials.executors import Executor, local_executor
from lrbench.trials.plan import Experiment, Plan
from lrbench.trials.row import CRASHED, ERROR, NO_MODEL, TIMEOUT
from lrbench.trials.store import ResultStore
from lrbench.trials.task import Outcome, Task

_FAILURES = {ERROR: "ended in an error", CRASHED: "crashed", TIMEOUT: "timed out"}


def run(
    store: ResultStore,
    experiments: Sequence[Experiment],
    jobs: int = 1,
    retry_errors: bool = False,
    scheduler: str | None = None,
) -> None:
    with local_executor(jobs) if scheduler is None else cluster_executor(scheduler) as executor:
        plan = Plan(store, experiments, executor.scope)
        if retry_errors:
            store.forget_errors(executor.scope, plan.series())
        wanted = sum(trials for _, trials in plan.series())
        stored = sum(len(store.trials_done(executor.scope, *series)) for series in plan.series())
        if stored == wanted:
            say(f"Nothing to do: {counted(wanted, 'trial')} already stored in {store.path}.")
            return

        statuses: Counter[str] = Counter()
        first_messages: dict[str, str] = {}
        with progress(None, "run", "trial", total=wanted, initial=stored) as bar:
            for task, outcome in _execute_all(plan.tasks(), executor):
                limit = {} if task.timeout_s is None else {"timeout_s": task.timeout_s}
                store.add_outcome(executor.scope, task, outcome, executor.details | limit)
                statuses.update(row.status for row in outcome.rows)
                for row in outcome.rows:
                    if row.message:
                        first_messages.setdefault(row.status, row.message)
                bar.update(len(outcome.rows))

    say(
        f"Ran {counted(statuses.total(), 'trial')}, of which {statuses[NO_MODEL]:,} found no "
        f"model; {stored:,} were already stored in {store.path}."
    )
    for status, message in first_messages.items():
        say(f"{counted(statuses[status], 'trial')} {_FAILURES[status]}; the first: {message}.")
    if first_messages:
        say("`lrbench export` shows each, and --retry-errors runs them again.")


def _execute_all(tasks: Iterator[Task], executor: Executor) -> Iterator[tuple[Task, Outcome]]:
    """Keep every worker busy. What a worker leaves of a task is shared among all of them."""
    leftovers: deque[Task] = deque()
    running = 0
    while True:
        while running < executor.capacity and (
            task := leftovers.popleft() if leftovers else next(tasks, None)
        ):
            executor.submit(task)
            running += 1
        if not running:
            return
        task, outcome = executor.collect()
        running -= 1
        yield task, outcome
        if rest := task.trials[len(outcome.rows) :]:
            share = -(-len(rest) // executor.capacity)
            starts = reversed(range(0, len(rest), share))
            leftovers.extendleft(replace(task, trials=rest[i : i + share]) for i in starts)
