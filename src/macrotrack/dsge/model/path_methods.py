"""The methods of ``Model`` for perfect-foresight transitions and OccBin's paths."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import pandas as pd

from macrotrack.dsge.arguments import some_of, whole_number
from macrotrack.dsge.foresight.scenario import MOST_UNKNOWNS
from macrotrack.dsge.foresight.transition import Transition, path_of
from macrotrack.dsge.occbin import frames, regimes
from macrotrack.dsge.occbin.piecewise import PiecewisePath
from macrotrack.dsge.solution.solution import Names
from macrotrack.errors import SolverError
from macrotrack.inference.display import for_notebook, log_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from macrotrack.dsge.model.model import Model


class PathMethods:
    def path(self, periods: int | None = None, variables: Names = None) -> pd.DataFrame:
        """The file's first transition: ``variable``, ``period`` and ``value``, in levels, from the
        initial state in period 0. ``periods`` replace the file's own. Under OccBin, it is the
        piecewise-linear path.

        Raises ``DataError`` if the file describes none, and ``ConvergenceError``, with the worst
        equation and period, if no path is found.
        """
        model = cast("Model", self)
        chosen = some_of("variables", variables, model.variables)
        return _transition(model, periods).table(chosen)

    def plot_path(self, periods: int | None = None, variables: Names = None) -> Figure:
        """The ``path`` of up to twelve variables that move."""
        model = cast("Model", self)
        chosen = some_of("variables", variables, model.variables)
        found = _transition(model, periods)
        if (figure := found.figure(chosen)) is None:
            raise SolverError("There is nothing to draw: none of these variables moves.")
        return for_notebook(figure, found.remarks.cautions)

    def piecewise(
        self, shocks: pd.DataFrame | None = None, periods: int | None = None
    ) -> PiecewisePath:
        """The path under OccBin's constraints, with the linear path and the regimes.

        ``shocks`` replace the file's surprises: a column for each shock, and a row for each period
        from 1 or a column ``period``. Raises ``ConvergenceError`` with the period in which no
        regimes are found.
        """
        model = cast("Model", self)
        found = PiecewisePath.of(model.structure, frames.with_surprises(model, shocks, periods))
        log_warnings(found.remarks.warnings)
        return found

    def with_regime(self, *binding: str) -> Model:
        """The model whose equations are those that hold while these of OccBin's constraints bind.

        Raises ``ConfigError`` for an unknown name, and ``DataError`` if the file lacks that regime.
        """
        model = cast("Model", self)
        return replace(model, structure=regimes.with_regime(model.structure, binding))


def _transition(model: Model, periods: int | None) -> Transition | PiecewisePath:
    if periods is not None:
        periods = whole_number("periods", periods, 1, MOST_UNKNOWNS // len(model.variables))
    found = path_of(model.structure, model.source.for_path(model.structure, periods))
    log_warnings(found.remarks.warnings)
    return found
