"""The figure that answers the study's question."""

import numpy as np

from macrotrack import figures
from macrotrack.exhibits import FigureExhibit, figure_of
from macrotrack.studies.multiplier.published import PUBLISHED
from macrotrack.studies.multiplier.report.selection import ModelRuns

_MODELS = {"hank": "HANK: uninsured\nincome risk", "rank": "RANK: one household\nin each region"}
_KINDS = {
    "local": ("Local: the county, against others", figures.BLUE),
    "aggregate": ("Aggregate: the nation", figures.RED),
}
_WIDTH = 0.34


@figures.styled
def multipliers(runs: ModelRuns) -> FigureExhibit:
    caption = "Consumption per Recovery Act dollar, over four years"
    figure, (axes,) = figures.panels(caption)
    for shift, (kind, (label, colour)) in zip((-0.5, 0.5), _KINDS.items(), strict=True):
        places = np.arange(len(_MODELS)) + shift * _WIDTH
        ours = [runs[model].metrics[f"{kind}.h16"] for model in _MODELS]
        axes.bar(places, ours, 0.92 * _WIDTH, color=colour, alpha=0.55, label=label)
        # At the foot of each bar, where no published marker falls.
        for place, value in zip(places, ours, strict=True):
            axes.annotate(
                f"{value:.3f}", (place, 0), (0, 4), textcoords="offset points", ha="center"
            )
        theirs = [PUBLISHED[f"t13.{model}.{kind}.total"] for model in _MODELS]
        figures.mark_published(axes, dict(zip(places, theirs, strict=True)))
    axes.set_xticks(range(len(_MODELS)), list(_MODELS.values()))
    axes.set_ylabel("Dollars of consumption per dollar")
    figures.zero_line(axes)
    figures.legend_below(figure)
    used = [runs[model] for model in _MODELS]
    return figure_of(used, "multipliers", caption, figure, runs.peg_note)
