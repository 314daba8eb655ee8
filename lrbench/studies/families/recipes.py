"""The families by problem and name. Each is its problem's base scene with a few changes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lrbench.studies.families.scenes import Family
from lrbench.studies.families.worlds import one_view, two_cameras, two_scans, two_views

Changes = dict[str, dict[str, Any]]

_PATCHES = {"line": (1, 0), "band": (1, 0.02), "cluster": (0.04, 0.04)}
# At 2 m, a span of 1/16 is 200 mm by 112.5 mm, so these are the corners of 25 mm squares.
_CORNERS = np.array([(x / 4, (y - 2.5) / 2.25, 0) for x in range(-4, 5) for y in range(6)])
_ALONG = np.linspace(-1, 1, 100)
_BOARD = {"grid": _CORNERS, "right": len(_CORNERS), "wrong": 0, "threshold": 8, "noise": 0.025}


def _sizes(*counts: tuple[int, int]) -> Changes:
    return {f"size: {r} right, {w} wrong": {"right": r, "wrong": w} for r, w in counts}


def _rates(*percents: int) -> Changes:
    return {f"rate: {p}% of 300": {"right": 3 * p, "wrong": 300 - 3 * p} for p in percents}


def _patch(name: str, on: int, off: int, wrong: int) -> Changes:
    changes = {"right": on + off, "wrong": wrong, "in_patch": on, "patch": _PATCHES[name]}
    return {f"flat: {on} in a {name}, {off} off, {wrong} wrong": changes}


_SHARED: Changes = {
    "base": {},
    **_sizes((5, 0), (5, 1), (5, 5), (6, 6), (12, 12), (2000, 1000)),
    **{f"noise: {noise:g}": {"noise": noise} for noise in (0, 0.05, 0.5, 0.7)},
    **_rates(25, 15, 8),
    **_patch("line", 200, 40, 200),
    **{k: v for name in _PATCHES for k, v in _patch(name, 100, 6, 0).items()},
    **_patch("cluster", 100, 15, 100),
    **{f"rival: {count}%": {"rivals": count} for count in (50, 85)},
    "rival: 70%, noise 0.05": {"rivals": 70, "rival_noise": 0.05},
    "rival: 70%, 4 thresholds away": {"rivals": 70, "rival_gap": 4},
    "rival: 75%, compact": {"rivals": 75, "rival_span": 0.15},
    "mixed: 15 right, 30 wrong, noise 0.5": {"right": 15, "wrong": 30, "noise": 0.5},
    "mixed: 60 of 100 in a band, rival 50%": {"in_patch": 60, "patch": (1, 0.02), "rivals": 50},
}
_TRACKS: Changes = {"tracks: 60 still": {"still": 60}, "tracks: 100 lost": {"lost": 100}}
_HOMOGRAPHY: Changes = {
    **_TRACKS,
    **{f"scale: zoom {z:.3g}": {"world": partial(two_views, zoom=z)} for z in (1 / 8, 1 / 3, 3, 8)},
    **{
        f"mixed: zoom {zoom:.3g}, 14 of 51, both noisy": {"world": partial(two_views, zoom=zoom)}
        | {"right": 14, "wrong": 37, "noise": 0.15, "source_noise": 0.15}
        for zoom in (1 / 6.5, 6.5)
    },
}
_PNP: Changes = {
    **_sizes((4, 0), (4, 1), (4, 4)),
    "flat: plane": {"world": partial(one_view, depths=(8, 8), span=0.6)},
    "flat: 9x6 board at 2 m": _BOARD | {"world": partial(one_view, depths=(2, 2), span=1 / 16)},
    "flat: 9x6 board at 4 m": _BOARD | {"world": partial(one_view, depths=(4, 4), span=1 / 32)},
    "scale: depth 0.3 to 300": {"world": partial(one_view, depths=(0.3, 300))},
    "scale: depth 100 to 110, narrow": {"world": partial(one_view, depths=(100, 110), span=0.1)},
    "mixed: small plane, 15 of 45": {"right": 15, "wrong": 30}
    | {"world": partial(one_view, depths=(8, 8), span=0.15)},
}
_RIGID: Changes = {
    **_sizes((3, 1), (4, 0), (4, 1), (4, 4)),
    **_rates(5),
    "flat: plane": {"world": partial(two_scans, flat=True)},
    "flat: a bent track": {"grid": np.column_stack([_ALONG, _ALONG**2 / 30, 0 * _ALONG])},
    **{
        f"scale: {side:,} thresholds wide": {"world": partial(two_scans, side=side / 10)}
        for side in (5, 20, 100_000)
    },
}


def _two_view(calibrated: bool) -> tuple[Family, Changes]:
    """Samples of five and seven matches need more of them, and higher rates."""
    world = partial(two_cameras, calibrated=calibrated)
    motions: Changes = {
        "motion: forward": {"heading": (0, 0, 1)},
        "motion: rectified stereo": {"heading": (1, 0, 0), "baseline": 0.3},
        **{f"motion: baseline {metres:g} m": {"baseline": metres} for metres in (0.05, 0.2)},
        "scale: narrow view": {"span": 0.1},
        "scale: long lens": {"zoom": 30},
    }
    sideways = {"world": partial(world, heading=(1, 0, 0)), "on_plane": 100}
    return Family(world, threshold=1), {
        **{k: v for k, v in _SHARED.items() if k.startswith(("base", "noise", "rival"))},
        **_sizes((10, 0), (12, 4), (20, 20), (2000, 1000)),
        **_rates(35, 25),
        **{
            f"flat: {on} in a plane, {off} off, {wrong} wrong": {"on_plane": on}
            | {"right": on + off, "wrong": wrong}
            for on, off, wrong in ((100, 6, 0), (100, 15, 100), (500, 15, 200))
        },
        **{name: {"world": partial(world, **each)} for name, each in motions.items()},
        **_TRACKS,
        **({"flat: plane, sideways": sideways} if calibrated else {}),
    }


FAMILIES = {
    problem: {name: replace(base, **changes) for name, changes in own.items()}
    for problem, base, own in (
        ("homography", Family(two_views, threshold=3), _SHARED | _HOMOGRAPHY),
        ("pnp", Family(one_view, threshold=3), _SHARED | _PNP),
        ("rigid3d", Family(two_scans, threshold=0.1), _SHARED | _RIGID),
        ("essential", *_two_view(calibrated=True)),
        ("fundamental", *_two_view(calibrated=False)),
    )
}
