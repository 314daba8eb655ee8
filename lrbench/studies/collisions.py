"""How often the engine's grids detect two latent vectors within the tolerance (paper, 2.4)."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.search.stopping import detection_bound
from lrbench.estimation.stages import Stages
from lrbench.problems import geometry_of
from lrbench.problems.synthetic import generate
from lrbench.studies.bench import Bench, Record

_JUST_INSIDE = 0.9999  # of a tolerance, so that float32 rounding keeps a pair within it


def collisions(bench: Bench) -> Iterator[Record]:
    table, shape = bench.table, geometry_of(bench.problem).shape
    scene = generate(bench.problem, shape.least_matches, 1.0, bench.rng())  # the grids ignore it
    changes = [("grids", count) for count in table["grid_counts"]]
    changes += [("cell_ratio", ratio) for ratio in table["cell_ratios"]]
    for (varied, value), spacing in product(changes, ("worst", "uniform")):
        searcher = bench.searcher("lr").varied(**{varied: value})
        settings = searcher.settings
        stages = Stages(searcher.estimator, scene.source, scene.target, searcher.threshold)
        rng = bench.rng(varied, float(value), spacing)
        first = rng.uniform(-10, 10, (table["collision_pairs"], shape.latent_dimension))
        steps = rng.uniform(-1, 1, first.shape)
        second = first + _JUST_INSIDE * (np.sign(steps) if spacing == "worst" else steps)
        keys = rng.integers(2**63, size=len(first)).tolist()
        pairs = np.stack([first, second], axis=1)
        yield {
            "varied": varied,
            "value": value,
            "spacing": spacing,
            "pairs": len(pairs),
            "detected": sum(_collides(stages, *each) for each in zip(pairs, keys, strict=True)),
            "printed_bound": detection_bound(
                settings.cell_ratio, shape.sample_size, settings.grids
            ),
            "latent_bound": detection_bound(
                settings.cell_ratio, shape.latent_dimension, settings.grids
            ),
        }


def _collides(stages: Stages, pair: NDArray[np.float64], seed: int) -> bool:
    """Each pair gets new grids, since the bound is over their random shifts."""
    stages.restart(seed)
    stages.lanes(stages.rows.latent, pair.shape[1], 2)[:] = pair
    return len(stages.insert(2)) > 0
