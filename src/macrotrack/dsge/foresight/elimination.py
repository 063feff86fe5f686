"""Gaussian elimination of a stacked Jacobian, period by period.

Only the equations of the next few periods hold the current period's unknowns, so the work is done
in a window that slides along the path. Pivots may come from any of them, so no period's own block
need be invertible. Lists of the entries in each row and column keep the work to the nonzeros.
"""

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.numerics.compiled import kernel

#: Among pivots at least this share of the largest, that of the shortest row causes the least fill.
_PIVOT_THRESHOLD = 0.25


@kernel()
def eliminate(
    values: Floats,
    rows: Integers,
    columns: Integers,
    leads: Integers,
    weights: Floats,
    units: Floats,
    right: Floats,
) -> tuple[Floats, float]:
    """x [period, variable] with ``J x = right``, and the smallest pivot, which is 0 on failure.

    ``values`` is [period, derivative], each with its equation, variable and lead. Equations are
    multiplied by ``weights``, and variables measured in ``units``.
    """
    periods, size = right.shape
    lag, lead = max(-leads.min(), 0), max(leads.max(), 0)
    height, width = (lag + 1) * size, (lag + lead + 1) * size
    # An unknown's column in the window is its stacked position modulo the width.
    window, sides = np.zeros((height, width)), np.zeros(height)
    in_row, in_column = np.zeros((height, width), np.bool_), np.zeros((height, width), np.bool_)
    row_entries, row_length = np.zeros((height, width), np.uint32), np.zeros(height, np.int64)
    column_entries, column_length = np.zeros((width, height), np.uint32), np.zeros(width, np.int64)
    free, free_count = np.arange(height), height
    # The upper triangle, by rows, with ones on its diagonal.
    upper, upper_columns = (
        np.empty(8 * right.size + width),
        np.empty(8 * right.size + width, np.uint32),
    )
    starts, x, smallest = np.zeros(right.size + 1, np.int64), np.zeros(right.size), np.inf

    for period in range(-lag, periods):
        entering = period + lag
        if entering < periods:
            free_count -= size
            for equation in range(size):
                weight = weights[entering, equation]
                sides[free[free_count + equation]] = weight * right[entering, equation]
            for k in range(len(rows)):
                date = entering + leads[k]
                if 0 <= date < periods and values[entering, k] != 0:
                    i, j = free[free_count + rows[k]], date % (lag + lead + 1) * size + columns[k]
                    scale = weights[entering, rows[k]] * units[date, columns[k]]
                    window[i, j] += scale * values[entering, k]
                    if not in_row[i, j]:
                        in_row[i, j], row_entries[i, row_length[i]] = True, j
                        row_length[i] += 1
                    if not in_column[i, j]:
                        in_column[i, j], column_entries[j, column_length[j]] = True, i
                        column_length[j] += 1
        for unknown in range(max(period, 0) * size, max(period + 1, 0) * size):
            column, largest, pivot_row = unknown % width, 0.0, -1
            for k in range(column_length[column]):
                largest = max(largest, abs(window[column_entries[column, k], column]))
            if not 0 < largest < np.inf:
                return x.reshape(periods, size), 0.0
            for k in range(column_length[column]):
                i = column_entries[column, k]
                is_shorter = pivot_row < 0 or row_length[i] < row_length[pivot_row]
                if is_shorter and abs(window[i, column]) >= _PIVOT_THRESHOLD * largest:
                    pivot_row = i
            inverse, smallest = 1 / window[pivot_row, column], min(smallest, largest)
            window[pivot_row, column], x[unknown] = 0, inverse * sides[pivot_row]

            first = last = starts[unknown]
            if first + width > len(upper):
                upper = np.concatenate((upper, upper))
                upper_columns = np.concatenate((upper_columns, upper_columns))
            for k in range(row_length[pivot_row]):
                j = row_entries[pivot_row, k]
                if window[pivot_row, j] != 0:
                    upper[last], upper_columns[last] = inverse * window[pivot_row, j], j
                    last += 1
                window[pivot_row, j], in_row[pivot_row, j] = 0, False
            starts[unknown + 1], row_length[pivot_row], free[free_count] = last, 0, pivot_row
            free_count += 1

            for k in range(column_length[column]):
                row = column_entries[column, k]
                factor = window[row, column]
                window[row, column], in_column[row, column] = 0, False
                if factor == 0:
                    continue
                sides[row] -= factor * x[unknown]
                for entry in range(first, last):
                    other = upper_columns[entry]
                    before = window[row, other]
                    window[row, other] = before - factor * upper[entry]
                    if before == 0 and not in_row[row, other]:
                        in_row[row, other], row_entries[row, row_length[row]] = True, other
                        row_length[row] += 1
                    if before == 0 and not in_column[row, other]:
                        in_column[row, other], column_entries[other, column_length[other]] = (
                            True,
                            row,
                        )
                        column_length[other] += 1
            column_length[column] = 0

    solved = np.zeros(width)
    for unknown in range(right.size - 1, -1, -1):
        total = x[unknown]
        for entry in range(starts[unknown], starts[unknown + 1]):
            total -= upper[entry] * solved[upper_columns[entry]]
        # Subnormal numbers, which a long decay reaches, are very slow to compute with.
        x[unknown] = solved[unknown % width] = 0.0 if abs(total) < 1e-150 else total
    return units * x.reshape(periods, size), smallest
