"""The figure of a single run, and the axes that the study's figures share."""

from collections.abc import Mapping
from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from macrotrack import figures
from macrotrack.studies.elasticity.estimate import Estimate

ASSET_NAMES = {"structures": "Structures", "equipment": "Equipment", "ip": "Intellectual property"}
_ASSET_COLOURS = (figures.RED, figures.GREEN, figures.ORANGE, figures.PURPLE, figures.SKY)
#: With fewer years than this, each one gets a marker and a tick.
_FEW_YEARS = 10


def label_years(axes: Axes, quantity: str) -> None:
    axes.set(xlabel="Year", ylabel=quantity)
    figures.whole_ticks(axes)


def mark_one_third(axes: Axes) -> None:
    axes.axhline(1 / 3, color=figures.GREY, linewidth=0.9, linestyle=":", label="One third")


@figures.styled
def elasticity_figure(result: Estimate, title: str, published: Mapping[int, float]) -> Figure:
    figure, (axes,) = figures.panels(fill(title, 75), size=(6.8, 4.3))
    years = result.elasticities["year"]
    marker = "o" if len(years) < _FEW_YEARS else None
    axes.plot(years, result.elasticities["capital"], marker=marker, label="All capital")
    by_asset = list(result.assets.groupby("asset", sort=False))
    if 1 < len(by_asset) <= len(_ASSET_COLOURS):
        for (name, rows), colour in zip(by_asset, _ASSET_COLOURS, strict=False):
            label = ASSET_NAMES.get(name, name)
            axes.plot(years, rows["elasticity"], color=colour, lw=1.2, marker=marker, label=label)
    if published:
        figures.mark_published(axes, published)
    mark_one_third(axes)
    figures.zero_line(axes)
    label_years(axes, "Elasticity of aggregate output")
    if marker and years.max() - years.min() < _FEW_YEARS:
        axes.set(xticks=years, xlim=(years.min() - 0.5, years.max() + 0.5))
    figures.legend_below(figure)
    return figure
