"""Compile the kernels that this machine lacks, side by side. A run compiles them in turn.

python -m scripts.compile_kernels [PROBLEM]...
"""

import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from lrbench.estimation import overlap
from lrbench.estimation.direct import calls as direct
from lrbench.estimation.estimator import search_entry
from lrbench.estimation.native.entry import Entry
from lrbench.estimation.native.jit import machine_code
from lrbench.estimation.native.levels import host_level
from lrbench.problems import BUILT_IN, geometry_of
from lrbench.problems.essential import ON_SPHERE
from lrbench.problems.similarity2d import WITHOUT_SCALE


def entries(problems: Iterable[str] = BUILT_IN, with_variants: bool = True) -> list[Entry]:
    geometries = [*map(geometry_of, problems)]
    if with_variants:
        geometries += [ON_SPHERE] * (geometry_of("essential") in geometries)
        geometries += [WITHOUT_SCALE] * (geometry_of("similarity2d") in geometries)
    return [*map(search_entry, geometries), overlap.ENTRY, direct.ENTRY]


if __name__ == "__main__":
    level, wanted = host_level(), entries(sys.argv[1:] or BUILT_IN)
    with ThreadPoolExecutor(len(wanted)) as pool:  # or the last would leave a core idle
        list(pool.map(lambda entry: machine_code(entry, level), wanted))
