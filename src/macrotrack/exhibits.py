"""A paper's tables and figures, as a study assembles them from stored runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from macrotrack.results import StoredRun

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

#: The runs of a study's named sweeps, by the names that the sweep files give them.
Runs = Mapping[str, StoredRun]


@dataclass(frozen=True, kw_only=True)
class Exhibit:
    #: The file name without its ending, such as ``table_09``.
    name: str
    caption: str
    #: The runs behind it. Their ids, data standing and flags are printed with it.
    runs: Sequence[StoredRun]
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class TableExhibit(Exhibit):
    """Written as CSV at full precision and as LaTeX, with the column names as headings."""

    table: pd.DataFrame
    decimals: int = 3


@dataclass(frozen=True, kw_only=True)
class FigureExhibit(Exhibit):
    figure: Figure


@dataclass(frozen=True)
class Report:
    title: str
    introduction: str
    exhibits: Sequence[Exhibit]
    #: The few numbers that ``dvc metrics show`` prints.
    headline: Mapping[str, float] = field(default_factory=dict)
    #: Tables that ``dvc plots show`` draws.
    curves: Mapping[str, pd.DataFrame] = field(default_factory=dict)
