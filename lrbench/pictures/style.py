"""One look for every figure, and one colour and marker for each method."""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

WIDTH_INCHES = 7.0
"""That of a two-column page."""
DOTS_PER_INCH = 170

# Okabe and Ito's palette, whose colours stay distinct under each kind of colour blindness
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, GREY, BLACK = "#56B4E9", "#CC79A7", "#F0E442", "#888888", "#000000"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, BLACK)
"""For series that are not methods."""


class Look(NamedTuple):
    colour: str
    marker: str
    dashes: str = "-"

    @property
    def line(self) -> dict[str, Any]:
        """Keywords for `plot` and `errorbar`."""
        return {"color": self.colour, "marker": self.marker}


# No palette has enough safe colours, so the peers take Tol's muted ones and no marker comes twice.
_LOOKS = {
    "ransac": Look(BLUE, "s"),
    "sprt": Look(GREEN, "^"),
    "sprt-usac": Look(GREEN, "H", "--"),
    "sprt-tuned": Look(SKY, "v"),
    "lr": Look(VERMILION, "o"),
    "lr-plus": Look(BLACK, "*"),
    "lr-plus-matches": Look(BLACK, "x", "--"),
    "fgr": Look(PURPLE, "D"),
    "opencv": Look(ORANGE, "P"),
    "opencv-magsac": Look("#999933", "X"),
    "poselib": Look("#332288", "<"),
    "poselib-focal": Look("#332288", "1", ":"),
    "poselib-focal-ranked": Look("#332288", "2", ":"),
    "pycolmap": Look("#44AA99", ">"),
    "gcransac": Look("#882255", "p"),
    "superansac": Look("#AA4499", "h"),
    "fastpose": Look("#CC6677", "8"),
    "open3d": Look("#117733", "d"),
    "skimage": Look("#DDCC77", "3"),
}
_LIBRARIES = ("lr-plus", "sprt-usac", *(name for name in _LOOKS if "-" not in name))
_OURS = (
    *("ransac", "sprt-usac", "sprt", "sprt-tuned"),
    *("lr", "lr-ranked", "lr-plus", "lr-plus-matches"),
)
_OTHER_MARKERS = ("1", "2", "3", "4", "x", "+", "8")
_VARIANT_MARKERS = {
    **dict.fromkeys(("fast", "wide", "tight", "all"), "x"),
    **dict.fromkeys(("accurate", "icp"), "s"),
    "ranked": "o",
    "cut": "^",
    **dict.fromkeys(("shared", "long"), "D"),
    "rho": "v",
}


def look(label: str) -> Look:
    """Of a method, or of a variant, such as `lr [grids=2]` or `poselib-ranked`, in its colour."""
    if label in _LOOKS:
        return _LOOKS[label]
    method, number = label.partition(" ")[0], zlib.crc32(label.encode(errors="replace"))
    library, _, variant = method.partition("-")
    if method not in _LOOKS and library in _LOOKS and variant in _VARIANT_MARKERS:
        return Look(_LOOKS[library].colour, _VARIANT_MARKERS[variant], "--")
    colour = _LOOKS[method].colour if method in _LOOKS else PALETTE[number % len(PALETTE)]
    return Look(colour, _OTHER_MARKERS[number // len(PALETTE) % len(_OTHER_MARKERS)], ":")


def looks(labels: Iterable[str]) -> dict[str, Look]:
    """As `look`, but a user's method gives way if another in the same figure has its look."""
    chosen: dict[str, Look] = {}
    for label in dict.fromkeys(labels):
        first = look(label)
        choices = [first, *(first._replace(marker=marker) for marker in _OTHER_MARKERS)]
        chosen[label] = next((each for each in choices if each not in chosen.values()), first)
    return chosen


def rank_of(method: str) -> int:
    """The paper's methods in its order, each beside its improved form; then all the others."""
    return [*_OURS, method].index(method)


def in_order(labels: Iterable[str]) -> list[str]:
    """Our methods, then the others by name."""
    return sorted(set(labels), key=lambda label: (rank_of(label.partition(" ")[0]), label))


def library_of(method: str) -> str:
    """`poselib` for `poselib-ranked`. Each of our estimators is one, as is a user's method."""
    known = (name for name in _LIBRARIES if f"{method}-".startswith(f"{name}-"))
    return max(known, key=len, default=method)


def new_figure(height_inches: float = 3.2, width_inches: float = WIDTH_INCHES) -> Figure:
    """No text in it is read as mathematics, so a name may hold `$`. Use Unicode for symbols."""
    matplotlib.rcParams.update(_DEFAULTS)
    return Figure(figsize=(width_inches, height_inches), layout="constrained")


def new_panels(
    count: int, columns: int, row_inches: float, shared: bool = False
) -> tuple[Figure, list[Axes]]:
    """A wide figure with so many panels, in rows."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = new_figure(row_inches * rows, 8.0)
    panels = figure.subplots(rows, columns, squeeze=False, sharex=shared, sharey=shared).ravel()
    for axes in panels[count:]:
        axes.remove()
    return figure, list(panels[:count])


def plain(text: str, longest: int = 60) -> str:
    """A user's text, fit for a label: one line, and no leading `_`, which a legend would skip."""
    text = "".join(character if character.isprintable() else " " for character in text)
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return " " + text if text.startswith("_") else text


def legend(figure: Figure, columns: int = 5, order: Sequence[str] = ()) -> None:
    """One legend below all the panels, where it can hide no data. The figure grows to hold it."""
    handles: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, handle)
    handles = {label: handles[label] for label in (*order, *handles) if label in handles}
    if handles:
        entry_inches = 0.5 + 0.065 * max(map(len, handles))
        columns = max(1, min(columns, len(handles), int(figure.get_figwidth() / entry_inches)))
        figure.set_figheight(figure.get_figheight() + 0.18 * -(-len(handles) // columns))
        figure.legend(handles.values(), handles, loc="outside lower center", ncols=columns)


def log_axis(axes: Axes, which: str) -> None:
    """Make "x" or "y" logarithmic, with plain numbers. Call it after plotting."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = sorted(axis.get_view_interval())
    steps: tuple[float, ...] = (1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 5, 7)
    if high > 200 * low:
        steps = (1,)
    elif high > 30 * low and axes.get_position().width < 0.3:
        steps = (1, 3)  # powers of ten alone could leave one tick, which gives no scale
    axis.set_major_locator(LogLocator(subs=steps, numticks=8))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


def _tick(value: float, _: int) -> str:
    if 1e-3 <= value < 1e5:
        return f"{value:,g}"
    digit, _e, exponent = f"{value:.1e}".partition("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if digit == "1.0" else f"{float(digit):g}·{power}"


_DEFAULTS: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 8.5,
    "axes.titlesize": 9,
    "figure.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.columnspacing": 1.2,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
