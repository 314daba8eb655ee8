"""How often the engine's grids detect two latent vectors within the tolerance (paper, 2.4)."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from lrbench.estimation.batch import LATENT, STRIDE, workspace
from lrbench.estimation.estimate import PROBLEM_TYPES
from lrbench.estimation.grids import RandomGrids
from lrbench.estimation.settings import Settings
from lrbench.estimation.stopping import detection_bound
from lrbench.studies.bench import Bench, Record

_JUST_INSIDE = 0.9999  # of a tolerance, so that float32 rounding keeps a pair within it


def collisions(bench: Bench) -> Iterator[Record]:
    table, shape = bench.table, PROBLEM_TYPES[bench.problem].shape
    changes = [("grids", count) for count in table["grid_counts"]]
    changes += [("cell_ratio", ratio) for ratio in table["cell_ratios"]]
    for (varied, value), spacing in product(changes, ("worst", "uniform")):
        settings = bench.searcher("lr").varied(**{varied: value}).settings
        rng = bench.rng(varied, float(value), spacing)
        first = rng.uniform(-10, 10, (table["collision_pairs"], shape.parameters))
        steps = rng.uniform(-1, 1, first.shape)
        second = first + _JUST_INSIDE * (np.sign(steps) if spacing == "worst" else steps)
        keys = rng.integers(2**63, size=len(first)).tolist()
        pairs = np.stack([first, second], axis=2)
        yield {
            "varied": varied,
            "value": value,
            "spacing": spacing,
            "pairs": len(pairs),
            "detected": sum(_collides(settings, *each) for each in zip(pairs, keys, strict=True)),
            "printed_bound": detection_bound(
                settings.cell_ratio, shape.sample_size, settings.grids
            ),
            "latent_bound": detection_bound(settings.cell_ratio, shape.parameters, settings.grids),
        }


def _collides(settings: Settings, pair: NDArray[np.float64], key: int) -> bool:
    """`pair` has a row an axis. It gets new grids, since the bound is over their random shifts."""
    batch, dimension = workspace(), len(pair)
    batch[LATENT * STRIDE : (LATENT + dimension) * STRIDE].reshape(dimension, STRIDE)[:, :2] = pair
    return RandomGrids(settings, dimension, key).insert(batch, 2)[1] > 0
