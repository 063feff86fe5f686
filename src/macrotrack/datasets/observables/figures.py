"""A run's observables, drawn."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from macrotrack import figures
from macrotrack.datasets.tables.periods import read_date
from macrotrack.numerics.arrays import Floats

MAX_PANELS = 24


@figures.styled
def observables_figure(table: pd.DataFrame) -> Figure:
    """A panel for each of the first ``MAX_PANELS`` series of a run's table ``observables``."""
    names = list(table.columns[1:])
    periods = table["period"].astype(str)
    title = f"Observables, {periods.iloc[0]} to {periods.iloc[-1]}"
    if len(names) > MAX_PANELS:
        title += f" (the first {MAX_PANELS} of {len(names)})"
    figure, panels = figures.grid(title, min(len(names), MAX_PANELS), 3)
    for axes, name in zip(panels, names, strict=False):
        plot_series(axes, table.set_index(periods)[name], color=figures.BLUE)
        axes.set_title(name)
    return figure


def plot_series(axes: Axes, series: pd.Series, **style: object) -> None:
    """Plot a series whose index is its periods as text, or its row numbers."""
    labels = [str(label).removesuffix(" 00:00:00") for label in series.index]
    dated = are_dates(labels)
    time = _years(labels) if dated else _rows(labels)
    # A value between two missing ones has no line to show it.
    alone = series.notna() & series.shift(1).isna() & series.shift(-1).isna()
    marks = {"marker": ".", "markevery": alone.tolist()} if alone.any() else {}
    axes.plot(time, series.to_numpy(float), linewidth=1.2, **marks, **style)  # type: ignore[arg-type]
    axes.set(xlabel="Year" if dated else "Row of the data", ylabel="Units of the data")
    figures.whole_ticks(axes)


def are_dates(labels: list[str]) -> bool:
    """Whether the periods of a run's table are dates, as against row numbers."""
    return read_date(labels[0]) is not None and read_date(labels[-1]) is not None


def _rows(labels: list[str]) -> Floats:
    """The row numbers, or a count where the labels are neither those nor dates."""
    numbered = all(label.isdecimal() for label in labels)
    return np.array(labels, dtype=float) if numbered else np.arange(1.0, len(labels) + 1)


def _years(labels: list[str]) -> Floats:
    days = [reading[1] if (reading := read_date(label)) else None for label in labels]
    return np.array(
        [day.year + (day.month - 1) / 12 + (day.day - 1) / 366 if day else np.nan for day in days]
    )
