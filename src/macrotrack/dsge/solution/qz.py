"""The stable rule of a linearised model, by an ordered QZ decomposition (Klein 2000)."""

from typing import Any

import numpy as np
from scipy import linalg

from macrotrack.dsge.solution.determinacy import blanchard_kahn_error, singular_error
from macrotrack.dsge.solution.system import System
from macrotrack.numerics.arrays import Floats


def forward_rule(
    system: System, lag: Floats, current: Floats, lead: Floats, criterion: float
) -> tuple[Floats, Floats]:
    """The forward-looking variables as a function of the lagged states, and the roots."""
    states, forward = system.lagged, system.forward
    static = sorted(set(range(len(current))) - {*states, *forward})
    # Rotate the equations so that the last ones are free of the static variables.
    rotation, triangle, _ = linalg.qr(current[:, static], pivoting=True)
    if static and abs(triangle.diagonal()).min() < 1e-13:
        raise singular_error(system, lag, current, lead)
    dynamic = rotation[:, len(static) :].T
    split, size, both = len(states), len(states) + len(forward), sorted({*states} & {*forward})
    if not size:
        return np.zeros((0, 0)), np.zeros(0)
    # later [s(t); f(t+1)] = earlier [s(t-1); f(t)]
    later, earlier = np.zeros((size, size)), np.zeros((size, size))
    only_forward = current[:, forward] * np.isin(forward, both, invert=True)
    later[: len(dynamic)] = dynamic @ np.hstack([current[:, states], lead[:, forward]])
    earlier[: len(dynamic)] = -dynamic @ np.hstack([lag[:, states], only_forward])
    for row, column in enumerate(both, len(dynamic)):
        later[row, states.index(column)] = earlier[row, split + forward.index(column)] = 1

    def is_stable(alpha: Any, beta: Any) -> Any:
        return abs(alpha) < criterion * abs(beta)

    for field in ("real", "complex"):
        try:
            _, _, alpha, beta, _, vectors = linalg.ordqz(earlier, later, is_stable, output=field)
            break
        except (ValueError, np.linalg.LinAlgError):
            continue
    else:
        raise singular_error(system, lag, current, lead)
    if (np.maximum(abs(alpha), abs(beta)) < 1e-11).any():
        raise singular_error(system, lag, current, lead)
    with np.errstate(divide="ignore", over="ignore"):
        roots = np.sort(abs(alpha) / abs(beta))
    explosive = size - int(is_stable(alpha, beta).sum())
    basis = vectors[:split, :split]
    if explosive != len(forward) or (split and np.linalg.svd(basis)[1][-1] < 1e-11):
        raise blanchard_kahn_error(system, explosive, roots, criterion)
    return np.linalg.solve(basis.T, vectors[split:, :split].T).T.real, roots
