"""Timing, and the Markdown that reports it."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

import lrbench

PUBLIC_API: dict[str, Callable[..., lrbench.Result]] = {
    "homography": lrbench.estimate_homography,
    "pnp": lrbench.estimate_pose,
    "rigid3d": lrbench.estimate_rigid,
    "essential": partial(lrbench.estimate_relative_pose, camera=np.eye(3)),
    "fundamental": lrbench.estimate_fundamental,
    "similarity2d": lrbench.estimate_similarity,
    "affine2d": lrbench.estimate_affine,
    "similarity3d": lrbench.estimate_similarity,
}


def python(*arguments: str, folder: str | None = None, **environment: str) -> str:
    """What a new process prints."""
    command, environment = [sys.executable, *arguments], os.environ | environment
    return subprocess.run(
        command, cwd=folder, env=environment, check=True, capture_output=True, text=True
    ).stdout


def timed(call: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    started = perf_counter()
    result = call(*arguments, **keywords)
    return perf_counter() - started, result


def median_seconds(calls: Mapping[Any, Callable[[], Any]], rounds: int) -> dict[Any, float]:
    """The calls take turns, after one untimed round, so that drift hits them alike."""
    times = [[timed(call)[0] for call in calls.values()] for _ in range(rounds + 1)]
    return dict(zip(calls, np.median(times[1:], axis=0).tolist(), strict=True))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def section(title: str, *parts: str) -> str:
    return "\n\n".join([f"### {title}", *(part.strip() for part in parts)]) + "\n"


def figure(value: float) -> str:
    """Three significant digits, and never an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
