"""Figures of a scenario's effects."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from macrotrack import figures
from macrotrack.studies.occupations.estimation.counts import BAND_WIDTH
from macrotrack.studies.occupations.figures.sectors import sector_colours, sector_name
from macrotrack.studies.occupations.industries import MANUFACTURING

_PERIODS_SHOWN = 20
_METHODS = {"expected": "Expected", "histories": "Simulated histories"}


@figures.styled
def price_effects(
    prices: pd.DataFrame, aggregates: pd.DataFrame, shares: pd.DataFrame, opening: str = ""
) -> Figure:
    figure, axes = figures.panels(
        f"{opening}Effects, against the path with no shock", 2, 3, size=(3.9, 2.7)
    )
    nominal, real, by_sector, gdp, of_changes, of_log_changes = axes
    arrival = aggregates["period"].iloc[np.abs(np.diff(aggregates["real_gdp"], prepend=0)).argmax()]
    last = max(_PERIODS_SHOWN, arrival + _PERIODS_SHOWN // 2)
    prices, aggregates, shares = (
        table[table["period"] <= last] for table in (prices, aggregates, shares)
    )
    _by_cell(nominal, prices, "nominal")
    _by_cell(real, prices, "real")
    for sector, colour in sector_colours(prices["sector"]).items():
        means = prices[prices["sector"] == sector].groupby("period")["real"].mean()
        by_sector.plot(means, color=colour, label=sector_name(sector))
    by_sector.set_title("Real skill prices, sector means")
    gdp.plot(aggregates["period"], aggregates["real_gdp"])
    gdp.set_title("Real GDP")
    for panel in (nominal, real, by_sector, gdp):
        panel.set_ylabel("% above no shock")

    for panel, outcome, title in (
        (of_changes, "differences", "Variance of changes in earnings"),
        (of_log_changes, "log_differences", "Variance of changes in log earnings"),
    ):
        rows = shares[shares["outcome"] == outcome]
        for grouping, dashes in (("cell", ":"), ("occupation", "-"), ("sector", "--")):
            label = f"{grouping.capitalize()}s"
            panel.plot(rows["period"], rows[grouping], dashes, color=figures.BLACK, label=label)
        panel.set(title=title, ylabel="% between groups", ylim=(0, 103))
    by_sector.legend(loc="upper left", bbox_to_anchor=(1, 1))
    of_log_changes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    for panel in axes:
        panel.set_xlabel("Period (years)")
        figures.whole_ticks(panel)
    return figure


def _by_cell(axes: Axes, prices: pd.DataFrame, column: str) -> None:
    for sector, colour in sector_colours(prices["sector"]).items():
        lines = prices[prices["sector"] == sector].pivot(index="period", columns="cell")[column]
        width = 1.4 if sector == MANUFACTURING else 0.6
        axes.plot(lines.index, lines.to_numpy(), color=colour, linewidth=width, zorder=2 + width)
    axes.set_title(f"{column.capitalize()} skill prices, a line for each cell")


@figures.styled
def lifetimes_by_age(table: pd.DataFrame, opening: str = "") -> Figure:
    types = table.groupby("type")
    figure, axes = figures.grid(f"{opening}Effect on mean lifetime earnings", types.ngroups, 2)
    bands = np.unique(table["age"])
    for panel, (kind, rows) in zip(axes, types, strict=True):
        for method, points in rows.groupby("method", sort=False):
            style = "-" if method == "expected" else "x"
            panel.plot(points["age"], points["effect"], style, label=_METHODS[method])
        panel.set(title=f"Type {kind}", xlabel="Age in period 1", ylabel="% above no shock")
        panel.set_xticks(bands, [f"{age}–{age + BAND_WIDTH - 1}" for age in bands], rotation=45)
    for panel in axes[1:]:
        panel.sharey(axes[0])
    axes[0].autoscale(axis="y")
    figures.legend_below(figure)
    return figure


@figures.styled
def import_prices(table: pd.DataFrame) -> Figure:
    title = "Your real import prices" if "own" in table else "Real import prices, 1995 to 2005"
    figure, (axes,) = figures.panels(title, size=(6.8, max(5.0, 0.2 * len(table))))
    place = np.arange(len(table))
    if "own" in table:
        axes.barh(place, table["own"], 0.6)
    else:
        axes.barh(place - 0.2, table["partner"], 0.4, label="From partners' output prices")
        axes.barh(place + 0.2, table["share"], 0.4, label="Implied by import shares")
        axes.legend(loc="lower right")
    axes.set_yticks(place, table["name"])
    axes.invert_yaxis()
    axes.axvline(0, color=figures.GREY, linewidth=0.6)
    axes.set_xlabel("100 × change in the log price")
    return figure
