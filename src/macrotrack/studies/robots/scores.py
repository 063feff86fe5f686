"""Our counterpart of the paper's optimal taxes. The other published figures are inputs."""

from collections.abc import Iterator

from macrotrack.exhibits import Runs, Score
from macrotrack.studies.robots.published import (
    AFTER_RETIREMENT,
    PUBLISHED,
    TAXED_DECADES,
    WHY_THE_GAP,
)

QUESTION = (
    "As robots get cheaper and replace routine workers, should they be taxed, and for how long?"
)
_CAUTION = (
    "The model is re-derived without the paper: its structure is recalled, and the published rates "
    "are quoted second-hand."
)
_INPUTS = {
    "taxsim": "Federal and state tax rates like the authors'. Ours come from another series.",
    "earnings": "The age profile of earnings, which the model takes as given.",
}


def scores(runs: Runs) -> Iterator[Score]:
    """One score for each row of ``published.csv``, from the run named baseline if there is one."""
    run = runs.get("baseline")
    taxes = {
        int(name.removeprefix("tau_pct.")): value
        for name, value in (run.metrics.items() if run else ())
        if name.startswith("tau_pct.")
    }
    later = [tax for year, tax in taxes.items() if year >= AFTER_RETIREMENT]
    ours = {str(year): (f"Robot tax from {year}, %", taxes.get(year)) for year in TAXED_DECADES}
    ours["after_retirement"] = ("Largest in any later decade, %", max(later, key=abs, default=None))
    for name, (label, tax) in ours.items():
        used = [run] if run else []
        yield Score(
            f"tau_pct.{name}", tax, used, reason=WHY_THE_GAP, caution=_CAUTION, headline=label
        )
    for key in PUBLISHED:
        if reason := _INPUTS.get(key.partition("_")[0]):
            yield Score(key, kind="input", reason=reason, caution=_CAUTION)
