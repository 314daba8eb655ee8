"""Give each family's scenes to lr-plus and to its peers, and count those that they solve."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median
from time import perf_counter

import numpy as np

from lrbench.config import Config
from lrbench.config.layers import Table
from lrbench.datasets.instance import Instance, angle_rad
from lrbench.errors import LrbenchError, suggest
from lrbench.fingerprint import source_digest
from lrbench.messages import say
from lrbench.methods.contract import Method, stage
from lrbench.methods.engine import EngineMethod
from lrbench.methods.peers import PEERS
from lrbench.problems import geometry_of
from lrbench.studies.bench import Bench, Record
from lrbench.studies.catalogue import CONTENDER
from lrbench.studies.families.recipes import FAMILIES
from lrbench.studies.families.scenes import Scene

_PEERS = {peer.name: peer for peer in PEERS if not peer.ranked}  # the scenes have no scores
_SOURCE = [f"studies/families/{name}.py" for name in ("recipes", "scenes", "worlds")]


def conditions(config: Config, table: Table, chosen: list[str]) -> Table:
    """What the results depend on beside `table`. A peer that cannot run is left out."""
    estimators = {}
    if not (problems := [problem for problem in FAMILIES if problem in (chosen or FAMILIES)]):
        raise LrbenchError(f"the study families needs one of {', '.join(FAMILIES)} in problems")
    for name in (CONTENDER, *table["family_peers"]):
        method = _method(config, table, name)
        try:
            if command := method.install_command():
                raise LrbenchError(f"it is not installed; run `{command}`")
            setups = [method.setup(problem) for problem in problems if problem in method.problems]
            if setups and name != CONTENDER:
                method.warm_up(setups[0].problem)
        except LrbenchError as error:
            say(f"The study families leaves out {name}: {error}.")
        else:
            estimators[name] = {s.problem: s.settings | {"version": s.version} for s in setups}
    return {"scenes": source_digest(*_SOURCE), "estimators": estimators}


def families(bench: Bench) -> Iterator[Record]:
    problem, table = bench.problem, bench.table
    names = [name for name, problems in table["estimators"].items() if problem in problems]
    methods = [_method(bench.config, table, name) for name in names]
    for method in methods:
        method.warm_up(problem)
    for name, family in FAMILIES[problem].items():
        outcomes = defaultdict(list)
        for trial in range(table["family_trials"]):
            scene = family(bench.rng(name, trial))
            instance, threshold = _instance(problem, scene)
            for method in methods:
                stage(method, instance)
                start = perf_counter()
                model, _ = method.estimate(instance, threshold, trial)
                outcomes[method.name].append((perf_counter() - start, scene.solved(model)))
        for label, trials in outcomes.items():
            seconds, solved = zip(*trials, strict=True)
            row = {"family": name, "method": label, "trials": len(trials)}
            yield row | {"found": sum(solved), "seconds": median(seconds)}


def _method(config: Config, table: Table, name: str) -> Method:
    if name == CONTENDER:
        return EngineMethod(name, config)
    if name not in _PEERS:
        raise LrbenchError(
            f"family_peers in [studies] cannot have {name!r}; {suggest(name, _PEERS)}"
        )
    return _PEERS[name](config.forcing(min_samples=table["family_peer_min_samples"]))


def _instance(problem: str, scene: Scene) -> tuple[Instance, float]:
    """With its threshold. Methods turn bearings with a focal length back into pixels."""
    if (camera := scene.world.camera) is None:
        return Instance("synthetic", problem, scene.source, scene.target), scene.threshold
    source, target, focal = (
        scene.source,
        (scene.target - camera[:2, 2]) / camera[0, 0],
        camera[0, 0],
    )
    if geometry_of(problem).takes_cameras:
        source = (source - camera[:2, 2]) / focal
    else:
        target = np.column_stack([target, np.ones(len(target))])
    instance = Instance("synthetic", problem, source, target, metadata={"focal_px": focal})
    return instance, angle_rad(scene.threshold, focal)
