"""A model's first derivatives at its steady state, as matrices."""

from collections.abc import Mapping

import numpy as np

from macrotrack.dsge.solution.system import SHOCK, System
from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Floats

AUXILIARY = "an EXPECTATION or another auxiliary variable"


def jacobians(system: System, steady: Mapping[str, float]) -> tuple[list[Floats], Floats]:
    """The system's four matrices, and the steady-state level of each column."""
    derivatives, levels = np.split(system.dynamic_tape.run(steady), [len(system.entries)])
    count = len(system.columns)
    matrices = [np.zeros((count, width)) for width in (count, count, count, len(system.shocks))]
    for entry, value in zip(system.entries, derivatives, strict=True):
        if not np.isfinite(value):
            names = system.shocks if entry.matrix == SHOCK else system.columns
            equations = system.dynamic_equations
            equation = equations[entry.row] if entry.row < len(equations) else AUXILIARY
            raise SolverError(
                f"The derivative of {equation} with respect to {names[entry.column]} is {value} at "
                "the steady state, so the model cannot be linearised there."
            )
        matrices[entry.matrix][entry.row, entry.column] = value
    return matrices, levels


def balance(matrices: list[Floats]) -> Floats:
    """Rescales the four matrices in place, so that their entries are comparable. Returns the unit of
    each variable."""
    rows, units = _scales(matrices[:SHOCK])
    for matrix in matrices:
        matrix *= rows[:, None]
    for matrix in matrices[:SHOCK]:
        matrix *= units
    return units


def _scales(matrices: list[Floats]) -> tuple[Floats, Floats]:
    """Powers of two for rows and columns that bring the largest entry of each near one."""
    rows, columns = np.ones((2, len(matrices[0])))
    i, j = np.nonzero(np.any([matrix != 0 for matrix in matrices], axis=0))
    entries = np.max([abs(matrix[i, j]) for matrix in matrices], axis=0)
    for _ in range(8):
        scaled = rows[i] * entries * columns[j]
        for weights, places in ((rows, i), (columns, j)):
            largest = np.zeros(len(weights))
            np.maximum.at(largest, places, scaled)
            weights /= np.sqrt(np.where(largest > 0, largest, 1))
    return np.exp2(np.round(np.log2(rows))), np.exp2(np.round(np.log2(columns)))
