"""Several runs in one figure: their curves, and their results against what was swept."""

from collections.abc import Iterator
from numbers import Real
from textwrap import shorten

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from macrotrack import figures
from macrotrack.reporting.comparison import MAX_COLUMNS, Comparison
from macrotrack.reporting.curves import Line, lines_of

MAX_PANELS, MAX_FIGURES_PER_TABLE, MAX_SWEPT = 12, 3, 3
_TITLES = {"irf": "Impulse responses", "densities": "Posterior densities"}
_DASHES = ("-", "--", "-.", ":")


def _legend_beside(figure: Figure) -> None:
    if any(axes.get_legend_handles_labels()[1] for axes in figure.axes):
        figure.set_figwidth(figure.get_figwidth() + 2.3)
        figures.legend_beside(figure)


def overlays(comparison: Comparison) -> Iterator[tuple[str, Figure]]:
    """Each line that two or more runs share. Of a long sweep, evenly spaced runs are drawn."""
    count = len(comparison.runs)
    having: dict[str, list[int]] = {}
    for index, run in enumerate(comparison.runs):
        for table in dict.fromkeys(curve["table"] for curve in run.summary.get("curves", ())):
            having.setdefault(table, []).append(index)
    for table, indices in having.items():
        places = np.linspace(0, len(indices) - 1, min(len(indices), MAX_COLUMNS))
        chosen = [indices[round(place)] for place in places]
        lines: dict[str, list[tuple[int, str, Line]]] = {}
        for order, index in enumerate(chosen):
            run = comparison.runs[index]
            label = f"{comparison.letters[index]}: {shorten(run.name, 85, placeholder='…')}"
            # Where there are colours for all, a run has the same one in every figure.
            colour = index if count <= MAX_COLUMNS else order
            for line in lines_of(run, table):
                lines.setdefault(line.key, []).append((colour, label, line))
        shared = [group for group in lines.values() if len(group) >= min(count, 2)]
        # A response that is zero in every run says nothing.
        shared = [
            group
            for group in shared
            if any(np.abs(line.y).max(initial=0) > 1e-12 for *_, line in group)
        ]
        pages = [shared[start : start + MAX_PANELS] for start in range(0, len(shared), MAX_PANELS)]
        for number, page in enumerate(pages[:MAX_FIGURES_PER_TABLE], 1):
            title = _TITLES.get(
                table, table.replace("_", " ").capitalize()
            ) + f", {number} of {len(pages)}" * (len(pages) > 1)
            title += f" ({len(chosen)} of {len(indices)} runs)" * (len(chosen) < len(indices))
            yield table + f"_{number}" * (number > 1), _overlay(title, page)


@figures.styled
def _overlay(title: str, groups: list[list[tuple[int, str, Line]]]) -> Figure:
    figure, panels = figures.grid(title, len(groups), 3)
    for axes, group in zip(panels, groups, strict=True):
        for order, label, line in group:
            style = _DASHES[order % len(_DASHES)]
            axes.plot(line.x, line.y, style, color=figures.COLOURS[order], label=label, lw=1.5)
        axes.set(title=", ".join(line.labels), xlabel=line.curve.x, ylabel=line.curve.unit)
    _legend_beside(figure)
    return figure


def against_settings(comparison: Comparison) -> Iterator[tuple[str, Figure]]:
    """Each headline metric against each numeric setting that varies, or else run by run."""
    metrics = list(filter(comparison.comparable, comparison.key_metrics))
    swept = [
        key
        for key in comparison.varied
        if all(isinstance(x, Real) and not isinstance(x, bool) for x in comparison.settings[key])
    ]
    if not metrics or len(comparison.runs) < 2:
        return
    if swept and len(comparison.varied) <= MAX_SWEPT:
        for key in swept:
            yield f"against_{key}", _against(comparison, key, metrics)
    else:
        yield "results", _by_run(comparison, metrics)


@figures.styled
def _against(comparison: Comparison, key: str, metrics: list[str]) -> Figure:
    figure, panels = figures.grid(f"Results against {key}", len(metrics), 3)
    groups: dict[str, list[int]] = {}
    for index in range(len(comparison.runs)):
        others = (
            f"{other}={comparison.settings[other][index]}"
            for other in comparison.varied
            if other != key
        )
        groups.setdefault(" ".join(others), []).append(index)
    for axes, metric in zip(panels, metrics, strict=True):
        for label, indices in groups.items():
            points = sorted(
                (comparison.settings[key][i], comparison.runs[i].metrics.get(metric, np.nan))
                for i in indices
            )
            style = (
                {"label": label}
                if len(groups) <= MAX_COLUMNS
                else {"color": figures.BLUE, "lw": 0.6}
            )
            axes.plot(*zip(*points, strict=True), ".-", **style)
        axes.set(title=metric, xlabel=key)
        _hide_rounding(axes)
    _legend_beside(figure)
    return figure


@figures.styled
def _by_run(comparison: Comparison, metrics: list[str]) -> Figure:
    figure, panels = figures.grid("Results by run", len(metrics), 3)
    places = range(1, len(comparison.runs) + 1)
    for axes, metric in zip(panels, metrics, strict=True):
        axes.plot(places, [run.metrics.get(metric, np.nan) for run in comparison.runs], "o")
        axes.set(title=metric, xlabel="Run", xlim=(0.5, len(places) + 0.5))
        if len(places) <= MAX_COLUMNS:
            axes.set_xticks(places, comparison.letters)
        _hide_rounding(axes)
    return figure


def _hide_rounding(axes: Axes) -> None:
    """An axis that spans only a solver's noise would make a constant look like a trend."""
    low, high = axes.get_ylim()
    middle = (low + high) / 2
    if high - low < 0.01 * abs(middle):
        axes.set_ylim(middle - 0.005 * abs(middle), middle + 0.005 * abs(middle))
