"""Baqaee and Farhi's result: a factor's elasticity is its cost-based Domar weight."""

from dataclasses import dataclass

import numpy as np

from macrotrack.numerics.arrays import Booleans, Floats

#: With an inverse of a larger norm than this, fewer than four digits of the weights would be right.
_SINGULAR = 1e12


class UnsolvableError(Exception):
    """The accounts of the ``industries`` marked admit no elasticities."""

    def __init__(self, cause: str, industries: Booleans) -> None:
        super().__init__(cause)
        self.industries = industries


@dataclass(frozen=True)
class Network:
    """One year's economy. Arrays run over industries, or industries by factors."""

    final_use: Floats
    implied_value_added: Floats
    #: Factor costs, rescaled from reported to implied value added.
    factor_cost: Floats
    total_cost: Floats
    domar_weight: Floats
    #: Of each industry's output to each factor, counting the factors of its suppliers.
    industry_elasticity: Floats

    @property
    def cost_share(self) -> Floats:
        return self.factor_cost / self.total_cost[:, None]

    @property
    def elasticity(self) -> Floats:
        """Of aggregate output to each factor. They add up to one."""
        return self.domar_weight @ self.cost_share


def _leontief_inverse(input_shares: Floats) -> Floats:
    leontief = np.eye(len(input_shares)) - input_shares
    try:
        inverse = np.linalg.inv(leontief)
        if np.linalg.norm(inverse, 1) < _SINGULAR:
            return np.asarray(inverse, dtype=float)
    except np.linalg.LinAlgError:
        pass
    closed_circle = np.abs(np.linalg.svd(leontief)[2][-1]) > 1e-6
    raise UnsolvableError(
        "I − A is singular, as some industries buy only from each other and use no factors",
        closed_circle,
    )


def solve_network(
    purchases: Floats,
    gross_output: Floats,
    value_added: Floats,
    factor_cost: Floats,
    allow_negative_cost: bool = False,
) -> Network:
    """With Z the purchases (sellers by buyers), X gross output, v value added, c factor costs:

        F = X − Z·1        Y = X − Z'·1        C = c Y / v        T = Z'·1 + C·1
        A = Z / T          N = (I − A)⁻¹ F / ΣF                   ε = N' C / T

    Final use F is a residual, and keeps its sign.
    """
    inputs = purchases.sum(axis=0)
    final_use, implied = gross_output - purchases.sum(axis=1), gross_output - inputs
    cost = factor_cost * (implied / value_added)[:, None]
    total_cost = inputs + cost.sum(axis=1)
    usable = (np.abs(total_cost) if allow_negative_cost else total_cost) > 0
    if not usable.all():
        raise UnsolvableError("total cost is not positive", ~usable)
    inverse = _leontief_inverse(purchases / total_cost)
    if not final_use.sum() > 0:
        raise UnsolvableError("purchases of inputs use up all output", implied <= 0)
    return Network(
        final_use=final_use,
        implied_value_added=implied,
        factor_cost=cost,
        total_cost=total_cost,
        domar_weight=inverse @ final_use / final_use.sum(),
        industry_elasticity=inverse.T @ (cost / total_cost[:, None]),
    )
