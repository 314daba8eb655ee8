"""A method that misbehaves on chosen seeds. Workers import it, so it is a module of its own."""

import ctypes
import os
import signal
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lrbench.methods.contract import Setup


@dataclass
class Scripted:
    name: str = "scripted"
    acts: dict = field(default_factory=dict)
    pause_s: float = 0
    warm_up_s: float = 0
    log: str | None = None
    problems = ("rigid3d",)

    def setup(self, problem):
        return Setup(self.name, problem, "1", {})

    def warm_up(self, problem):
        time.sleep(self.warm_up_s)

    def estimate(self, instance, threshold, seed):
        if self.log:
            with Path(self.log).open("a") as log:
                print(self.name, os.getpid(), file=log)
        time.sleep(self.pause_s)
        return ACTS[self.acts[seed]]() if seed in self.acts else instance.truth, None


def _count_threads():
    import cv2
    from threadpoolctl import threadpool_info

    raise RuntimeError({cv2.getNumThreads(), *(pool["num_threads"] for pool in threadpool_info())})


ACTS = {
    "raise": lambda: 1 / 0,
    "exit": sys.exit,
    "shape": lambda: np.eye(2),
    "print": lambda: os.write(1, b"chatter\n") and None,
    "abort": os.abort,
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "late": lambda: time.sleep(0.6),
    "hang": lambda: ctypes.PyDLL(None).sleep(600),  # without releasing the GIL
    "threads": _count_threads,
}
