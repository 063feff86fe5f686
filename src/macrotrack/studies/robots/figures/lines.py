"""Panels of lines from the columns of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from macrotrack import figures

OCCUPATION_STYLES = {
    "routine": ("Routine", figures.RED, "-"),
    "non_routine": ("Non-routine", figures.BLUE, "--"),
}
#: Of a panel with one line, or with lines that are not occupations.
PLAIN_STYLES = ((figures.BLACK, "-"), (figures.GREEN, "--"), (figures.ORANGE, ":"))


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    #: A column, the stem of one column for each occupation, or several columns with their labels.
    columns: str | Mapping[str, str]
    scale: float = 1.0


AUTOMATION = Panel("Routine tasks done by robots", "Percent", "automation", 100)
WAGES = Panel("Wages", "Output per hour", "wage")
PREMIUM = Panel("Wage premium", "Non-routine over routine", "premium")
SHARES = Panel(
    "Non-routine share", "Percent", {"worker_share": "Workers", "entrant_share": "Entrants"}, 100
)
NET_OUTPUT = Panel("Output net of robot costs", "Output per person", "net_output")
HOURS = Panel("Hours", "Share of time", "hours")
TAX_LEVEL = Panel("Level of after-tax income", "λ", "lambda")
CONSUMPTION = Panel("Consumption", "Output per person", "consumption")


def draw(axes: Axes, table: pd.DataFrame, x: str, x_label: str, panel: Panel) -> None:
    columns = panel.columns
    if isinstance(columns, str) and f"{columns}_routine" in table:
        lines = [(f"{columns}_{name}", *style) for name, style in OCCUPATION_STYLES.items()]
    else:
        labels = {columns: ""} if isinstance(columns, str) else columns
        lines = [(*pair, *style) for pair, style in zip(labels.items(), PLAIN_STYLES, strict=False)]
    for column, label, colour, dashes in lines:
        # Rounding keeps a solver's noise around a constant from filling the panel.
        axes.plot(
            table[x], (panel.scale * table[column]).round(6), dashes, color=colour, label=label
        )
    axes.set(title=panel.title, xlabel=x_label, ylabel=panel.unit)
    if len(lines) > 1:
        axes.legend()


def empty_panels(
    title: str, rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure of empty panels, marked as a re-derivation."""
    figure, axes = figures.panels(title, rows, columns, size=size)
    figure.text(0.995, 0.99, "A re-derivation", ha="right", va="top", color=figures.GREY)
    return figure, axes


def six_panels(
    title: str, table: pd.DataFrame, x: str, x_label: str, panels: Sequence[Panel]
) -> tuple[Figure, list[Axes]]:
    """Two rows of three panels. ``panels`` fill the first ones, and the caller the rest."""
    figure, axes = empty_panels(title, 2, 3)
    for place, panel in zip(axes, panels, strict=False):
        draw(place, table, x, x_label, panel)
    return figure, axes
