"""Asking a plug-in about itself in another process, so that no fault of its own can end ours."""

import json
import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from typing import NamedTuple

from lrbench.errors import LrbenchError

LOAD_LIMIT_S = 120
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import answer; answer()"


class Description(NamedTuple):
    problems: Sequence[str] = ()
    summary: str = ""
    fault: str | None = None
    """Why it cannot be used, and the remedy."""


def probe(plugin: object, origin: str) -> Description:
    try:
        child = subprocess.run(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            input=pickle.dumps(plugin),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=LOAD_LIMIT_S,
        )
    except subprocess.TimeoutExpired:
        return Description(
            fault=f"{origin} took over {LOAD_LIMIT_S} s to load; move slow work to its warm_up"
        )
    if not child.stdout:
        return Description(
            fault=f"{origin} ended its process (status {child.returncode}) as it was loaded; "
            "import it in Python to see why"
        )
    return Description(*json.loads(child.stdout))


def answer() -> None:
    """The other process's program."""
    reply = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    try:
        module = pickle.load(sys.stdin.buffer).module()
        description = Description(module.PROBLEMS, (module.__doc__ or "").strip().split("\n")[0])
    except LrbenchError as error:
        description = Description(fault=" ".join(str(error).splitlines()))
    with reply:
        json.dump(description, reply)
    os._exit(0)  # without waiting for any thread that the plug-in started
