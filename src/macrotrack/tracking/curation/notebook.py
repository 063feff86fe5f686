"""A comparison of runs for notebooks and scripts."""

from html import escape
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from macrotrack.figures import stamp
from macrotrack.reporting.cautions import banners_of
from macrotrack.reporting.comparison import Comparison, Section
from macrotrack.reporting.comparison_files import write_comparison
from macrotrack.reporting.overlays import against_settings, overlays, vintages


class ComparedRuns:
    """What differs between runs, and their results side by side. It prints as tables."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._sections = comparison.sections()
        self.runs = comparison.runs
        #: By name: ``runs``, ``settings``, ``data``, ``code``, ``results``, ``metrics`` and others.
        self.tables: dict[str, pd.DataFrame] = {part.name: part.table for part in self._sections}

    def figures(self) -> dict[str, Figure]:
        """Metrics against the settings that vary, and data and curves overlaid, by name."""
        kinds = (against_settings, vintages, overlays)
        drawn = {name: figure for draw in kinds for name, figure in draw(self._comparison)}
        if banners := banners_of(self.runs):
            for figure in drawn.values():
                stamp(figure, " | ".join(banners))
        return drawn

    def save(self, folder: str | Path) -> Path:
        """Write what ``macrotrack compare`` writes, and return the path of the page."""
        title = f"A comparison of {len(self.runs)} runs"
        return write_comparison(self._comparison, Path(folder).expanduser().resolve(), title)

    def _shown(self) -> list[Section]:
        return [part for part in self._sections if part.name != "metrics" and not part.table.empty]

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{part.title}\n{part.table.to_string(index=False)}\n{part.note}".rstrip()
            for part in self._shown()
        )

    def _repr_html_(self) -> str:
        return "".join(
            f"<h4>{escape(part.title)}</h4>{part.table.to_html(index=False)}<p>{escape(part.note)}</p>"
            for part in self._shown()
        )
