"""The article's public figures: results that need its register, and the inputs of its programs."""

from collections.abc import Iterator

from macrotrack.exhibits import Runs, Score
from macrotrack.studies.occupations.published import PUBLISHED

QUESTION = "Is it the occupation or the sector that decides who loses from import competition?"
_REGISTER = (
    "The article's estimates come from the Danish register of workers, which is confidential."
)
#: Each result's run, our metric, and its label if it is a headline.
_RESULTS = {
    "variance_share_occupations": (
        "imports", "variance_share.short_run.occupation", "Dispersion between occupations, %",
    ),
    "variance_share_sectors": (
        "imports", "variance_share.short_run.sector", "Dispersion between sectors, %",
    ),
    "share_losing_lifetime_earnings": (
        "imports", "histories_losers_pct", "Workers who lose lifetime earnings, %",
    ),
    "cost_bias_without_human_capital": (
        "estimate", "bias_ratio", "Factor on moving costs without human capital",
    ),
    "wp2016_switching_cost": ("estimate", "cost_in_income", ""),
    "panel_rows": ("estimate", "rows", ""),
}  # fmt: skip


def scores(runs: Runs) -> Iterator[Score]:
    for key in PUBLISHED:
        if key in _RESULTS:
            run, metric, label = _RESULTS[key]
            yield Score.of_metric(
                key, runs.get(run), metric, confidential=True, reason=_REGISTER, headline=label
            )
        elif key.startswith("relative_income_type"):
            yield Score(key, confidential=True, reason=_REGISTER)
        elif key.startswith("cpi_"):
            yield Score(key, kind="input", reason="Danish consumer prices, which we take as given.")
        else:
            yield Score(key, kind="input", reason="A setting of the author's programs.")
