"""Whether the policy rule that holds in the long run pins down one equilibrium.

An indeterminate system still solves once it is truncated, and returns arbitrary numbers.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from macrotrack.errors import DeterminacyError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.blocks import MonetaryRule
from macrotrack.studies.multiplier.equilibrium import Shocks, System, Unknowns

#: Wealth is so persistent in HANK that a horizon of 300 can give a wrong count.
HORIZON = 900
FREQUENCIES = 16384
STEP = 1e-6

#: Settings that cannot matter when both regions move alike, long after the shock.
_IRRELEVANT = (
    "home_bias", "size_region1", "peg_quarters", "endogenous_r", "taylor", "federal_taxes",
    "deficit_financing", "deficit_years", "shock_region1", "shock_region2", "duration", "solution",
    "slow", "imprecision_dividend", "initial_guess", "calculate_counterfactuals", "mpc_calculation",
)  # fmt: skip


def winding_number(system: System) -> int:
    """Zero for one bounded equilibrium, negative for many, positive for none."""
    fields, rule = type(system.model).model_fields, system.rule
    defaults = {name: fields[name].default for name in _IRRELEVANT}
    model = system.model.model_copy(update=defaults | {"horizon": HORIZON})
    lasting = MonetaryRule(rule.response, rule.inertia, rule.output_response)
    return _turns(replace(system, model=model, rule=lasting))


@lru_cache(maxsize=256)
def _turns(system: System) -> int:
    """Turns of det(sum_k A_k exp(i k phi)) around zero, where A_k is the response of the national
    gaps at date T/2 + k to the national unknowns at T/2."""
    shocks = Shocks._make(np.zeros((3, HORIZON)))

    def gaps_after(*moved: str) -> Floats:
        point = np.outer(Unknowns.at(system.household.steady), np.ones(HORIZON))
        point[[Unknowns._fields.index(name) for name in moved], HORIZON // 2] += STEP
        gaps = system.evaluate(Unknowns._make(point), shocks, alike=True).gaps
        return np.array([gaps.labour_1, gaps.assets, gaps.prices_1, gaps.budget])

    moves = [(f"{name}_1", f"{name}_2") for name in ("wage", "output", "inflation")] + [("fiscal",)]
    responses = (np.array([gaps_after(*move) for move in moves]) - gaps_after()) / STEP
    padded = np.zeros((FREQUENCIES, len(moves), len(moves)))
    padded[np.arange(HORIZON) - HORIZON // 2] = responses.T
    # The responses are real, so the second half of the circle mirrors the first.
    determinant = np.linalg.det(np.fft.rfft(padded, axis=0).conj())
    return round(np.angle(determinant[1:] / determinant[:-1]).sum() / np.pi)


def require_determinacy(system: System, rule_in_words: str, remedy: str) -> None:
    turns = winding_number(system)
    if turns < 0:
        raise DeterminacyError(
            f"The policy rule is indeterminate: with {rule_in_words}, many paths of inflation and "
            f"output are equilibria, so there is no one multiplier (winding number {turns}). With "
            "debt this large and a balanced budget, a higher rate raises taxes, wages and so "
            f"inflation, and the Taylor principle is not enough. {remedy}"
        )
    if turns > 0:
        raise DeterminacyError(
            f"The policy rule is explosive: with {rule_in_words}, no path returns to the steady "
            f"state, so there is no multiplier (winding number {turns}). {remedy}"
        )
