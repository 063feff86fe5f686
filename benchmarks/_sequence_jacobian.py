"""The same household problem as a block of the sequence-jacobian library, its step in numba."""

# The library reads the names in each return statement.
# ruff: noqa: RET504

import numba
import numpy as np
from sequence_jacobian import het


@numba.njit
def _step(expected, grid, beta, skill, w, r, d, tau, b, psi, transfer):
    value, saved = np.empty_like(expected), np.empty_like(expected)
    spend, labour, tax = np.empty_like(expected), np.empty_like(expected), np.empty_like(expected)
    chosen, origin, points = np.empty(len(grid)), np.empty(len(grid)), len(grid)
    for s in range(len(skill)):
        wage, other = (1 - tau) * w * skill[s], (1 - tau) * d * skill[s] + transfer
        for i in range(points):
            chosen[i] = 1 / (beta[s] * (1 + b) * expected[s, i])
            origin[i] = (chosen[i] + grid[i] - max(wage - psi * chosen[i], 0.0) - other) / (1 + r)
        j = 0
        for i in range(points):
            cash = (1 + r) * grid[i] + other
            if origin[0] <= grid[i] < origin[-1]:
                while origin[j + 1] <= grid[i]:
                    j += 1
                share = (grid[i] - origin[j]) / (origin[j + 1] - origin[j])
                c = chosen[j] + share * (chosen[j + 1] - chosen[j])
            else:
                left = cash - (grid[0] if grid[i] < origin[0] else grid[-1])
                c = max((left + wage) / (1 + psi), left)
            hours = max(1 - psi * c / wage, 0.0)
            value[s, i], saved[s, i], spend[s, i] = (1 + r) / c, cash + wage * hours - c, c
            labour[s, i] = skill[s] * hours
            tax[s, i] = tau * skill[s] * (w * hours + d) - transfer
    return value, saved, spend, labour, tax


def _first_guess(a_grid, skill, w, r):
    Va = (1 + r) / (0.4 * w * skill[:, None] + 2 * r * a_grid)
    return Va


@het(exogenous="Pi", policy="a", backward="Va", backward_init=_first_guess)
def household(Va_p, a_grid, beta, skill, w, r, d, tau, b, psi, transfer):
    Va, a, c, n, tax = _step(Va_p, a_grid, beta, skill, w, r, d, tau, b, psi, transfer)
    return Va, a, c, n, tax


PRICES, MEANS = ["w", "r", "d", "tau", "b"], ["C", "N", "A", "TAX"]


def calibration(problem, prices):
    types = len(problem.betas)
    return dict(zip(PRICES, prices, strict=True)) | {
        "a_grid": problem.assets,
        "beta": np.repeat(problem.betas, len(problem.productivity)),
        "skill": np.tile(problem.productivity, types),
        "Pi": np.kron(np.eye(types), problem.transition),
        "psi": problem.tastes.psi,
        "transfer": problem.tastes.transfer,
    }
