"""Tidy tables of a solution."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from macrotrack.dsge.solution.first_order import Solution
from macrotrack.dsge.solution.moments import Moments
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tidy import tidy
from macrotrack.results import Curve

_MOST_CORRELATED = 100


def rows_of(solution: Solution, variables: Sequence[str]) -> list[int]:
    return [solution.variables.index(name) for name in variables]


def response_table(
    solution: Solution, variables: Sequence[str], **responses: Floats
) -> pd.DataFrame:
    """Each array is [period, declared variable, shock]."""
    rows, periods = rows_of(solution, variables), len(next(iter(responses.values())))
    axes = {"shock": solution.shocks, "variable": variables, "period": range(1, periods + 1)}
    return tidy(axes, **{name: array[:, rows].T for name, array in responses.items()})


def response_curve(unit: str) -> Curve:
    return Curve("irf", "period", ("value",), ("shock", "variable"), unit)


def rule_table(solution: Solution, variables: Sequence[str]) -> pd.DataFrame:
    def a_period_earlier(column: str) -> str:
        name, _, date = column.partition("(")
        return f"{name}({int(date[:-1] or 0) - 1})"

    terms = [a_period_earlier(solution.columns[state]) for state in solution.states]
    rule = np.column_stack([solution.steady_state, solution.on_states, solution.on_shocks])
    axes = {"variable": variables, "term": ["constant", *terms, *solution.shocks]}
    return tidy(axes, coefficient=rule[rows_of(solution, variables)])


def moment_tables(
    solution: Solution, moments: Moments, variables: Sequence[str]
) -> dict[str, pd.DataFrame]:
    rows = rows_of(solution, variables)
    by_lag = {
        f"autocorrelation_{lag}": ac[rows] for lag, ac in enumerate(moments.autocorrelations, 1)
    }
    means = np.where(np.isnan(moments.sd[rows]), np.nan, solution.steady_state[rows])
    few, their_rows = variables[:_MOST_CORRELATED], rows[:_MOST_CORRELATED]
    return {
        "moments": tidy({"variable": variables}, mean=means, sd=moments.sd[rows], **by_lag),
        "correlations": tidy(
            {"variable": few, "other": few},
            correlation=moments.correlations[np.ix_(their_rows, their_rows)],
        ),
        "variance_decomposition": tidy(
            {"variable": variables, "shock": solution.shocks}, percent=moments.variance_shares[rows]
        ),
    }


def value_table(
    heading: str, values: Mapping[str, float], long_names: Mapping[str, str]
) -> pd.DataFrame:
    labels = [long_names.get(name, "") for name in values]
    return pd.DataFrame(
        {heading: list(values), "value": list(values.values()), "long_name": labels}
    )
