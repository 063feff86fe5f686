"""The figures printed in the paper and its appendix, and the scenarios that they belong to."""

from typing import Any

from macrotrack.published import Paper, Published
from macrotrack.studies.elasticity.settings import Scenario

PUBLISHED = Paper("macrotrack.studies.elasticity")

#: The capital rules in the order of the paper's tables.
MAIN_RULES = ("noprofit", "invcost", "usercost", "deprcost")

#: The paper's names for its changes to the baseline.
COVERAGE: dict[str, dict[str, Any]] = {
    "baseline": {},
    "private": {"housing": False, "gov": False},
    "noip": {"ip": False},
    "private_noip": {"housing": False, "gov": False, "ip": False},
}


def paper_scenario(capital: Any, coverage: str = "baseline", **changes: Any) -> Scenario:
    """The paper runs its Compustat rules with no negative costs."""
    floor: dict[str, Any] = {"negative": False} if capital.startswith("dleu_") else {}
    return Scenario(capital=capital, **(COVERAGE[coverage] | floor | changes))


def published_statistic(scenario: Scenario, statistic: str) -> Published | None:
    """A summary of the capital elasticity, if the paper reports it for this very scenario."""
    for coverage in COVERAGE:
        if scenario == paper_scenario(scenario.capital, coverage):
            key = f"{coverage}.{scenario.capital}.{statistic}"
            return PUBLISHED.printed.get(f"summary.{key}") or PUBLISHED.printed.get(
                f"headline.{key}"
            )
    if statistic == "mean" and scenario == Scenario(
        capital=scenario.capital, inputs=scenario.inputs
    ):
        return PUBLISHED.printed.get(f"{scenario.inputs}.{scenario.capital}.mean.variant")
    return None


def published_capital(scenario: Scenario) -> dict[int, float]:
    """The capital elasticity by year, where we hold the paper's values for this very scenario."""
    rule = scenario.capital
    if scenario == paper_scenario(rule, "private" if scenario.uses_compustat else "baseline"):
        labor = _by_year(f"annual.{rule}.", ".labor")
        return {year: 1 - value for year, value in labor.items()}
    if scenario == Scenario(capital=rule, inputs=scenario.inputs):
        return _by_year(f"{scenario.inputs}.{rule}.", ".variant")
    return {}


def _by_year(prefix: str, suffix: str) -> dict[int, float]:
    rows = PUBLISHED.under(prefix, suffix)
    return {int(year): value for year, value in rows.items() if year.isdigit()}
