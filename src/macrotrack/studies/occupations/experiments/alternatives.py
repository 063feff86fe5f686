"""The estimator's alternatives on one panel, side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from macrotrack.errors import SolverError
from macrotrack.studies.occupations.experiments.fits import Fit, point_estimate

ESTIMATES = ("theta", "mean_cost", "cost_in_income")


@dataclass(frozen=True)
class Alternative:
    label: str
    #: The fields of ``Method`` that it changes.
    changes: Mapping[str, Any]


#: By the names of their runs in ``experiments/occupations.yaml``.
ALTERNATIVES = {
    "no_human_capital": Alternative("No tenure and no types", {"human_capital": False}),
    "no_tenure": Alternative("No tenure", {"human_capital": "no_tenure"}),
    "no_cost_constant": Alternative("No constant in costs", {"cost_constant": False}),
    "linear_transitions": Alternative("Linear probabilities in EM", {"transition_model": "lpm"}),
    "education_prior": Alternative("Prior of types by education", {"type_prior": "education"}),
    "authors_em": Alternative(
        "Both, as in the author's EM", {"transition_model": "lpm", "type_prior": "education"}
    ),
}


def estimator_table(
    fit: Fit, acm: pd.DataFrame, alternatives: Iterable[str], notes: list[str]
) -> pd.DataFrame:
    """A row for the run's estimator, each alternative, each ACM regression, and the truth.

    An alternative that fails has a blank row, and its cause is added to ``notes``.
    """
    rows: dict[str, Mapping[str, Any]] = {"This run": fit.statistics}
    for alternative in (ALTERNATIVES[name] for name in alternatives):
        if (method := replace(fit.method, **alternative.changes)) != fit.method:
            try:
                rows[alternative.label] = point_estimate(fit.sample, method).statistics
            except SolverError as error:
                rows[alternative.label] = {}
                notes.append(f"The estimator {alternative.label!r} failed. {error}")
    for row in acm.rename(columns={"cost": "mean_cost"}).to_dict("records"):
        rows[acm_label(row)] = row
    table = pd.DataFrame(
        [[float(row.get(name, np.nan)) for name in ESTIMATES] for row in rows.values()],
        pd.Index(list(rows), name="estimator"),
        list(ESTIMATES),
    )
    if fit.doubt:
        table["cost_in_income"] = np.nan
    if truth := fit.sample.truth:
        theta, cost = truth.parameters.preferences.theta, truth.parameters.mean_cost
        table.loc["Truth"] = theta, cost, cost / theta
        table["cost_over_truth"] = table["cost_in_income"] / (cost / theta)
    return table.reset_index()


def acm_label(row: Mapping[str, Any]) -> str:
    return f"ACM, {row['groups']}s, {row['estimator'].upper()}"
