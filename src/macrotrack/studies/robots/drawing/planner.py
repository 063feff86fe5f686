"""The planner's allocation, by period."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from macrotrack import figures
from macrotrack.studies.robots.drawing import lines
from macrotrack.studies.robots.drawing.lines import Panel

PERIOD = "First year of the period"


@figures.styled
def production(
    title: str,
    plan: pd.DataFrame,
    published: Mapping[int, float] | None = None,
    baseline: pd.DataFrame | None = None,
) -> Figure:
    panels = [
        Panel("Robot tax", "Percent", {"tau_pct": "This plan"}),
        lines.AUTOMATION,
        lines.WAGES,
        lines.PREMIUM,
        lines.SHARES,
        lines.NET_OUTPUT,
    ]
    figure, (tax, *others) = lines.sheet(title, plan, "year", PERIOD, panels)
    if published:
        figures.mark_published(tax, list(published), list(published.values()), figures.PURPLE)
    if baseline is not None:
        tax.plot(baseline["year"], baseline["tau_pct"], "--", color=figures.GREEN, label="Baseline")
    if len(tax.lines) > 1:
        tax.legend()
    others[3].set_ylim(0, 102)
    return figure


@figures.styled
def households(title: str, plan: pd.DataFrame, cohorts: pd.DataFrame) -> Figure:
    panels = [
        Panel("Workers' consumption", lines.CONSUMPTION.unit, "consumption"),
        lines.HOURS,
        Panel("Marginal income tax", "Percent", "marginal_tax_pct"),
    ]
    # Rounding keeps a solver's noise around zero from filling a panel.
    figure, axes = lines.sheet(title, plan.round(7), "year", PERIOD, panels)
    by_cohort = [
        Panel("Lifetime average tax", "Percent of earnings", "lifetime_tax_pct"),
        Panel("Multiplier on the intensive constraint", "Utils per util", "multiplier"),
        Panel("Consumption gap", "Log of non-routine over routine", "kappa"),
    ]
    for place, panel in zip(axes[3:], by_cohort, strict=True):
        lines.draw(place, cohorts.round(7), "entry_year", "Cohort's year of entry", panel)
    # Routine earnings vanish while transfers do not, so this tax falls without bound.
    axes[3].set_yscale("symlog", linthresh=100)
    axes[3].yaxis.set_major_formatter("{x:g}")
    axes[3].set_ylabel("Percent of earnings (log below −100)")
    axes[3].set_ylim(top=100)
    for place in axes[2:4]:
        figures.zero_line(place)
    return figure
