"""Forecasts of second order under foreseen shocks, which is what Dynare gives with ``varexo_det``.

In each period the rule's quadratic term is found without forming the rule: it is the response to
the equations' curvature along the first-order path that sets out from that period's state.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from macrotrack.dsge.forecasting.inputs import foreseen_effects, responses_to_forcing
from macrotrack.dsge.symbolic.derivatives import gradient
from macrotrack.dsge.symbolic.graph import Node
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Floats

if TYPE_CHECKING:
    from macrotrack.dsge.solution.higher_solution import HigherOrderSolution

_LONGEST_PATH = 5000


def second_order_effects(
    solution: HigherOrderSolution, start: Floats, paths: Mapping[str, Floats], periods: int
) -> Floats:
    """As ``foreseen_effects``, with the quadratic terms and the correction for risk along the
    forecast from the deviations ``start``."""
    linear, structure = solution.linear, solution.structure
    if structure.one_period is not structure:
        raise SolverError("With varexo_det and long leads or lags, forecasts need order=1.")
    curvature = _curvature(solution, {*linear.columns, *paths})
    length = max([periods, *map(len, paths.values())]) + _settling_time(solution)
    first = foreseen_effects(solution, paths, length + 1)
    known = {name: np.zeros(length + 2) for name in paths}
    for name, path in paths.items():
        known[name][1 : len(path) + 1] = path - solution.steady[name]

    effects, current = first[:periods] + solution.rule.g_ss / 2, start
    for period in range(periods):
        ahead = [current]
        for effect in first[period:]:
            ahead.append(linear.on_states @ ahead[-1][linear.states] + effect)
        series = dict(zip(linear.columns, np.array(ahead).T, strict=True))
        series |= {name: values[period:] for name, values in known.items()}
        count = length - period
        forcing = np.zeros((count, len(linear.columns)))
        for row, symbols, size in curvature:
            left, right = (series[s.name][1 + (s.lead or 0) :][:count] for s in symbols)
            forcing[:, row] += size * left * right / 2
        effects[period] += responses_to_forcing(solution, forcing)[0]
        current = linear.on_states @ current[linear.states] + effects[period]
        if not abs(current).max() < 1e100:
            raise SolverError(f"The forecast of second order explodes by period {period + 1}.")
    return effects


def _curvature(
    solution: HigherOrderSolution, names: set[str]
) -> list[tuple[int, tuple[Node, Node], float]]:
    """The equations' second derivatives in the dated ``names``, at the steady state."""
    structure = solution.structure

    def varies(symbol: Node) -> bool:
        return symbol.name in names and symbol.lead is not None

    found = [
        (row, (first, second), derivative)
        for row, residual in enumerate(structure.residuals)
        for first, slope in gradient(structure.graph, residual, varies).items()
        for second, derivative in gradient(structure.graph, slope, varies).items()
    ]
    sizes = Tape(structure.system.at_rest([item[2] for item in found])).run(solution.steady)
    return [(row, symbols, size) for (row, symbols, _), size in zip(found, sizes, strict=True)]


def _settling_time(solution: HigherOrderSolution) -> int:
    """The periods after which the square of a deviation no longer bears on the present."""
    roots = solution.linear.roots
    stable, explosive = roots[roots < 1 + 1e-6], roots[roots >= 1 + 1e-6]
    decay = stable.max(initial=0) ** 2 / explosive.min(initial=np.inf)
    return int(min(-30 / np.log(np.clip(decay, 0.5, 1 - 1e-9)), _LONGEST_PATH))
