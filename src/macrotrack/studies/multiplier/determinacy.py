"""Whether the policy rule that holds in the long run pins down one equilibrium.

An indeterminate system still solves once it is truncated, and returns arbitrary numbers.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from macrotrack.errors import ConvergenceError, DeterminacyError
from macrotrack.numerics.arrays import Floats
from macrotrack.sequence_space import determinacy
from macrotrack.sequence_space.determinacy import FREQUENCIES
from macrotrack.studies.multiplier.blocks import MonetaryRule
from macrotrack.studies.multiplier.equilibrium import Shocks, System, Unknowns

#: The first horizon tried. Wealth is so persistent in HANK that 300 can give a wrong count.
HORIZON = 900
LONGEST_HORIZON = 7200
STEP = 1e-6
#: Responses to inflation among which a refusal looks for one that works.
_RESPONSES = (1.1, 1.5, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100)

#: Settings that cannot matter when both regions move alike, long after the shock.
_IRRELEVANT = (
    "home_bias", "size_region1", "peg_quarters", "endogenous_r", "taylor", "federal_taxes",
    "deficit_financing", "deficit_years", "shock_region1", "shock_region2", "duration", "solution",
    "slow", "imprecision_dividend", "initial_guess", "calculate_counterfactuals", "mpc_calculation",
    "zeta_exit", "horizon",
)  # fmt: skip


def winding_number(system: System) -> int:
    """Zero for one bounded equilibrium, negative for many, positive for none.

    A count is accepted once half the horizon gives the same; until then the horizon is doubled.
    """
    plain = system.model.with_defaults(_IRRELEVANT)
    return _winding_number(System(plain, system.household, system.rule.in_the_long_run()))


@lru_cache(maxsize=16)
def _winding_number(system: System) -> int:
    horizon = HORIZON
    while horizon <= LONGEST_HORIZON:
        model = system.model.model_copy(update={"horizon": horizon})
        responses = _responses(replace(system, model=model, rule=MonetaryRule(0.0)))
        middle_half = responses[horizon // 4 : -horizon // 4]
        if (turns := _turns(system, responses)) == _turns(system, middle_half):
            return turns
        horizon *= 2
    raise ConvergenceError(
        "The policy rule could not be tested for determinacy: the count of its winding number "
        f"still changes at a horizon of {LONGEST_HORIZON} periods. Either the rule is on the edge "
        "of determinacy, and a stronger response to inflation helps, or wealth adjusts extremely "
        "slowly, as it does when productivity is very persistent."
    )


@lru_cache(maxsize=16)
def _responses(system: System) -> Floats:
    """[date, gap, input]: how the national gaps respond to an input that moves at the middle date.

    The inputs are the wage, output, inflation, the fiscal instrument and the nominal rate.
    """
    horizon = system.model.horizon
    shocks, impulse = (
        Shocks._make(np.zeros((3, horizon))),
        STEP * (np.arange(horizon) == horizon // 2),
    )

    def gaps_after(*moved: str) -> Floats:
        point = np.outer(Unknowns.at(system.household.steady), np.ones(horizon))
        point[[name in moved for name in Unknowns._fields]] += impulse
        rate_shock = impulse if "rate" in moved else 0.0
        gaps = system.evaluate(
            Unknowns._make(point), shocks, alike=True, rate_shock=rate_shock
        ).gaps
        return np.array([gaps.labour_1, gaps.assets, gaps.prices_1, gaps.budget])

    moves: list[tuple[str, ...]] = [(f"{x}_1", f"{x}_2") for x in ("wage", "output", "inflation")]
    moves += [("fiscal",), ("rate",)]
    return (np.array([gaps_after(*move) for move in moves]) - gaps_after()).T / STEP


def _turns(system: System, responses: Floats) -> int:
    """Turns of det(sum_k A_k exp(i k phi)) around zero, where A_k is the response k periods on."""
    rule = system.rule
    wage, output, inflation, fiscal, rate = determinacy.frequency_response(responses, FREQUENCIES).T
    rate = rate / (1 - rule.inertia * determinacy.half_circle(FREQUENCIES))
    output = output + rate * rule.output_response / system.household.steady.output
    inflation = inflation + rate * rule.response
    determinant = np.linalg.det(np.array([wage, output, inflation, fiscal]).T)
    return determinacy.winding_number(determinant)


def is_determinate(system: System) -> bool:
    """False also where the count cannot be made."""
    try:
        return winding_number(system) == 0
    except ConvergenceError:
        return False


def sufficient_response(system: System, weight: float = 1.0) -> float | None:
    """A round response to inflation that is determinate once it is multiplied by ``weight``.

    It is the smallest above the rule's own or, if there is none, the largest below.
    """
    own = system.rule.response / weight
    larger = [response for response in _RESPONSES if response > own]
    smaller = [response for response in reversed(_RESPONSES) if response < own]
    for response in (*larger, *smaller):
        if is_determinate(replace(system, rule=replace(system.rule, response=weight * response))):
            return response
    return None


def require_determinacy(system: System, rule_in_words: str, remedy: str) -> None:
    """Raise ``DeterminacyError``, ending in ``remedy``, unless there is one bounded equilibrium."""
    turns = winding_number(system)
    if turns > 0:
        raise DeterminacyError(
            f"The policy rule is explosive: with {rule_in_words}, no path returns to the steady "
            f"state, so there is no multiplier (winding number {turns}). {remedy}"
        )
    if turns < 0:
        raise DeterminacyError(
            f"The policy rule is indeterminate: with {rule_in_words}, many paths of inflation and "
            f"output are equilibria, so there is no one multiplier (winding number {turns}). "
            f"{_why_indeterminate(system.rule)} {remedy}"
        )


def _why_indeterminate(rule: MonetaryRule) -> str:
    lasting = rule.response / (1 - rule.inertia)
    if lasting <= 1:
        return (
            f"In the long run the rate rises by {lasting:.3g} for each point of inflation, which "
            "breaks the Taylor principle."
        )
    return (
        "The Taylor principle holds, but is not enough: with debt and a balanced budget, a higher "
        "rate raises taxes, wages and so inflation."
    )
