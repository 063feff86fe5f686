"""A model's equations and their first derivatives, evaluated for all periods of a path at once."""

from collections.abc import Mapping

import numpy as np

from macrotrack.dsge.model.auxiliaries import with_expectations_only
from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.symbolic.elementwise import run_elementwise
from macrotrack.dsge.symbolic.graph import Node, symbols_in
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.numerics.arrays import Floats


class PathEquations:
    """Leads and lags of any length are read from the path itself, with no auxiliary variables."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure = with_expectations_only(structure)
        self.variables = [*structure.variables, *structure.auxiliaries]
        self.exogenous = structure.file.names.of_kind("varexo", "varexo_det")
        self._column_of = {name: k for k, name in enumerate([*self.variables, *self.exogenous])}
        symbols = [symbol for symbol in symbols_in(structure.residuals) if symbol.lead is not None]
        #: Each dated symbol under its name on the tapes, with its column and lead.
        self._dated = {_label(s): (self._column_of[s.name], s.lead or 0) for s in symbols}
        leads = [0, *(lead for _, lead in self._dated.values())]
        self.longest_lag, self.longest_lead = -min(leads), max(leads)
        #: Whether Dynare, too, would solve it without adding variables.
        self.needs_no_auxiliaries = not structure.auxiliaries and all(
            abs(lead) <= (column < len(self.variables)) for column, lead in self._dated.values()
        )

        partials = [
            partial
            for partial in structure.partials(1)
            if self._column_of[partial.symbols[0].name] < len(self.variables)
        ]
        partials.sort(key=lambda partial: partial.row)
        #: The equation, the variable and the lead of each derivative.
        self.rows = np.array([partial.row for partial in partials], np.int64)
        self.columns = np.array([self._column_of[p.symbols[0].name] for p in partials], np.int64)
        self.leads = np.array([partial.symbols[0].lead for partial in partials], np.int64)
        self._residuals = self._tape(list(structure.residuals))
        self._derivatives = self._tape([partial.expression for partial in partials])

    @property
    def is_backward(self) -> bool:
        return not (self.leads > 0).any()

    def residuals(self, levels: Floats, dates: slice, fixed: Mapping[str, float]) -> Floats:
        """As [date, equation]. ``levels`` is [date, variables and then exogenous ones]; ``fixed``
        has the parameters, and the values of ``STEADY_STATE``."""
        return self._run(self._residuals, levels, dates, fixed)

    def derivatives(self, levels: Floats, dates: slice, fixed: Mapping[str, float]) -> Floats:
        """As [date, derivative]."""
        return self._run(self._derivatives, levels, dates, fixed)

    def _tape(self, expressions: list[Node]) -> Tape:
        graph = self.structure.graph

        def undated(symbol: Node) -> Node:
            return symbol if symbol.lead is None else graph.symbol(_label(symbol), None)

        return Tape(graph.rewrite(expressions, undated))

    def _run(self, tape: Tape, levels: Floats, dates: slice, fixed: Mapping[str, float]) -> Floats:
        series = np.ascontiguousarray(levels.T)
        inputs: dict[str, Floats | float] = dict(fixed)
        for label, (column, lead) in self._dated.items():
            inputs[label] = series[column, dates.start + lead : dates.stop + lead]
        return run_elementwise(tape, inputs, dates.stop - dates.start)


def _label(symbol: Node) -> str:
    return f"{symbol.name} at {symbol.lead}"
