"""The equations of a steady-state search, as functions of a vector of unknowns."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from macrotrack.dsge.solution.effort import Effort
from macrotrack.dsge.solution.steps import SINGULAR, dense_factors, sparse_factors
from macrotrack.dsge.solution.system import System
from macrotrack.dsge.symbolic.graph import Node
from macrotrack.dsge.symbolic.operations import Op
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.numerics.arrays import Floats

#: From this many unknowns on, the Jacobian is sparse. Below, SciPy's dense search rescues more guesses.
_SPARSE = 400


class Equations:
    """Some of the static equations in some of the variables, the rest held at ``values``."""

    def __init__(
        self,
        system: System,
        values: Mapping[str, float],
        residuals: Sequence[Node],
        names: Sequence[str],
        effort: Effort | None = None,
    ) -> None:
        self.effort = effort or Effort()
        self.names, self._values = names, dict(values)
        self._system, self._nodes = system, residuals
        position = {name: index for index, name in enumerate(names)}
        entries = [
            (row, position[name], derivative)
            for row, residual in enumerate(residuals)
            for name, derivative in system.static_gradient(residual).items()
            if name in position
        ]
        self._at = (
            np.array([row for row, _, _ in entries], np.int32),
            np.array([column for _, column, _ in entries], np.int32),
        )
        self.is_sparse = len(names) >= _SPARSE
        self._residuals = Tape(residuals)
        self._derivatives = Tape([derivative for _, _, derivative in entries])
        self.guess = np.array([values[name] for name in names])

    def in_logs(self, x: Floats) -> "Equations":
        """Each equation whose sides have one sign at x, as the log of their ratio. Products and
        exponentials are then nearly linear."""
        graph, logs = self._system.graph, {}
        sided = [node for node in self._nodes if node.op is Op.SUBTRACT]
        ratios = [graph.divide(*node.operands) for node in sided]
        for node, ratio, value in zip(sided, ratios, Tape(ratios).run(self.values(x)), strict=True):
            logs[node] = graph.apply(Op.LOG, ratio) if 0 < value < np.inf else node
        residuals = [logs.get(node, node) for node in self._nodes]
        # Setting equations up takes as long as evaluating them some hundred times.
        self.effort.spend(instructions=100 * len(self._residuals.instructions) * self.is_sparse)
        return Equations(self._system, self._values, residuals, self.names, self.effort)

    def values(self, x: Floats) -> dict[str, float]:
        self._values.update(zip(self.names, x.tolist(), strict=True))
        return self._values

    def residuals(self, x: Floats) -> Floats:
        self.effort.spend(1, len(self._residuals.instructions))
        return self._residuals.run(self.values(x))

    def jacobian(self, x: Floats) -> Floats:
        self.effort.spend(10, len(self._derivatives.instructions))
        jacobian = np.zeros((len(self._nodes), len(x)))
        jacobian[self._at] = self._derivatives.run(self.values(x))
        return jacobian

    def scaled_jacobian(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The Jacobian in comparable units, with the weights of its rows and of its columns."""
        units = np.maximum(abs(x), 1)
        jacobian = np.nan_to_num(self.jacobian(x), nan=0, posinf=0, neginf=0) * units
        largest = abs(jacobian).max(axis=1)
        weights = 1 / np.where(largest > 1e-300, largest, 1)
        return weights[:, None] * jacobian, weights, units

    def sparse_jacobian(self, x: Floats) -> sparse.csc_array:
        """With zero for a derivative that is not finite."""
        self.effort.spend(30, len(self._derivatives.instructions))
        values = np.nan_to_num(self._derivatives.run(self.values(x)), nan=0, posinf=0, neginf=0)
        jacobian = sparse.csc_array((values, self._at), shape=(len(self._nodes), len(x)))
        jacobian.eliminate_zeros()
        return jacobian

    def scaled_sparse_jacobian(self, x: Floats) -> tuple[sparse.csc_array, Floats, Floats]:
        """As ``scaled_jacobian``."""
        jacobian, units = self.sparse_jacobian(x), np.maximum(abs(x), 1)
        jacobian.data *= np.repeat(units, np.diff(jacobian.indptr))
        largest = np.zeros(len(self._nodes))
        np.maximum.at(largest, jacobian.indices, abs(jacobian.data))
        weights = 1 / np.where(largest > 1e-300, largest, 1)
        jacobian.data = np.nan_to_num(jacobian.data * weights[jacobian.indices])
        return jacobian, weights, units

    def free_directions(self, x: Floats) -> Floats:
        """The directions, as rows, in which the equations do not pin the solution down."""
        if self.is_sparse and self.is_pinned_down(x):
            return np.zeros((0, len(x)))
        jacobian, _, units = self.scaled_jacobian(x)
        if dense_factors(jacobian):
            return np.zeros((0, len(x)))
        _, sizes, directions = np.linalg.svd(jacobian)
        return directions[sizes <= SINGULAR * max(sizes[0], 1)] * units

    def is_pinned_down(self, x: Floats) -> bool:
        """Whether the Jacobian has full rank."""
        if self.is_sparse and len(x) == len(self._nodes):
            return sparse_factors(self.scaled_sparse_jacobian(x)[0], 10 * SINGULAR) is not None
        jacobian = self.scaled_jacobian(x)[0]
        return bool(np.isfinite(jacobian).all() and np.linalg.matrix_rank(jacobian) == len(x))
