"""Reading stored runs, and setting published figures beside them where that is fair."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from macrotrack.exhibits import Runs
from macrotrack.results import StoredRun
from macrotrack.studies.utilization.published import PUBLISHED

#: The estimations of Table 5, in its order.
SECTORAL = (
    "baseline",
    "perfect_mobility",
    "common_markup",
    "no_fixed_cost",
    "no_vcu",
    "no_sds",
    "no_sds_no_util",
)
BRS = ("brs", "brs_util")
#: The baseline from its three starting points.
EXPLORATIONS = ("baseline", "baseline_from_mode_C", "baseline_smc")


def beside(run: StoredRun, columns: Mapping[str, str]) -> dict[str, float]:
    """The published value of each key, under its column's name; nothing for a stand-in."""
    if run.lacks_real_data:
        return {}
    return {column: PUBLISHED.get(key, math.nan) for column, key in columns.items()}


def uses_reconstruction(run: StoredRun) -> bool:
    return run.config["model"].get("deflator") == "reconstructed"


def reconstructed(runs: Runs, name: str) -> StoredRun | None:
    """The same run on the reconstructed deflator, which exists only with that optional file."""
    run = runs.get(f"{name}_reconstructed")
    return run if run and uses_reconstruction(run) else None


def of(runs: Runs, names: Sequence[str]) -> list[StoredRun]:
    return [runs[name] for name in names]


def indexed(run: StoredRun, table: str, *index: str) -> pd.DataFrame:
    return run.table(table).set_index(list(index))


def moment(run: StoredRun, name: str) -> float:
    """``sd_Y`` in percent, ``ac1_Y`` or ``corr_C_I``, of the data or of a model."""
    kind, *series = name.split("_")
    if kind == "corr":
        return indexed(run, "correlations", "variable", "other")["correlation"][tuple(series)]
    row = indexed(run, "moments", "variable").loc[series[0]]
    return 100 * row["sd"] if kind == "sd" else row["autocorrelation_1"]


def shares_by_shock(run: StoredRun) -> pd.DataFrame:
    return run.table("variance_decomposition").pivot(
        index="variable", columns="shock", values="percent"
    )


def evidence(run: StoredRun) -> float:
    return run.metrics.get("log_marginal_likelihood", math.nan)


def evidence_against(run: StoredRun, reference: StoredRun) -> float:
    """The log Bayes factor, which exists only between runs on one sample and filter start."""
    comparable = run.metrics["sample_id"] == reference.metrics["sample_id"]
    return evidence(run) - evidence(reference) if comparable else math.nan


def convergence(run: StoredRun) -> str:
    return "yes" if run.metrics["converged"] else "NO"
