"""The first-order solution by structure-preserving doubling (Chu, Fan and Lin 2005).

One sparse elimination removes all static variables and leaves, for the states s and the
forward-looking variables f,

    s(t) = E s(t-1) + Y f(t+1)        f(t) = X s(t-1) + F f(t+1).

Each doubling writes the same two equations for twice the span of time. E and F both vanish exactly
when the Blanchard-Kahn conditions hold, and X is then the rule. Here f is measured from its rule at
a reference point, which keeps the elimination regular where an equation has only expectations.
"""

import math

from macrotrack.dsge.estimation.kernels.blocks import (
    LANES,
    add,
    add_product,
    at,
    clear,
    copy,
    eliminate,
    set_product,
    squares,
)
from macrotrack.dsge.estimation.kernels.layout import Shape
from macrotrack.dsge.estimation.kernels.tapes import REJECTED, SOLVED, UNDECIDED
from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.numerics.inner_kernels import inner_kernel

#: Rounding alone makes the high powers of a repeated unit root diverge, late and after their norm has
#: outgrown their trace. Powers that diverge before this step, or whose norm keeps within this
#: multiple of their trace, have a root beyond the criterion.
_EARLY_STEP, _MOST_NORM_TO_TRACE = 18, 1e3


@inner_kernel
def assemble(
    entries: Integers, slots: Floats, system: Floats, sizes: Floats, shocks_at: int
) -> bool:
    """Fills the linear system, each equation scaled to entries of at most one. Tells if finite."""
    clear(at(system, 0, 0), len(system), system.shape[1])
    total = 0.0
    for row in range(len(system)):
        sizes[row] = 1e-300
    for k in range(len(entries)):
        size = abs(slots[entries[k, 0]])
        total += size
        if entries[k, 2] < shocks_at and size > sizes[entries[k, 1]]:
            sizes[entries[k, 1]] = size
    for k in range(len(entries)):
        system[entries[k, 1], entries[k, 2]] = slots[entries[k, 0]] / sizes[entries[k, 1]]
    return total < 1e300


@inner_kernel
def perturb(guess: Floats, forward: int, core: int) -> None:
    """Doubling also diverges if an explosive path leaves f at the rule that it is measured from, as
    debt does when a point has active fiscal policy and the reference has not. No path does that
    for a rule in general position."""
    for i in range(forward):
        for j in range(core):
            guess[i, j] += 0.1 * math.sin((i + 1.0) * (i + j + 1.0))


@inner_kernel
def _norm_to_trace(matrix: Floats, column: int, count: int, sum_of_squares: float) -> float:
    """Of the square block that starts at this column, with a trace of at least one."""
    trace = 0.0
    for i in range(count):
        trace += matrix[i, column + i]
    return math.sqrt(sum_of_squares) / max(abs(trace), 1.0)


@inner_kernel
def _double(work: Floats, core: int, forward: int, s: int, f: int) -> int:
    """``work[0]`` is ``[E Y]`` and ``work[1]`` is ``[X F]``; s and f are the padded counts."""
    top, bottom, solved, middle, spare = work[0], work[1], work[2], work[3], work[4]
    e, y, x, lead = at(top, 0, 0), at(top, 0, s), at(bottom, 0, 0), at(bottom, 0, s)
    both, trusted = at(solved, 0, f), True
    back_ratio = ahead_ratio = 0.0
    for step in range(56):
        back, ahead = squares(e, core, s), squares(lead, forward, f)
        if back * ahead < 1e-32 and max(back, ahead) < 1e-6:
            return SOLVED
        if step >= _EARLY_STEP // 2:
            back_ratio = max(back_ratio, _norm_to_trace(top, 0, core, back))
            ahead_ratio = max(ahead_ratio, _norm_to_trace(bottom, s, forward, ahead))
        if not max(back, ahead) < 1e80:
            ratio = back_ratio if back > ahead else ahead_ratio
            is_explosive = step < _EARLY_STEP or ratio < _MOST_NORM_TO_TRACE
            return REJECTED if trusted and is_explosive else UNDECIDED
        # [U V] = (I - X Y)^-1 [X E, F]
        clear(at(solved, 0, 0), f, f + s)
        add_product(at(solved, 0, 0), -1.0, x, y, forward, core, f)
        add_product(both, 1.0, x, e, forward, core, s)
        copy(at(solved, 0, f + s), 1.0, lead, f, f)
        for i in range(forward):
            solved[i, i] += 1.0
        pivot = eliminate(solved, forward, 0, f + s + f)
        if pivot == 0.0:
            return UNDECIDED
        trusted = trusted and pivot > 1e-8
        # [E Y] = [0 Y] + E ([E 0] + Y [U V])
        copy(at(middle, 0, 0), 1.0, e, s, s)
        clear(at(middle, 0, s), s, f)
        add_product(at(middle, 0, 0), 1.0, y, both, core, forward, s + f)
        copy(at(spare, 0, 0), 1.0, e, s, s)
        clear(e, s, s)
        add_product(e, 1.0, at(spare, 0, 0), at(middle, 0, 0), core, core, s + f)
        # [X F] = [X 0] + F [U V]
        copy(at(spare, 0, 0), 1.0, lead, f, f)
        clear(lead, f, f)
        add_product(x, 1.0, at(spare, 0, 0), both, forward, forward, s + f)
    return UNDECIDED


@inner_kernel
def solve_rule(
    shape: Shape, system: Floats, guess: Floats, work: Floats, loadings: Floats, impacts: Floats
) -> int:
    """Turns the assembled system into the state space, without its measurement errors. ``guess``
    is the rule that f is measured from, and is replaced by the rule found."""
    core, forward, states = shape.core, len(shape.forward), len(shape.states)
    f, s = guess.shape
    lags_at, n = len(system), len(loadings)
    leads_at, width, series = lags_at + n, system.shape[1], loadings.shape[1] - n
    shocks_at, first_core = leads_at + f, shape.size - core
    k = width - shocks_at
    reference = at(guess, 0, 0)
    add_product(
        at(system, 0, first_core), 1.0, at(system, 0, leads_at), reference, shape.size, forward, s
    )
    if not eliminate(system, shape.size, shape.wanted, width) > 1e-12:
        return UNDECIDED

    # Each wanted row now reads x(t) + row [s(t-1), f(t+1), e(t)] = 0.
    top, bottom, solved, ahead = work[0], work[1], work[2], work[3]
    clear(at(top, 0, 0), s, s + f)
    clear(at(bottom, 0, 0), f, s + f)
    copy(at(top, 0, 0), -1 / shape.criterion, at(system, first_core, lags_at), core, s)
    copy(at(top, 0, s), -1.0, at(system, first_core, leads_at), core, f)
    for i in range(forward):
        copy(at(bottom, i, 0), -1.0, at(system, shape.forward[i], lags_at), 1, s)
        copy(at(bottom, i, s), -shape.criterion, at(system, shape.forward[i], leads_at), 1, f)
    add(at(bottom, 0, 0), -1.0, reference, forward, s)
    status = _double(work, core, forward, s, f)
    if status != SOLVED:
        return status

    # With f(t+1) = X s(t), solve for the core states, then for f(t+1), on s(t-1) and e(t).
    x = at(bottom, 0, 0)
    clear(at(top, 0, s), s, f)
    copy(at(top, 0, s), 1.0, at(system, first_core, leads_at), core, f)
    clear(at(solved, 0, 0), s, s)
    add_product(at(solved, 0, 0), 1.0, at(top, 0, s), x, core, forward, s)
    for i in range(core):
        solved[i, i] += 1.0
    copy(at(solved, 0, s), -1.0, at(system, first_core, lags_at), core, s)
    copy(at(solved, 0, s + s), -1.0, at(system, first_core, shocks_at), core, k)
    if not eliminate(solved, core, 0, s + s + k) > 1e-12:
        return UNDECIDED
    set_product(at(ahead, 0, 0), x, at(solved, 0, s), forward, core, s + k)
    first = shape.wanted - shape.wanted % LANES
    leads, rows = at(system, first, leads_at), shape.size - first
    add_product(at(system, first, lags_at), 1.0, leads, at(ahead, 0, 0), rows, forward, s)
    add_product(at(system, first, shocks_at), 1.0, leads, at(ahead, 0, s), rows, forward, k)

    # The rule must give back the expectations that it was built on.
    add(x, 1.0, reference, forward, s)
    copy(reference, 1.0, x, forward, s)
    size = squares(x, forward, s)
    for i in range(forward):
        add(at(bottom, i, 0), 1.0, at(system, shape.forward[i], lags_at), 1, s)
    if not squares(x, forward, s) <= 1e-20 * max(size, 1e-6):
        return UNDECIDED

    for j in range(len(shape.observed) + states):
        is_series = j < len(shape.observed)
        row = shape.observed[j] if is_series else shape.states[j - len(shape.observed)]
        column = j if is_series else series + j - len(shape.observed)
        for i in range(states):
            loadings[i, column] = -system[row, lags_at + i]
        for i in range(shape.shocks):
            impacts[i, column] = -system[row, shocks_at + i]
    return SOLVED
