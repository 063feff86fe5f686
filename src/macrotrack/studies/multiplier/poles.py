"""Warnings that a held interest rate puts the multiplier near a pole, or beyond one."""

import numpy as np

from macrotrack.studies.multiplier.equilibrium import System
from macrotrack.studies.multiplier.jacobian import held_feedback
from macrotrack.studies.multiplier.settings import Hank

#: Past this, HANK's aggregate multiplier races towards a pole near 40 quarters.
LONGEST_SAFE_PEG = 24
#: An eigenvalue this small amplifies one pattern of inflation ten times over.
_NEARLY_SINGULAR = 0.1
#: Above this response of the rule, inflation and the eigenvalues both shrink in proportion to it.
_STRONG_RESPONSE = 5.0


def pole_warnings(system: System) -> list[str]:
    """A warning if the held rate puts the multiplier near a pole or beyond one; else nothing."""
    model, rule = system.model, system.rule
    if model.nominal_bond_targeting or not rule.held:
        return []
    quarters = len(rule.held) * 4 // model.periods_per_year
    long_peg = quarters > LONGEST_SAFE_PEG and rule.held_response < 1
    if isinstance(model, Hank) and long_peg and not model.deficit_financing:
        return [
            f"With the rate held for more than {LONGEST_SAFE_PEG} quarters, HANK's aggregate "
            "multiplier grows without limit (it has a pole near 40). Do not rely on it."
        ]
    feedback = held_feedback(system)
    strength = max(1.0, (rule.response - rule.held_response) / _STRONG_RESPONSE)
    if strength * np.abs(np.linalg.eigvals(feedback)).min() < _NEARLY_SINGULAR:
        where = "near a pole"
    # Among several equilibria at a bound, every other one has a negative determinant.
    elif not rule.held_shift and np.linalg.slogdet(feedback).sign < 0:
        where = "beyond a pole"
    else:
        return []
    policy = f"the rate held for {quarters} quarters"
    if rule.held_response:
        policy = f"model.taylor={rule.held_response:g} for {quarters} quarters"
    if model.deficit_financing:
        policy += f" and deficits for model.deficit_years={model.deficit_years}"
    return [
        f"With {policy}, the aggregate multiplier is {where}: at nearby settings inflation feeds "
        "on itself, and the multiplier grows without limit and changes sign. Do not rely on it."
    ]
