"""Which runs of ``experiments/occupations.yaml`` stand side by side, and under what labels."""

from macrotrack.exhibits import Runs
from macrotrack.results import StoredRun
from macrotrack.studies.occupations.experiments.alternatives import ALTERNATIVES

_SCENARIOS = {
    "imports": "Imports",
    "imports_reference": "Imports, true supply",
    "timing": "Announced",
    "gradual": "Gradual",
    "offshoring": "Offshoring",
}


def scenario_runs(runs: Runs) -> dict[str, StoredRun]:
    return {label: runs[name] for name, label in _SCENARIOS.items()}


def estimator_runs(runs: Runs) -> dict[str, StoredRun]:
    """Those of the estimator's alternatives that were run."""
    return {other.label: runs[name] for name, other in ALTERNATIVES.items() if name in runs}
