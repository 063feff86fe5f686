"""Solves static equations from a rough guess.

A user's equations come in any units, and a unit root leaves them singular, so the steps here are
scaled and of least length, unlike those of ``numerics.newton``: see ``benchmarks/solvers.py``.
"""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import TopologicalSorter

import numpy as np

from macrotrack.dsge.solution.system import System
from macrotrack.dsge.symbolic.graph import Node
from macrotrack.dsge.symbolic.operations import Op
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.numerics.arrays import Floats

_SINGULAR = 1e-12


class Equations:
    """Some of the static equations in some of the variables, the rest held at ``values``."""

    def __init__(
        self,
        system: System,
        values: Mapping[str, float],
        residuals: Sequence[Node],
        names: Sequence[str],
    ) -> None:
        self.names, self._values = names, dict(values)
        self._system, self._nodes = system, residuals
        position = {name: index for index, name in enumerate(names)}
        entries = [
            (row, position[name], derivative)
            for row, residual in enumerate(residuals)
            for name, derivative in system.static_gradient(residual).items()
            if name in position
        ]
        self._at = [row for row, _, _ in entries], [column for _, column, _ in entries]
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
        return Equations(
            self._system, self._values, [logs.get(n, n) for n in self._nodes], self.names
        )

    def values(self, x: Floats) -> dict[str, float]:
        self._values.update(zip(self.names, x.tolist(), strict=True))
        return self._values

    def residuals(self, x: Floats) -> Floats:
        return self._residuals.run(self.values(x))

    def jacobian(self, x: Floats) -> Floats:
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

    def free_directions(self, x: Floats) -> Floats:
        """The directions, as rows, in which the equations do not pin the solution down."""
        jacobian, _, units = self.scaled_jacobian(x)
        _, sizes, directions = np.linalg.svd(jacobian)
        return directions[sizes <= _SINGULAR * max(sizes[0], 1)] * units


def newton(equations: Equations, x: Floats, iterations: int = 100) -> Floats | None:
    """Damped Newton steps, the shortest where there are many. It takes a small step as well as a
    small residual to converge, since ``exp(x)`` is small far from any root."""
    residuals = equations.residuals(x)
    for _ in range(iterations):
        if not np.isfinite(residuals).all():
            return None
        if not residuals.any():
            return x
        jacobian, weights, units = equations.scaled_jacobian(x)
        scaled = weights * residuals
        if not np.isfinite(scaled).all():
            return None
        step = np.linalg.lstsq(jacobian, -scaled, rcond=_SINGULAR)[0]
        error = np.linalg.norm(scaled)
        for halvings in range(30):
            trial = x + units * step / 2**halvings
            trial_residuals = equations.residuals(trial)
            if np.linalg.norm(weights * trial_residuals) < error * (1 - 1e-4 / 2**halvings):
                break
            if abs(step).max() < 1e-7:
                return x if error < 1e-9 else None  # Rounding error is all that is left.
        else:
            return None
        x, residuals = trial, trial_residuals
        if abs(step).max() < 1e-13:
            return x if error < 1e-9 else None
    return None


def trust_region(equations: Equations, x: Floats, scaled: bool = False) -> Floats | None:
    from scipy.optimize import least_squares

    if not np.isfinite(equations.residuals(x)).all():
        return None
    try:
        found = least_squares(
            equations.residuals,
            x,
            lambda x: np.nan_to_num(equations.jacobian(x), nan=0, posinf=0, neginf=0),
            x_scale="jac" if scaled else 1.0,
            ftol=1e-12,
            xtol=1e-14,
            gtol=None,
            max_nfev=max(50, min(1000, 10**9 // len(x) ** 3)),
        )
    except (ValueError, np.linalg.LinAlgError):
        return None
    return newton(equations, found.x, 20)


def attempts(equations: Equations, restarts: int) -> Iterator[Floats | None]:
    """From the guess by each method, then from guesses around it, always the same ones."""
    guess, random = np.nan_to_num(equations.guess, posinf=1, neginf=-1), np.random.default_rng(0)
    yield newton(equations, guess)
    yield trust_region(equations, guess)
    yield trust_region(equations, guess, scaled=True)
    yield from _in_logs(equations, guess)
    for restart in range(restarts):
        moved = guess * np.exp(0.1 * restart * random.standard_normal(len(guess)))
        filler = random.uniform(0.1, 1, len(guess)) if restart else 1.0
        start = np.where(guess == 0, filler, moved)
        yield newton(equations, start)
        yield trust_region(equations, start)
        yield from _in_logs(equations, start)


def _in_logs(equations: Equations, start: Floats) -> Iterator[Floats | None]:
    logs = equations.in_logs(start)
    for method in (newton, trust_region):
        x = method(logs, start)
        yield None if x is None else newton(equations, x, 20)


def recursive_blocks(system: System) -> list[tuple[list[int], list[int]]]:
    """The rows and columns of each block, in an order in which they can be solved one by one."""
    from scipy.sparse import csgraph, csr_array

    count, entries = len(system.variables), system.static_entries
    rows = np.array([entry.row for entry in entries], dtype=np.int32)
    columns = np.array([entry.column for entry in entries], dtype=np.int32)
    pattern = csr_array((np.ones(len(entries)), (rows, columns)), shape=(count, count))
    row_of = csgraph.maximum_bipartite_matching(pattern, perm_type="row")
    # A unit root leaves an equation and a variable over; together they keep its guess.
    row_of[row_of < 0] = np.setdiff1d(np.arange(count), row_of)
    _, block_of = csgraph.connected_components(pattern[row_of], connection="strong")
    column_of = np.argsort(row_of)
    needs: dict[int, set[int]] = {block: set() for block in block_of}
    for row, column in zip(rows, columns, strict=True):
        needs[block_of[column_of[row]]] |= {block_of[column]} - {block_of[column_of[row]]}
    members = (np.flatnonzero(block_of == b) for b in TopologicalSorter(needs).static_order())
    return [(row_of[block].tolist(), block.tolist()) for block in members]
