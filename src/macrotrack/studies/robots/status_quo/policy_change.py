"""From one policy's equilibrium to another's, through the policies between them.

Debt is tied to consumption, so a fall in output forces a repayment out of that year's income tax,
which lowers output further. A policy can therefore have a second equilibrium, beyond the peak of
that year's tax revenue, and a large enough change has neither: the two meet at a turning point.
"""

from collections.abc import Callable

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.numerics.continuation import StalledError, in_stages
from macrotrack.numerics.newton import MOST_STAGE_ITERATIONS, SHORTEST_STAGE, Root, System, newton

NUMERICAL_FAILURE = "This is a numerical failure, and does not show that there is no equilibrium."
#: At a turning point, λ responds without bound to the policy. This many times its first response
#: is taken as the sign of one.
_TURNING_POINT_RATIO = 5
_DIFFERENCE_STEP = 1e-6


def after_change(system_at: Callable[[float], System], start: Root, years: Integers) -> Root:
    """The root of ``system_at(1)`` that is connected to ``start``, the root of ``system_at(0)``.

    The unknowns are the paths of z, ln λ and ln R over ``years``. Raises ``ConvergenceError``, which
    says how much of the change was solved and whether that is a turning point.
    """
    side, last = _determinant_sign(system_at(0), start.x), start

    def stage(share: float, previous: Root) -> Root:
        nonlocal last
        system = system_at(share)
        root = newton(system, previous, MOST_STAGE_ITERATIONS)
        # The determinant changes sign at the turning point.
        if _determinant_sign(system, root.x) != side:
            raise ConvergenceError("it reached only the equilibrium beyond the peak of tax revenue")
        last = root
        return root

    try:
        return in_stages(stage, start, SHORTEST_STAGE)
    except StalledError as failure:
        first = _tax_level_response(system_at, 0.0, start.x)
        final = _tax_level_response(system_at, failure.reached, last.x)
        if abs(final).max() > _TURNING_POINT_RATIO * abs(first).max():
            cause = (
                f"That is a turning point, where the income tax of {years[abs(final).argmax()]} is "
                "at the peak of its revenue. Debt is tied to consumption, so a fall in output forces "
                "a repayment, and a larger change needs more than that tax can raise."
            )
        else:
            cause = f"Beyond that, {failure}. {NUMERICAL_FAILURE}"
        raise ConvergenceError(
            f"The solver followed the equilibrium through only {failure.reached:.0%} of the policy "
            f"change of {years[0]}. {cause} Try a smaller or more gradual change."
        ) from None


def _jacobian(system: System, x: Floats) -> Floats:
    assert system.jacobian, "a transition has an exact Jacobian"
    return system.jacobian(x)


def _determinant_sign(system: System, x: Floats) -> float:
    return float(np.linalg.slogdet(_jacobian(system, x)).sign)


def _tax_level_response(system_at: Callable[[float], System], share: float, x: Floats) -> Floats:
    """The derivative of each year's ln λ with respect to the share of the change."""
    system = system_at(share)
    shift = (
        system_at(share + _DIFFERENCE_STEP).residual(x) - system.residual(x)
    ) / _DIFFERENCE_STEP
    _, log_level, _ = -np.linalg.solve(_jacobian(system, x), shift).reshape(3, -1)
    return log_level
