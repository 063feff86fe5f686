"""The same household problem as a block of the sequence-jacobian library, its step in numba.

It gets the savings that ours has: the same compiler flags, only labour and assets as outputs, and
no Jacobian that follows from the others.
"""

# The library reads the names in each return statement.
# ruff: noqa: RET504

import numba
import numpy as np
from sequence_jacobian import het


@numba.njit(fastmath={"contract", "reassoc", "arcp", "nsz"}, error_model="numpy")
def _step(expected, grid, beta, skill, w, r, d, tau, b, psi, transfer):
    value, saved = np.empty_like(expected), np.empty_like(expected)
    labour = np.empty_like(expected)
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
            value[s, i], saved[s, i] = (1 + r) / c, cash + wage * hours - c
            labour[s, i] = skill[s] * hours
    return value, saved, labour


def _first_guess(a_grid, skill, w, r):
    Va = (1 + r) / (0.4 * w * skill[:, None] + 2 * r * a_grid)
    return Va


@het(exogenous="Pi", policy="a", backward="Va", backward_init=_first_guess)
def household(Va_p, a_grid, beta, skill, w, r, d, tau, b, psi, transfer):
    Va, a, n = _step(Va_p, a_grid, beta, skill, w, r, d, tau, b, psi, transfer)
    return Va, a, n


PRICES = ["w", "r", "d", "tau", "b"]


def all_means(prices, labour, assets, assets_before, mean_skill, transfer):
    """Consumption, labour, assets and taxes, by the tax schedule and the budget."""
    w, r, d, tau, _ = prices
    income = w * labour + d * mean_skill
    taxes = tau * income - transfer
    return np.array([(1 + r) * assets_before + income - taxes - assets, labour, assets, taxes])


def all_jacobians(steady, mean_skill, horizon, step):
    """J[outcome, price, t, s]: eight by the library, and twelve from those."""
    found = household.jacobian(steady, ["w", "r", "d", "b"], ["N", "A"], T=horizon, h=step)
    w, r, d, tau, _ = (steady[name] for name in PRICES)
    result = np.empty((4, len(PRICES), horizon, horizon))
    consumption, labour, assets, taxes = result
    for matrices, name in ((labour, "N"), (assets, "A")):
        of = found[name]
        # A higher tax rate acts like a lower wage and lower dividends.
        matrices[:] = of["w"], of["r"], of["d"], -(w * of["w"] + d * of["d"]) / (1 - tau), of["b"]
    np.multiply(labour, tau * w, out=taxes)
    np.multiply(labour, (1 - tau) * w, out=consumption)
    consumption -= assets
    consumption[:, 1:] += (1 + r) * assets[:, :-1]
    dates, income = np.arange(horizon), w * steady["N"] + d * mean_skill
    earned = np.array([steady["N"], 0, mean_skill, 0, 0])
    paid = tau * earned + np.array([0, 0, 0, income, 0])
    taxes[:, dates, dates] += paid[:, None]
    consumption[:, dates, dates] += (earned - paid + np.array([0, steady["A"], 0, 0, 0]))[:, None]
    return result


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
