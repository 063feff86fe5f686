"""Finding runs among those of the sweep."""

from macrotrack.exhibits import Runs
from macrotrack.results import StoredRun


def named(runs: Runs, prefix: str) -> dict[str, StoredRun]:
    return {name: run for name, run in runs.items() if name.startswith(prefix)}
