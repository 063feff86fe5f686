"""The one style that all figures share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

# The Okabe-Ito palette, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#777777"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, BLACK)

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "figure.dpi": 130,
    "figure.titlesize": 12,
    "font.size": 9,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    # Labels can be users' text, in which a dollar sign is a dollar sign.
    "text.parse_math": False,
}

P = ParamSpec("P")
T = TypeVar("T")


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Run a drawing function in the house style, leaving the caller's own style alone."""

    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> T:
        with matplotlib.rc_context(_STYLE):
            return draw(*args, **kwargs)

    return in_style


def panels(
    title: str, rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None
) -> tuple[Figure, list[Axes]]:
    """A titled figure and its axes in reading order. ``size`` is that of one panel, in inches."""
    width, height = size or ((6.8, 4.0) if rows * columns == 1 else (3.5, 2.7))
    figure = Figure(figsize=(width * columns, height * rows + 0.3), layout="constrained")
    FigureCanvasAgg(figure)
    figure.suptitle(title, x=0.01, ha="left")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def mark_published(
    axes: Axes, x: ArrayLike, y: ArrayLike, colour: str = BLACK, label: str | None = "Published"
) -> None:
    """Published values are always hollow markers; our own results are lines or bars."""
    axes.plot(x, y, "o", color=colour, markerfacecolor="none", markersize=4.5, label=label)


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)


@styled
def stamp(figure: Figure, banner: str) -> None:
    """A warning across the foot, such as that the data are made up."""
    figure.supxlabel(banner, color=RED, fontsize=8.5, fontweight="bold", wrap=True)


@styled
def save(figure: Figure, stem: Path, banner: str | None = None) -> None:
    """Write ``stem``.png and .pdf, stamped with any ``banner``."""
    if banner:
        stamp(figure, banner)
    stem.parent.mkdir(parents=True, exist_ok=True)
    # Laying out is most of the cost of drawing: do it once for both formats.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(f"{stem}.png", pil_kwargs={"compress_level": 3})
    figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})
