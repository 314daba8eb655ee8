"""Keeping freed memory in the process, so that no method is timed on page faults.

GC-RANSAC allocates an N x N array at every graph cut. By default glibc hands it back to the system
each time, which makes the method several times slower, unless some earlier call happened to raise
the allocator's limits.
"""

import ctypes
import platform
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4


@cache
def keep_freed_memory() -> None:
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, -1)  # never
        mallopt(_M_MMAP_MAX, 0)  # a block that is mapped on its own is unmapped when freed
