"""Compile the kernels that this machine lacks, one on each core. A run compiles them in turn."""

import os
from concurrent.futures import ThreadPoolExecutor

from lrbench.estimation import overlap
from lrbench.estimation.estimator import search_entry
from lrbench.estimation.native.levels import host_level
from lrbench.estimation.native.loader import machine_code
from lrbench.problems import BUILT_IN, geometry_of

ENTRIES = [*(search_entry(geometry_of(problem)) for problem in BUILT_IN), overlap.ENTRY]

if __name__ == "__main__":
    level = host_level()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda entry: machine_code(entry, level), ENTRIES))
