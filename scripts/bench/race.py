"""Estimators taking turns on the same matches, in a process that may crash or be stopped."""

import math
import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from multiprocessing.connection import Connection
from time import monotonic, sleep
from typing import NamedTuple

import numpy as np

import lrbench
from lrbench.config import load_config
from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.synthetic_matches import generate
from lrbench.messages import progress
from lrbench.methods.peers import PEERS
from lrbench.methods.peers.matches import peer_matches
from lrbench.methods.registry import Registry, all_methods
from scripts.bench.measuring import timed

OURS = "lr-plus"
PUBLIC_API: dict[str, Callable[..., lrbench.Result]] = {
    "homography": lrbench.estimate_homography,
    "pnp": lrbench.estimate_pose,
    "rigid3d": lrbench.estimate_rigid,
}
_START_S = 120  # for a process to import its libraries


class Turn(NamedTuple):
    instance: Instance
    threshold: float
    method: str
    seed: int


class Finish(NamedTuple):
    turn: Turn
    status: str
    """`ok`, `crashed`, or `stopped` for a call that passed the time limit, and its later seeds."""
    seconds: float
    model: Array | None


def installed_peers(problem: str) -> list[str]:
    peers = (_methods()[peer.name] for peer in PEERS)
    return [p.name for p in peers if problem in p.problems and not p.install_command()]


def turns(
    instance: Instance, threshold: float, methods: Sequence[str], seeds: int
) -> Iterator[Turn]:
    """The order moves on by one with each seed, so that nobody always goes first."""
    for seed in range(seeds):
        for place in range(len(methods)):
            yield Turn(instance, threshold, methods[(place + seed) % len(methods)], seed)


def race(schedule: Sequence[Turn], limit_s: float, label: str) -> list[Finish]:
    """Run the turns in order. A method that is stopped gets no more turns on that instance."""
    for problem in {turn.instance.problem for turn in schedule}:
        _warm_up(problem, OURS)  # here, so that every new process has the kernels
    return list(progress(_finishes(schedule, limit_s), label, "call", total=len(schedule)))


def _finishes(schedule: Sequence[Turn], limit_s: float) -> Iterator[Finish]:
    stopped, runner = set(), None
    try:
        for index, turn in enumerate(schedule):
            if (turn.instance, turn.method) in stopped:
                yield Finish(turn, "stopped", limit_s, None)
                continue
            runner = runner or _Runner(
                [each for each in schedule[index:] if (each.instance, each.method) not in stopped]
            )
            finish = runner.wait_for(turn, limit_s)
            if finish.status == "stopped":
                stopped.add((turn.instance, turn.method))
            if finish.status != "ok":
                runner.close()
                runner = None
            yield finish
    finally:
        if runner:
            runner.close()


class _Runner:
    """A process that works through a schedule without a pause, which would let its core sleep."""

    def __init__(self, schedule: Sequence[Turn]) -> None:
        context = multiprocessing.get_context("fork")
        self._pipe, theirs = context.Pipe(duplex=False)
        self._process = context.Process(target=_serve, args=(schedule, theirs), daemon=True)
        self._process.start()
        theirs.close()
        if not self._pipe.poll(_START_S):
            raise TimeoutError("the estimators did not load")
        self._pipe.recv()

    def wait_for(self, turn: Turn, limit_s: float) -> Finish:
        deadline = monotonic() + limit_s
        while not self._pipe.poll():  # a blocking wait would wake us beside every timed call
            if monotonic() > deadline:
                return Finish(turn, "stopped", limit_s, None)
            sleep(0.1)
        try:
            return Finish(turn, "ok", *self._pipe.recv())
        except EOFError:
            return Finish(turn, "crashed", math.nan, None)

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _serve(schedule: Sequence[Turn], pipe: Connection) -> None:
    for problem, method in {(turn.instance.problem, turn.method) for turn in schedule}:
        _warm_up(problem, method)
    pipe.send("ready")
    for turn in schedule:
        if turn.method != OURS:
            peer_matches(turn.instance)  # untimed: its users have their matches in its form
        pipe.send(timed(_call(turn)))


def _call(turn: Turn) -> Callable[[], Array | None]:
    instance, threshold, method, seed = turn
    if method == OURS:
        ours = partial(PUBLIC_API[instance.problem], instance.source, instance.target, threshold)
        return lambda: ours(seed=seed).model
    theirs = _methods()[method].estimate
    return lambda: theirs(instance, threshold, seed)[0]


def _warm_up(problem: str, method: str) -> None:
    data = generate(problem, 200, 0.7, np.random.default_rng(0))
    instance = Instance("warm-up", problem, data.source, data.target)
    if method != OURS:
        _methods()[method].warm_up(problem)
    _call(Turn(instance, load_config().threshold(problem), method, 0))()


@cache
def _methods() -> Registry:
    return all_methods(load_config())
