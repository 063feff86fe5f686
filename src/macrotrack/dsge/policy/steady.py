"""The steady state under a planner.

Under commitment, the first-order conditions at rest are linear in the multipliers. So any values
of the variables have best multipliers, by least squares, and only the variables are searched for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

import numpy as np

from macrotrack.dsge.policy.planner import Planner
from macrotrack.dsge.solution import steady
from macrotrack.dsge.solution.roots import attempts, newton
from macrotrack.dsge.solution.static_equations import Equations
from macrotrack.dsge.solution.steady import TOLERANCE, SteadyState, SteadyStateError
from macrotrack.dsge.solution.system import System
from macrotrack.dsge.symbolic.graph import names_in
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import SolverError, listed
from macrotrack.numerics.arrays import Floats

#: Shifts of the instruments from which a search starts, in units of their size or of one.
_SHIFTS = (0.0, 0.01, -0.01, 0.1, -0.1, 0.5, -0.5)
_SOLVED = 1e-9


def planner_steady_state(
    system: System, values: Mapping[str, float], tolerance: float, restarts: int
) -> SteadyState:
    """As ``find_steady_state``, for a model that has a planner."""
    planner = system.structure.planner
    assert planner is not None
    values = {**dict.fromkeys(planner.multipliers, 0.0), **values}
    (discount,) = _discount(planner).run(values)
    if discount < 0 or (discount == 0 and planner.commits):
        raise SolverError(f"The planner's discount factor must be above 0, not {discount:g}.")
    if not planner.commits:
        from macrotrack.dsge.policy.discretion import steady_state_under_discretion

        found = steady_state_under_discretion(system, private_values(planner, values, tolerance))
    elif planner.private.steady_method:
        found = _conditional(system, planner, values, tolerance, restarts)
    else:
        found = _searched(system, planner, values, tolerance, restarts)
    return SteadyState(found.values, [*planner.warnings, *found.warnings])


@lru_cache(maxsize=8)
def _discount(planner: Planner) -> Tape:
    return Tape([planner.discount])


def private_values(
    planner: Planner, values: Mapping[str, float], tolerance: float
) -> dict[str, float]:
    """A steady state of the private sector alone: by its method, or else one near the guess, with
    the instruments held if that is possible."""
    system = planner.private.system
    if planner.private.steady_method:
        return {**values, **steady.find_steady_state(system, values, tolerance).values}
    if not system.static_tape.run(values).any():
        return dict(values)
    others = [name for name in system.variables if name not in planner.instruments]
    for names in dict.fromkeys([tuple(others), tuple(system.variables)]):
        equations = Equations(system, values, system.static, names)
        if (x := next((x for x in attempts(equations, 1) if x is not None), None)) is not None:
            return dict(equations.values(x))
    opening = "No steady state was found from the values of initval. They leave errors in these"
    raise steady.failure(opening, system.static_equations, system.static_tape.run(values))


class _Conditions:
    """The planner's first-order conditions at rest: ``constant + slopes @ multipliers``."""

    def __init__(self, system: System, planner: Planner) -> None:
        graph, self._idle = system.graph, dict.fromkeys(_idle_multipliers(planner), 0.0)
        self._names = [name for name in planner.multipliers if name not in self._idle]
        #: The variables, and the multipliers that may differ from zero.
        self.unknowns = [name for name in system.variables if name not in self._idle]
        conditions = system.static[len(planner.private.system.static) :]
        column_of = {name: column for column, name in enumerate(self._names)}
        entries = [
            (row, column_of[name], slope)
            for row, condition in enumerate(conditions)
            for name, slope in system.static_gradient(condition).items()
            if name in column_of
        ]
        self._at = [row for row, _, _ in entries], [column for _, column, _ in entries]
        self._count = len(conditions)
        nodes = [*conditions, *(slope for _, _, slope in entries)]
        self._tape = Tape(graph.substitute(nodes, dict.fromkeys(planner.multipliers, graph.zero)))

    def best(self, values: Mapping[str, float]) -> tuple[dict[str, float], Floats]:
        """``values`` with the multipliers that fit best, and the errors that they leave."""
        constant, entries = np.split(self._tape.run(values), [self._count])
        if not (np.isfinite(constant).all() and np.isfinite(entries).all()):
            return dict(values), np.full(self._count, np.nan)
        slopes = np.zeros((self._count, len(self._names)))
        slopes[self._at] = entries
        sizes = abs(slopes).max(axis=0)
        sizes[sizes < 1e-14] = 1
        multipliers = np.linalg.lstsq(slopes / sizes, -constant, rcond=1e-13)[0] / sizes + 0.0
        found = {
            **values,
            **self._idle,
            **dict(zip(self._names, multipliers.tolist(), strict=True)),
        }
        return found, (constant + slopes @ multipliers) / (abs(constant).max() or 1)


def _idle_multipliers(planner: Planner) -> list[str]:
    """Those of equations that only define a variable, which constrain nothing. That of a recursive
    measure of welfare is otherwise free, and at one value it cancels the objective."""
    private = planner.private
    varying = {*private.variables, *private.auxiliaries, *private.shocks}
    excluded = names_in([planner.objective]).union(private.shocks)
    rows_of: dict[str, set[int]] = {}
    for row, (symbol,), slope in private.partials(1):
        rows_of.setdefault(symbol.name, set()).add(row)
        if not varying.isdisjoint(names_in([slope])):
            excluded.add(symbol.name)
    idle: set[int] = set()
    while True:
        remaining = (rows - idle for name, rows in rows_of.items() if name not in excluded)
        if not (found := {row for rows in remaining if len(rows) == 1 for row in rows}):
            return [planner.multipliers[row] for row in sorted(idle)]
        idle |= found


@lru_cache(maxsize=8)
def _conditions(system: System, planner: Planner) -> _Conditions:
    return _Conditions(system, planner)


def _conditional(
    system: System, planner: Planner, values: Mapping[str, float], tolerance: float, restarts: int
) -> SteadyState:
    """The private sector's own method gives all variables for each value of the instruments."""
    conditions, names = _conditions(system, planner), planner.instruments

    def at(instruments: Floats, allowed: float = math.inf) -> tuple[dict[str, float], Floats]:
        trial = {**values, **dict(zip(names, instruments.tolist(), strict=True))}
        return conditions.best(private_values(planner, trial, allowed))

    def errors(instruments: Floats) -> Floats:
        try:
            return at(instruments)[1]
        except SolverError:
            return np.array([np.nan])

    guess = np.array([values[name] for name in names])
    for instruments in _roots(errors, guess, restarts):
        found = at(instruments, tolerance)[0]
        if (abs(system.static_tape.run(found)) <= max(tolerance, TOLERANCE)).all():
            return SteadyState(found)
    start = at(guess, tolerance)[0]
    if (abs(system.static_tape.run(start)) <= min(tolerance, 1e-8)).all():
        return SteadyState(start)
    # The method may fix the instruments itself, as one written for a policy rule does.
    try:
        found_anew = steady.searched(system, start, TOLERANCE, restarts // 2)
    except SteadyStateError:
        if tolerance == math.inf:
            return SteadyState(start)
        moved = f"No value of {listed(names)} was found that" if names else "The given steady state"
        opening = (
            f"{moved} {'meets' if names else 'does not meet'} the planner's conditions. Name the "
            "instruments, give them a guess in initval, and make the steady state conditional on "
            "them. At the guess there are errors in these"
        )
        residuals = system.static_tape.run(start)
        raise steady.failure(opening, system.static_equations, residuals) from None
    derived = planner.private.system.derived
    sets = [name for name in system.structure.parameters if name in derived]
    warning = (
        "The steady state that the model gives is not the planner's, which was searched for from "
        f"there. The parameters that it sets keep those values: {listed(sets)}."
    )
    return SteadyState(found_anew.values, [*found_anew.warnings, *([warning] if sets else [])])


def _roots(errors: Callable[[Floats], Floats], guess: Floats, restarts: int) -> Iterator[Floats]:
    """Zeros of a function with more values than arguments, from the guess and then around it."""
    if abs(errors(guess)).max() < 1e-13:
        yield guess
    for shift in _SHIFTS[: 1 + restarts] if len(guess) else ():
        if (x := _gauss_newton(errors, guess + shift * np.maximum(abs(guess), 1))) is not None:
            yield x


def _gauss_newton(errors: Callable[[Floats], Floats], x: Floats) -> Floats | None:
    current = errors(x)
    for _ in range(50):
        if not (size := np.linalg.norm(current)) >= 1e-15:
            break
        units = np.maximum(abs(x), 1e-2)
        slopes = []
        for nudge in np.diag(1e-7 * units):
            forward = errors(x + nudge) - current
            slopes.append(forward if np.isfinite(forward).all() else current - errors(x - nudge))
        if not all(np.isfinite(slope).all() for slope in slopes):
            return None
        step = 1e-7 * units * np.linalg.lstsq(np.transpose(slopes), -current, rcond=1e-7)[0]
        for halvings in range(1 if size < _SOLVED else 15):
            if np.linalg.norm(trial := errors(x + step / 2**halvings)) < size:
                x, current = x + step / 2**halvings, trial
                break
        else:
            break
    return x if np.linalg.norm(current) < _SOLVED else None


def _searched(
    system: System, planner: Planner, values: Mapping[str, float], tolerance: float, restarts: int
) -> SteadyState:
    """From the guess; failing that, from a steady state of the private sector near it."""
    conditions = _conditions(system, planner)
    start = conditions.best(values)[0]
    if not system.static_tape.run(start).any():
        return SteadyState(start)
    whole = Equations(system, start, system.static, conditions.unknowns)
    if (x := newton(whole, whole.guess)) is not None:
        return steady.searched(system, whole.values(x), tolerance, restarts)
    try:
        start = conditions.best(private_values(planner, values, tolerance))[0]
    except SteadyStateError:
        restarts //= 2
    return steady.searched(system, start, tolerance, restarts)
