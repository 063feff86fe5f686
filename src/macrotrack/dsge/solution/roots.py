"""Solves static equations from a rough guess.

A user's equations come in any units, and a unit root leaves them singular, so the steps here are
scaled and of least length, unlike those of ``numerics.newton``: see ``benchmarks/solvers.py``.
"""

from collections.abc import Iterator
from graphlib import TopologicalSorter

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from macrotrack.dsge.solution.least_squares import best_point
from macrotrack.dsge.solution.static_equations import Equations
from macrotrack.dsge.solution.steps import shortest_step
from macrotrack.dsge.solution.system import System
from macrotrack.numerics.arrays import Floats

_FURTHEST = 1e12
#: Newton's method gives up after so many steps in a row that each had to be halved so often.
_MOST_SHORT_STEPS, _SHORT_STEP = 8, 12


def newton(equations: Equations, x: Floats, iterations: int = 100) -> Floats | None:
    """Damped Newton steps, the shortest where there are many. It takes a small step as well as a
    small residual to converge, since ``exp(x)`` is small far from any root."""
    residuals, short_steps = equations.residuals(x), 0
    scaled_jacobian = (
        equations.scaled_sparse_jacobian if equations.is_sparse else equations.scaled_jacobian
    )
    # Far enough out, rounding swallows the constant of an equation such as y = y + 1.
    furthest = _FURTHEST * max(abs(equations.guess).max(initial=0), 1)
    for _ in range(iterations):
        if abs(x).max(initial=0) > furthest and not equations.is_pinned_down(x):
            return None
        if not residuals.any():
            return x
        if not np.isfinite(residuals).all() or equations.effort.left < 0:
            return None
        jacobian, weights, units = scaled_jacobian(x)
        if not np.isfinite(target := -weights * residuals).all():
            return None
        step = shortest_step(jacobian, target, equations.effort)
        error = np.linalg.norm(weights * residuals)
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
        short_steps = short_steps + 1 if halvings >= _SHORT_STEP else 0
        if short_steps >= _MOST_SHORT_STEPS:
            return None
        if abs(step).max() < 1e-13:
            return x if error < 1e-9 else None
    return None


def trust_region(equations: Equations, x: Floats, scaled: bool = False) -> Floats | None:
    """Least squares from x, finished by Newton's method."""
    if equations.effort.left < 0 or not np.isfinite(equations.residuals(x)).all():
        return None
    best = best_point(equations, x, scaled)
    return None if best is None else newton(equations, best, 20)


def attempts(
    equations: Equations, restarts: int, newton_failed: bool = False
) -> Iterator[Floats | None]:
    """From the guess by each method, then from guesses around it, always the same ones."""
    guess, random = np.nan_to_num(equations.guess, posinf=1, neginf=-1), np.random.default_rng(0)
    if not (newton_failed and np.array_equal(guess, equations.guess)):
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
    if equations.effort.left < 0:
        return
    logs = equations.in_logs(start)
    for method in (newton, trust_region):
        x = method(logs, start)
        yield None if x is None else newton(equations, x, 20)


def recursive_blocks(system: System) -> list[tuple[list[int], list[int]]]:
    """The rows and columns of each block, in an order in which they can be solved one by one."""
    count, entries = len(system.variables), system.static_entries
    rows = np.array([entry.row for entry in entries], dtype=np.int32)
    columns = np.array([entry.column for entry in entries], dtype=np.int32)
    pattern = sparse.csr_array((np.ones(len(entries)), (rows, columns)), shape=(count, count))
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
