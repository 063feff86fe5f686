"""Gaussian elimination of a stacked Jacobian, period by period.

Only the equations of the next few periods hold the current period's unknowns, so the work is done
in a window that slides along the path. Pivots may come from any of them, so no period's own block
need be invertible. Lists of the entries in each row and column keep the work to the nonzeros.
"""

from typing import NamedTuple

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.numerics.compiled import kernel

#: Among pivots at least this share of the largest, that of the shortest row causes the least fill.
_PIVOT_THRESHOLD = 0.1
#: The order of a period's unknowns is chosen anew in this many periods, and then kept.
_ORDERED_PERIODS = 8


class Triangle(NamedTuple):
    """Step k of the elimination has the entries from ``starts[k]`` to ``starts[k + 1]``."""

    starts: Integers
    #: Stacked equations in the lower triangle, and stacked unknowns in the upper one.
    places: Integers
    values: Floats


class Factors(NamedTuple):
    lower: Triangle
    #: It has ones on its diagonal.
    upper: Triangle
    #: For each step, its stacked equation and unknown, and one over its pivot.
    equations: Integers
    unknowns: Integers
    inverses: Floats
    #: The smallest pivot, which is 0 on failure.
    smallest: float


@kernel()
def factorise(
    values: Floats,
    rows: Integers,
    columns: Integers,
    leads: Integers,
    weights: Floats,
    units: Floats,
    room: int,
) -> Factors:
    """``values`` is [period, derivative], each with its equation, variable and lead. Equations are
    multiplied by ``weights``, and variables measured in ``units``; both are [period, variable].

    Each triangle has ``room`` for so many entries. If that is too little, ``smallest`` is -1.
    """
    periods, size = weights.shape
    lag, lead = max(-leads.min(), 0), max(leads.max(), 0)
    dates = lag + lead + 1
    height, width = (lag + 1) * size, dates * size
    # An unknown's column in the window is its stacked position modulo the width.
    window = np.zeros((height, width))
    in_row, in_column = np.zeros((height, width), np.bool_), np.zeros((height, width), np.bool_)
    row_entries, row_length = np.zeros((height, width), np.uint32), np.zeros(height, np.uint32)
    column_entries, column_length = np.zeros((width, height), np.uint32), np.zeros(width, np.uint32)
    equation_in, unknown_in = np.zeros(height, np.uint32), np.zeros(width, np.uint32)
    free, free_count = np.arange(height).astype(np.uint32), height
    order, first_column = np.arange(size), np.zeros(dates, np.int64)
    pivot_columns, pivot_values = np.zeros(width, np.uint32), np.zeros(width)

    steps = periods * size
    lower = Triangle(np.zeros(steps + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))
    upper = Triangle(np.zeros(steps + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))
    equations, unknowns = np.empty(steps, np.uint32), np.empty(steps, np.uint32)
    inverses, smallest, in_lower, in_upper = np.empty(steps), np.inf, 0, 0

    for period in range(-lag, periods):
        entering = period + lag
        if entering < periods:
            free_count -= size
            for equation in range(size):
                equation_in[free[free_count + equation]] = entering * size + equation
            for date in range(max(period, 0), entering + lead + 1):
                start = first_column[date - period] = date % dates * size
                for variable in range(size):
                    unknown_in[start + variable] = date * size + variable
            for k in range(len(rows)):
                date = entering + leads[k]
                if 0 <= date < periods and values[entering, k] != 0:
                    i = free[free_count + rows[k]]
                    j = np.uint32(first_column[date - period] + columns[k])
                    scale = weights[entering, rows[k]] * units[date, columns[k]]
                    window[i, j] += scale * values[entering, k]
                    if not in_row[i, j]:
                        in_row[i, j], row_entries[i, row_length[i]] = True, j
                        row_length[i] += 1
                    if not in_column[i, j]:
                        in_column[i, j], column_entries[j, column_length[j]] = True, i
                        column_length[j] += 1
        start = period % dates * size
        for position in range(size if period >= 0 else 0):
            if period < _ORDERED_PERIODS:
                _bring_forward(order, position, start, window, row_length)
            step, column = period * size + position, np.uint32(start + order[position])
            largest, shortest, pivot_row = 0.0, width + 1, np.uint32(0)
            for k in range(column_length[column]):
                largest = max(largest, abs(window[column_entries[column, k], column]))
            if not 0 < largest < np.inf:
                return Factors(lower, upper, equations, unknowns, inverses, 0.0)
            if max(in_lower + height, in_upper + width) > room:
                return Factors(lower, upper, equations, unknowns, inverses, -1.0)
            for k in range(column_length[column]):
                i = column_entries[column, k]
                if (
                    row_length[i] < shortest
                    and abs(window[i, column]) >= _PIVOT_THRESHOLD * largest
                ):
                    pivot_row, shortest = i, row_length[i]
            inverse, smallest = 1 / window[pivot_row, column], min(smallest, largest)
            equations[step], unknowns[step] = equation_in[pivot_row], unknown_in[column]
            inverses[step], window[pivot_row, column], count = inverse, 0, 0

            for k in range(row_length[pivot_row]):
                j = row_entries[pivot_row, k]
                if window[pivot_row, j] != 0:
                    pivot_columns[count], pivot_values[count] = j, inverse * window[pivot_row, j]
                    upper.places[in_upper] = unknown_in[j]
                    upper.values[in_upper] = pivot_values[count]
                    count, in_upper = count + 1, in_upper + 1
                window[pivot_row, j], in_row[pivot_row, j] = 0, False
            row_length[pivot_row], free[free_count] = 0, pivot_row
            free_count += 1

            for k in range(column_length[column]):
                i = column_entries[column, k]
                factor = window[i, column]
                window[i, column], in_column[i, column] = 0, False
                if factor == 0:
                    continue
                lower.places[in_lower], lower.values[in_lower] = equation_in[i], factor
                in_lower += 1
                for entry in range(count):
                    j = pivot_columns[entry]
                    before = window[i, j]
                    window[i, j] = before - factor * pivot_values[entry]
                    if before == 0 and not in_row[i, j]:
                        in_row[i, j], row_entries[i, row_length[i]] = True, j
                        row_length[i] += 1
                    if before == 0 and not in_column[i, j]:
                        in_column[i, j], column_entries[j, column_length[j]] = True, i
                        column_length[j] += 1
            column_length[column] = 0
            lower.starts[step + 1], upper.starts[step + 1] = in_lower, in_upper
    return Factors(lower, upper, equations, unknowns, inverses, smallest)


@kernel()
def _bring_forward(
    order: Integers, position: int, start: int, window: Floats, row_length: Integers
) -> None:
    """Puts next in ``order`` the unknown that causes the least fill, by the rule of Markowitz (1957)."""
    best, least = position, np.inf
    for candidate in range(position, len(order)):
        count, shortest = 0, window.shape[1]
        for row in range(len(window)):
            if window[row, start + order[candidate]] != 0:
                count, shortest = count + 1, min(shortest, row_length[row])
        if (count - 1) * (shortest - 1) < least:
            best, least = candidate, (count - 1) * (shortest - 1)
    order[position], order[best] = order[best], order[position]


@kernel()
def substitute(factors: Factors, right: Floats) -> Floats:
    """The stacked x whose product with the scaled Jacobian is ``right``, which is overwritten."""
    lower, upper, x = factors.lower, factors.upper, np.empty(len(right))
    for step in range(len(right)):
        value = factors.inverses[step] * right[factors.equations[step]]
        # Subnormal numbers, which a long decay reaches, are very slow to compute with.
        value = x[factors.unknowns[step]] = 0.0 if abs(value) < 1e-150 else value
        for entry in range(lower.starts[step], lower.starts[step + 1]):
            right[lower.places[entry]] -= lower.values[entry] * value
    for step in range(len(right) - 1, -1, -1):
        value = x[factors.unknowns[step]]
        for entry in range(upper.starts[step], upper.starts[step + 1]):
            value -= upper.values[entry] * x[upper.places[entry]]
        x[factors.unknowns[step]] = 0.0 if abs(value) < 1e-150 else value
    return x


@kernel()
def multiply(
    values: Floats, rows: Integers, columns: Integers, leads: Integers, x: Floats, as_sizes: bool
) -> Floats:
    """The Jacobian times x [period, variable], which is zero beyond its ends. ``as_sizes``, the
    derivatives lose their signs, and x stays as it is beyond its ends."""
    product, last = np.zeros(x.shape), len(x) - 1
    for period in range(len(x)):
        for k in range(len(rows)):
            date, value = period + leads[k], values[period, k]
            if as_sizes:
                product[period, rows[k]] += abs(value) * x[min(max(date, 0), last), columns[k]]
            elif 0 <= date <= last:
                product[period, rows[k]] += value * x[date, columns[k]]
    return product
