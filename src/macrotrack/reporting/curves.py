"""The lines that a run declared in its tables: paths, responses and densities."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from macrotrack.reporting.spreadsheets import as_text
from macrotrack.results import Curve, StoredRun

if TYPE_CHECKING:
    from macrotrack.numerics.arrays import Floats


@dataclass(frozen=True)
class Line:
    """One curve of one run, without its missing points."""

    curve: Curve
    #: The values of the curve's ``by`` columns, then the plotted column if it has several.
    labels: tuple[str, ...]
    x: Floats
    y: Floats

    @property
    def key(self) -> str:
        """The same for the same line in any run."""
        return ".".join([self.curve.table, *self.labels])


def lines_of(run: StoredRun, only_table: str | None = None) -> Iterator[Line]:
    """Each line of the run's curves, or of those in one table."""
    import numpy as np

    for declared in run.summary.get("curves", ()):
        curve = Curve(**declared)
        if only_table not in (None, curve.table):
            continue
        if curve.table not in run.table_names:
            continue  # as in a replication package that withholds the run's data
        by = [as_text(column) for column in curve.by]
        table = run.table(curve.table, converters=dict.fromkeys(by, str))
        for group, rows in table.groupby(by, sort=False) if by else [((), table)]:
            x = rows[as_text(curve.x)].to_numpy(float)
            for column in curve.y:
                y = rows[as_text(column)].to_numpy(float)
                labels = (*group, column) if len(curve.y) > 1 or not by else tuple(group)
                known = np.isfinite(x) & np.isfinite(y)
                yield Line(curve, labels, x[known], y[known])
