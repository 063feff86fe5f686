"""Our counterpart of each published figure: the very number that the report's tables show."""

import math
from collections.abc import Iterator
from contextlib import suppress

from macrotrack.exhibits import Runs, Score
from macrotrack.published import Published
from macrotrack.studies.elasticity.published import PUBLISHED
from macrotrack.studies.elasticity.report import annual_tables, summary_tables
from macrotrack.studies.elasticity.report.selection import NotRunError, RunsByScenario

QUESTION = (
    "How much does U.S. output rise with capital, once profit is told apart from capital's cost?"
)
_HEADLINES = {
    "headline.baseline.deprcost.mean_1948_1995": "Capital elasticity, 1948-1995: lower bound",
    "headline.baseline.noprofit.mean_1948_1995": "Capital elasticity, 1948-1995: upper bound",
    "headline.baseline.deprcost.mean_1996_2018": "Capital elasticity, 1996-2018: lower bound",
    "headline.baseline.noprofit.mean_1996_2018": "Capital elasticity, 1996-2018: upper bound",
}
_CUT_OFF = "Ours gives the printed digits if it is cut off, so the paper seems not to have rounded."
_NOT_RUN = "A scenario that its table needs is not among the runs."


def scores(runs: Runs) -> Iterator[Score]:
    by_scenario = RunsByScenario.of(runs)
    for name, make in {**summary_tables.EXHIBITS, **annual_tables.EXHIBITS}.items():
        with suppress(NotRunError):
            make(by_scenario.for_exhibit(name))
    for key, theirs in PUBLISHED.printed.items():
        ours, used = by_scenario.compared.get(key, (None, []))
        reason = _NOT_RUN if ours is None else _CUT_OFF if _is_cut_off(ours, theirs) else ""
        yield Score(key, ours, used, reason=reason, headline=_HEADLINES.get(key, ""))


def _is_cut_off(ours: float, theirs: Published) -> bool:
    scale = 10**theirs.decimals
    return math.isfinite(ours) and math.trunc(ours * scale) == round(theirs.value * scale)
