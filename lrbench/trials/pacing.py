"""Reading a worker's rows in bursts. Waking up for each would cost more than scoring it."""

import math
import time

from lrbench.trials.serving import REPORT_AFTER_S
from lrbench.trials.task import Task

_LONGEST_NAP_S = 0.02


class Pacer:
    """Sleeps while rows gather in the pipe, but not past the likely end of the task."""

    def __init__(self, task: Task) -> None:
        self._left, self._unseen = len(task.trials), len(task.entrants)
        self._deadline = time.perf_counter() + REPORT_AFTER_S
        self._quickest_s, self._unread_s = math.inf, 0.0

    def after(self, trial_s: float) -> None:
        self._left -= 1
        self._unseen -= 1
        self._quickest_s = min(self._quickest_s, trial_s)
        self._unread_s -= trial_s
        if self._unseen > 0 or self._unread_s > 0:
            return
        until_end_s = min(self._quickest_s * self._left / 2, self._deadline - time.perf_counter())
        self._unread_s = min(until_end_s, _LONGEST_NAP_S)
        if self._unread_s > trial_s:
            time.sleep(self._unread_s)
