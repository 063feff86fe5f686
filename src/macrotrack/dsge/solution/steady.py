"""The steady state: from a closed form or a function if there is one, else by a numerical search."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg

from macrotrack.dsge.model.structure import SteadyStateFunction
from macrotrack.dsge.solution.effort import Effort
from macrotrack.dsge.solution.roots import attempts, newton, recursive_blocks
from macrotrack.dsge.solution.static_equations import Equations
from macrotrack.dsge.solution.system import LAG, System
from macrotrack.dsge.symbolic.graph import Node, reachable
from macrotrack.dsge.symbolic.operations import Op, calculate
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import ConfigError, SolverError, listed
from macrotrack.numerics.arrays import Floats

if TYPE_CHECKING:
    from macrotrack.dsge.model.model import Model

#: The largest residual that a steady state given by the file may leave.
TOLERANCE = 1e-5
#: What a stage of a search may spend, in the rough seconds of ``Effort``.
_EFFORT = 1.5

_OF_COMPLEX: dict[Op, Callable[..., complex]] = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.DIVIDE: operator.truediv,
    Op.NEGATE: operator.neg,
}


class SteadyStateError(SolverError):
    """No steady state was found, or the one given does not solve the model."""


@dataclass(frozen=True)
class SteadyState:
    #: Variables, shocks and parameters, by name.
    values: dict[str, float]
    warnings: Sequence[str] = ()


def steady_state_of(model: Model, restarts: int = 6) -> SteadyState:
    """By the model's own method. A search tries this many ``restarts`` around its guess."""
    calibration, system = model.calibration, model.structure.system
    return find_steady_state(system, calibration.values, calibration.tolerance, restarts)


def find_steady_state(
    system: System, values: Mapping[str, float], tolerance: float = TOLERANCE, restarts: int = 6
) -> SteadyState:
    """``values`` holds the parameters, the levels of the shocks, and a guess at the variables."""
    method = system.structure.steady_method
    with np.errstate(all="ignore"):
        if system.structure.planner:
            from macrotrack.dsge.policy.steady import planner_steady_state

            steady = planner_steady_state(system, values, tolerance, restarts)
        elif isinstance(method, SteadyStateFunction):
            steady = SteadyState(_computed(system, method, values, tolerance))
        elif method:
            steady = SteadyState(_given(system, values, tolerance))
        else:
            steady = searched(system, values, tolerance, restarts)
    tagged = [equation for equation in system.dynamic_equations if equation.only]
    residuals = Tape(system.at_rest([equation.residual for equation in tagged])).run(steady.values)
    if not (abs(residuals) <= tolerance).all():
        raise failure("The [static] steady state does not solve the [dynamic]", tagged, residuals)
    return steady


def _given(system: System, values: Mapping[str, float], tolerance: float) -> dict[str, float]:
    found, block = system.by_closed_form(values), system.structure.steady_block
    for name in system.variables:
        if block and not math.isfinite(found[name]):
            order = [n for n in system.closed_form if not math.isfinite(found[n])] or [name]
            raise SteadyStateError(
                f"{block.places.get(order[0], system.file.where)}: steady_state_model gives no "
                f"real, finite value for {order[0]} at these parameters."
            )
    _check_residuals(system, found, tolerance, "steady_state_model")
    return found


def _computed(
    system: System, method: SteadyStateFunction, values: Mapping[str, float], tolerance: float
) -> dict[str, float]:
    what, wanted = "the steady-state function", [*system.variables, *method.sets]
    try:
        returned: Any = method.function(dict(values))
    except (ArithmeticError, ValueError) as error:
        raise SteadyStateError(f"At these parameters, {what} fails: {error}.") from error
    if method.sets_any:
        _check_residuals(system, {**values, **returned}, tolerance, what)
        return {**values, **returned}
    if not hasattr(returned, "keys"):
        raise ConfigError(f"A dict by name is needed from {what}, not {type(returned).__name__}.")
    if absent := [name for name in wanted if name not in returned]:
        raise ConfigError(f"No value for {listed(absent)} came from {what}.")
    for name in system.structure.parameters:
        if name in returned and name not in wanted and not _same(returned[name], values[name]):
            raise ConfigError(f"The parameter {name} is changed by {what}: name it in sets.")
    for name in wanted:
        if not isinstance(returned[name], numbers.Real) or not math.isfinite(returned[name]):
            raise SteadyStateError(
                f"At these parameters, {what} gives no real, finite value for {name}."
            )
    found = {**values, **{name: float(returned[name]) for name in wanted}}
    _check_residuals(system, found, tolerance, what)
    return found


def _same(first: float, second: float) -> bool:
    return bool(np.array_equal(first, second, equal_nan=True))


def _check_residuals(
    system: System, values: Mapping[str, float], tolerance: float, origin: str
) -> None:
    residuals = system.static_tape.run(values)
    if tolerance < math.inf and not (abs(residuals) <= tolerance).all():
        if _holds_with_complex_logs(system, values, tolerance):
            return
        opening = f"The values of {origin} do not solve the model's"
        raise failure(opening, system.static_equations, residuals)


def _holds_with_complex_logs(system: System, values: Mapping[str, float], tolerance: float) -> bool:
    """MATLAB takes logarithms of negative numbers, and in ``log(a) - log(b)`` their imaginary parts
    cancel. This allows that only where the logarithms are added or scaled."""
    found: dict[Node, complex] = {}
    for node in reachable(system.static):
        parts = [found[operand] for operand in node.operands]
        if not parts:
            found[node] = values[node.name] if node.op is Op.SYMBOL else node.value
        elif node.op is Op.LOG and not parts[0].imag and parts[0].real < 0:
            found[node] = complex(math.log(-parts[0].real), math.pi)
        elif not any(part.imag for part in parts):
            found[node] = calculate(node.op, parts[0].real, parts[-1].real)
        elif node.op in _OF_COMPLEX and (parts[-1] or node.op is not Op.DIVIDE):
            found[node] = _OF_COMPLEX[node.op](*parts)
        else:
            return False
    return all(abs(found[residual]) <= tolerance for residual in system.static)


def searched(
    system: System, values: Mapping[str, float], tolerance: float, restarts: int
) -> SteadyState:
    """From the guess in ``values``, whatever the model's own method."""
    whole = Equations(system, values, system.static, system.variables, Effort(_EFFORT))
    guess, residuals = whole.guess, whole.residuals(whole.guess)
    if not residuals.any():
        return SteadyState(dict(values))
    if np.isnan(residuals).any() and _holds_with_complex_logs(system, values, 1e-10):
        return SteadyState(dict(values))
    x = newton(whole, guess)
    if (abs(residuals) <= (TOLERANCE if tolerance == math.inf else tolerance)).all():
        # The guess passes for a steady state: refine it, but do not move to a different one.
        if x is None or (abs(x - guess) > 0.01 * np.maximum(abs(guess), 1)).any():
            x = guess
        return SteadyState(dict(whole.values(x)))
    # Blocks are what usually rescues a search, so they may spend most.
    closest, effort = values, Effort(2 * _EFFORT)
    if x is None:
        closest, solved = _block_by_block(system, values, restarts, effort)
        if solved:
            x = np.array([closest[name] for name in system.variables])
    if x is None and not system.is_linear:
        # A block that used all of it up is so large that this is much the same search again.
        whole.effort = Effort(min(max(effort.left, _EFFORT / 5), _EFFORT))
        found = attempts(whole, restarts // 2, newton_failed=True)
        x = next((x for x in found if x is not None), None)
    if x is None:
        raise failure(
            "No steady state was found from the values of initval. Improve them, or write a "
            "steady_state_model block. The search stopped with errors in these",
            system.static_equations,
            system.static_tape.run(closest),
        )
    if system.is_linear or not len(directions := whole.free_directions(x)):
        return SteadyState(dict(whole.values(x)))
    return _one_of_many(system, values, whole, x, directions)


def _block_by_block(
    system: System, values: Mapping[str, float], restarts: int, effort: Effort
) -> tuple[dict[str, float], bool]:
    found = dict(values)
    for rows, columns in recursive_blocks(system):
        block = Equations(
            system,
            found,
            [system.static[row] for row in rows],
            [system.variables[c] for c in columns],
            effort,
        )
        # A hard block may use what is left, but never starves a later one.
        effort.left = max(effort.left, _EFFORT / 2)
        x = next((x for x in attempts(block, restarts) if x is not None), None)
        if x is None and not (abs(block.residuals(block.guess)) < 1e-10).all():
            return found, False
        found = dict(block.values(block.guess if x is None else x))
    return found, bool((abs(system.static_tape.run(found)) <= TOLERANCE).all())


def _one_of_many(
    system: System, values: Mapping[str, float], whole: Equations, x: Floats, directions: Floats
) -> SteadyState:
    """Holds a variable at its guess for each free direction: by preference the state of an equation
    that holds identically in a steady state, such as a random walk, and else any state."""
    identities = abs(whole.jacobian(x)).max(axis=1) < 1e-10
    preference = np.full(len(x), 1e-6)
    for entry in system.entries:
        if entry.matrix == LAG and max(entry.row, entry.column) < len(x):
            preference[entry.column] = max(
                preference[entry.column], 1 if identities[entry.row] else 1e-3
            )
    order = linalg.qr(directions * preference, pivoting=True)[2]
    held = [whole.names[column] for column in order[: len(directions)]]
    rest = Equations(
        system,
        values,
        system.static,
        [name for name in whole.names if name not in held],
        Effort(_EFFORT),
    )
    pinned = next((x for x in attempts(rest, 1) if x is not None), None) if rest.names else None
    found = whole.values(x) if pinned is None else rest.values(pinned)
    choice = "is near initval" if pinned is None else "keeps the value of initval for that"
    warning = (
        f"The steady state is not unique: {', '.join(held)} could take any level, and results may "
        f"depend on it. This one {choice}; Dynare's search may stop at another. Pin it down in "
        "steady_state_model."
    )
    return SteadyState(dict(found), [warning])


def failure(opening: str, equations: Sequence[object], residuals: Floats) -> SteadyStateError:
    """The error that lists the equations with the largest residuals."""
    sizes = np.nan_to_num(abs(residuals), nan=np.inf)
    worst = [i for i in np.argsort(-sizes, kind="stable") if sizes[i] > 1e-8]
    lines = [f"  {equations[i]}: residual {residuals[i]:.6g}" for i in worst[:10]]
    more = [f"  and {len(worst) - 10} more"] if len(worst) > 10 else []
    if np.isnan(residuals).any():
        more.append("A residual of nan means 0/0, or a logarithm or power of a negative number.")
    return SteadyStateError("\n".join([f"{opening} equations:", *lines, *more]))
