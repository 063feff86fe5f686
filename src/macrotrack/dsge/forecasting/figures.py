"""Forecasts with their bands."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from macrotrack import figures
from macrotrack.inference.figures import small_panels

_MOST_PANELS = 9


@figures.styled
def forecasts(
    table: pd.DataFrame,
    coverage: float,
    variables: Sequence[str],
    past: pd.DataFrame | None = None,
    unconditional: pd.DataFrame | None = None,
    unit: str = "levels",
) -> Figure | None:
    """Up to nine ``variables`` that move. ``past`` holds the levels that lead up to period 0."""
    by_name = dict(iter(table.groupby("variable", sort=False)))
    spans = {name: np.ptp(rows[["lower", "upper"]].to_numpy()) for name, rows in by_name.items()}
    moving = [name for name in variables if spans[name] > 1e-10][:_MOST_PANELS]
    if not moving:
        return None
    title = "Forecast" if unconditional is None else "Conditional forecast"
    figure, panels = small_panels(f"{title}, in {unit}", len(moving), 3, (3.0, 2.1))
    for axes, name in zip(panels, moving, strict=True):
        history = None if past is None else past[past["variable"] == name]
        rows, band = _after(history, by_name[name]), f"{100 * coverage:g}% band"
        axes.fill_between(
            rows["period"], rows["lower"], rows["upper"], alpha=0.25, lw=0, label=band
        )
        axes.plot(rows["period"], rows["value"], marker="o" if len(rows) == 1 else "", label=title)
        if unconditional is not None:
            other = _after(history, unconditional[unconditional["variable"] == name])
            axes.plot(other["period"], other["value"], "--", lw=1.2, label="Without the conditions")
        axes.set(title=name, xlabel="Periods ahead")
        if history is not None:
            levels = history["value"].to_numpy()[-max(len(rows), 12) :]
            dates = np.arange(1 - len(levels), 1)
            axes.plot(dates, levels, color=figures.BLACK, lw=1.0, label="Smoothed history")
            last = history["period"].iloc[-1]
            axes.set_xlabel(f"Periods after {'period ' if last.isdigit() else ''}{last}")
        figures.whole_ticks(axes)
    figures.legend_below(figure)
    return figure


def _after(history: pd.DataFrame | None, rows: pd.DataFrame) -> pd.DataFrame:
    """A forecast with the last level of its history as period 0, so that the two lines meet."""
    if history is None:
        return rows
    last = history["value"].iloc[-1]
    start = pd.DataFrame({"period": [0], "value": last, "lower": last, "upper": last})
    return pd.concat([start, rows[start.columns]])
