"""The effects of a policy surprise, and who gains from it."""

import pandas as pd
from matplotlib.figure import Figure

from macrotrack import figures
from macrotrack.studies.robots.figures import lines
from macrotrack.studies.robots.figures.lines import Panel

GAIN = "Gain, percent of consumption"
GENERATIONS = {"entrants": "Aged 25", "workers": "Aged 26-64", "retired": "Aged 65-84"}


def _gains_by(x: str, table: pd.DataFrame) -> pd.DataFrame:
    wide = table.pivot(index=x, columns="occupation", values="gain_pct")
    return wide.add_prefix("gain_pct_").reset_index()


@figures.styled
def effects(
    title: str, paths: pd.DataFrame, reference: pd.DataFrame, cohorts: pd.DataFrame, year: int
) -> Figure:
    new, old = (table.set_index("year").loc[year - 1 :] for table in (paths, reference))
    changes = new / old - 1
    shares = ["automation", "worker_share", "entrant_share"]
    changes[shares] = new[shares] - old[shares]
    points = "Change, percentage points"
    panels = [
        Panel(lines.WAGES.title, "Change, percent", "wage", 100),
        Panel(lines.AUTOMATION.title, points, "automation", 100),
        Panel(lines.SHARES.title, points, lines.SHARES.columns, 100),
        Panel(lines.NET_OUTPUT.title, "Change, percent", "net_output", 100),
        Panel(lines.CONSUMPTION.title, "Change, percent", "consumption", 100),
    ]
    figure, axes = lines.six_panels(title, changes.reset_index(), "year", "Year", panels)
    welfare = Panel("Welfare by cohort", GAIN, "gain_pct")
    entry = f"Year of entry (dotted: {year})"
    lines.draw(axes[-1], _gains_by("entry_year", cohorts), "entry_year", entry, welfare)
    figures.date_line(axes[-1], year)
    for place in axes:
        figures.zero_line(place)
    return figure


@figures.styled
def by_rate(sweep: pd.DataFrame, year: int) -> Figure:
    figure, axes = lines.empty_panels(f"Who gains from a robot tax that starts in {year}", 1, 3)
    for place, (generation, ages) in zip(axes, GENERATIONS.items(), strict=True):
        gains = _gains_by("rate_pct", sweep[sweep["generation"] == generation])
        panel = Panel(f"{ages} in {year}", GAIN, "gain_pct")
        lines.draw(place, gains, "rate_pct", "Robot tax, percent", panel)
        for line in place.lines:
            line.set_marker(".")
        place.sharey(axes[0])
        figures.zero_line(place)
    return figure
