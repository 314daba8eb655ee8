"""Turning whatever goes wrong into one line and an exit status."""

import errno
import os
import sys
from typing import Any, NoReturn

import click

from lrbench.errors import LrbenchError

# As a shell reports a program that the signal killed
INTERRUPTED, PIPE_CLOSED = 130, 141
_RESUMABLE = ("prepare", "run", "study", "verify")
# What an install of the estimators alone may lack: each module, with what pip calls it
_SUITE = {
    "cv2": "opencv-python-headless",
    "laspy": '"laspy[lazrs]"',
    **{name: name for name in ("jinja2", "matplotlib", "pandas", "requests", "scipy")},
    **{name: name for name in ("filelock", "lazrs", "threadpoolctl", "tqdm", "urllib3")},
}


class OneLineFailures(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            outcome = super().invoke(ctx)
            sys.stdout.flush()  # a closed pipe or a full disk should show here, not at exit
            return outcome
        except (click.ClickException, click.exceptions.Exit):
            raise
        except KeyboardInterrupt:
            kept = "; what was stored is kept, so run the command again"
            _stop("interrupted" + kept * (ctx.invoked_subcommand in _RESUMABLE), INTERRUPTED)
        except BrokenPipeError:  # the reader has seen enough, as `head` does
            _drop_output()
            sys.exit(PIPE_CLOSED)
        except Exception as error:
            if os.environ.get("LRBENCH_DEBUG"):
                raise
            _stop(_explain(error), 1)


def _explain(error: Exception) -> str:
    from lrbench.estimation.native.entry import CompileError

    if isinstance(error, (LrbenchError, CompileError)):
        return str(error)
    if isinstance(error, ModuleNotFoundError) and error.name in _SUITE:
        return (
            f"this needs {error.name}, which is not installed; run `pip install "
            f"{_SUITE[error.name]}`, or `pip install .` in a clone of lrbench for the whole suite"
        )
    if isinstance(error, MemoryError):
        return "out of memory; use less data, or fewer --jobs where the command has them"
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "make room and try again" if full else "check the path and its permissions"
        return f"{where}{error.strerror or error}; {remedy}"
    return f"unexpected {type(error).__name__}: {error}; set LRBENCH_DEBUG=1 for the traceback"


def _stop(message: str, status: int) -> NoReturn:
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()
    click.echo(f"lrbench: {' '.join(message.splitlines())}", err=True)
    sys.exit(status)


def _drop_output() -> None:
    """Else Python would try again to write it at exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
