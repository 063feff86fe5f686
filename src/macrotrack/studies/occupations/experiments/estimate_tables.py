"""The tables of an estimate."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.estimation import acm
from macrotrack.studies.occupations.estimation.estimator import Statistics, statistics_of
from macrotrack.studies.occupations.experiments.descriptives import EDUCATION, cell_years
from macrotrack.studies.occupations.experiments.fits import Fit

_BY_TYPE = ("phi", "ubar", "ubar_in_income", "type_share", "psi")
_WAGE_COEFFICIENTS = ("b_age", "b_age2", "b_ten", "sigma")


def shown_log_prices(fit: Fit) -> Floats:
    """(year, cell); NaN where nobody, or too few, worked."""
    panel, log_prices = fit.sample.panel, fit.point.first.earnings.log_prices
    empty = fit.point.first.counts.workers.sum(axis=(0, 3, 4)).T == 0
    few = panel.too_few(panel.at_work, *cell_years(panel)).reshape(empty.shape)
    return np.where(empty | few, np.nan, log_prices)


def shown_psi(fit: Fit) -> Floats:
    """(type, cell); NaN where too few persons of the type's education worked."""
    panel, cells = fit.sample.panel, len(fit.sample.panel.cells)
    place = panel.group[panel.rows.person] * cells + panel.rows.choice
    few = panel.too_few(panel.at_work, place, len(panel.education) * cells).reshape(-1, cells)
    return np.where(np.repeat(few, fit.method.kinds, axis=0), np.nan, fit.statistics["psi"])


def parameter_table(fit: Fit, psi: Floats) -> pd.DataFrame:
    truth, tables = _true_statistics(fit), []
    for name, value in (fit.statistics | {"psi": psi}).items():
        axes = ["type", "cell"] if name in _BY_TYPE else ["cell"]
        places = dict(zip(axes, np.indices(value.shape) + 1, strict=False))
        columns: dict[str, Any] = {axis: places.get(axis, np.nan) for axis in ("cell", "type")}
        columns["estimate"] = value
        for unit, draws in fit.bootstraps.items():
            columns[f"se_{unit}"] = np.where(np.isnan(value), np.nan, draws.error(name))
        if truth:
            columns["truth"] = truth.get(name, np.nan)
        flat = {key: np.broadcast_to(x, value.shape).ravel() for key, x in columns.items()}
        tables.append(pd.DataFrame({"parameter": name, **flat}))
    return pd.concat(tables, ignore_index=True).astype({"cell": "Int64", "type": "Int64"})


def _true_statistics(fit: Fit) -> Statistics:
    if fit.sample.truth is None:
        return {}
    truth = statistics_of(fit.sample.truth.parameters)
    if truth["psi"].shape != fit.statistics["psi"].shape:
        return {name: value for name, value in truth.items() if name not in _BY_TYPE}
    return truth


def acm_table(fit: Fit) -> pd.DataFrame:
    panel = fit.sample.panel
    table = pd.DataFrame(acm.COLUMNS, columns=["groups", "estimator"])
    for name, value in acm.acm_estimates(panel, acm.flows_of(panel), fit.method.beta).items():
        table[column := name.removeprefix("acm_")] = value
        for unit, draws in fit.bootstraps.items():
            table[f"{column}_se_{unit}"] = np.where(np.isnan(value), np.nan, draws.error(name))
    return table


def type_tables(fit: Fit, psi: Floats) -> dict[str, pd.DataFrame]:
    """Absolute advantage by type, and comparative advantage by type and cell."""
    panel, first = fit.sample.panel, fit.point.first
    kinds = ("low", "high") if fit.method.kinds == 2 else ("all",)
    price = pd.Series(fit.statistics["mean_log_price"])
    earned, years = (
        np.bincount(panel.rows.person, x) for x in (panel.rows.earnings, panel.at_work)
    )
    few = panel.too_few(panel.at_work, panel.group[panel.rows.person], len(panel.education))
    types, advantages = [], []
    for k, ability in enumerate(psi):
        group, kind = divmod(k, len(kinds))
        education = EDUCATION[panel.education[group]] if len(panel.education) > 1 else "All"
        names = {"type": k + 1, "education": education, "ability": kinds[kind]}
        weight, level = (
            first.posterior[:, kind] * (panel.group == group),
            pd.Series(np.exp(ability)),
        )
        advantage = level / level.bfill().iloc[0]
        employed = weight @ years
        types.append(
            {
                **names,
                "share": first.type_shares[k],
                "absolute_advantage": level.mean(),
                "income": weight @ earned / employed if employed and not few[group] else np.nan,
                "price_correlation": advantage.corr(price) if advantage.nunique() > 2 else np.nan,
            }
        )
        table = panel.cells.described(advantage=advantage, price_rank=price.rank())
        advantages.append(table.assign(**names))
    summary = pd.DataFrame(types)
    summary["relative_income"] = summary["income"] / summary["income"].iloc[-1]
    return {"types": summary, "comparative_advantage": pd.concat(advantages)}


def moving_cost_table(fit: Fit) -> pd.DataFrame:
    costs = fit.point.parameters.moving_costs
    origin, destination = moves = np.nonzero(~np.eye(len(costs), dtype=bool))
    sector = fit.sample.panel.cells.table["sector"].to_numpy()
    table = pd.DataFrame(
        {
            "origin": origin + 1,
            "destination": destination + 1,
            "origin_sector": sector[origin],
            "destination_sector": sector[destination],
            "cost": costs[moves],
            "cost_in_income": np.nan if fit.doubt else costs[moves] / fit.theta,
        }
    )
    truth = fit.sample.truth
    return table.assign(true_cost=truth.parameters.moving_costs[moves]) if truth else table


def wald_tests(parameters: pd.DataFrame) -> pd.DataFrame:
    """Is a wage coefficient the same in every cell? Cells' estimates count as independent."""
    usable = parameters[parameters["se_workers"] > 0]
    usable = usable[usable["parameter"].isin([*_WAGE_COEFFICIENTS, "psi"])]
    tests = []
    for (name, kind), cells in usable.groupby(["parameter", "type"], dropna=False):
        if len(cells) > 1:
            precision = cells["se_workers"] ** -2
            spread = cells["estimate"] - np.average(cells["estimate"], weights=precision)
            statistic, freedom = precision @ spread**2, len(cells) - 1
            tests.append((name, kind, statistic, freedom, chdtrc(freedom, statistic)))
    columns = ["parameter", "type", "statistic", "degrees_of_freedom", "p_value"]
    return pd.DataFrame(tests, columns=columns).astype({"type": "Int64"})


def recovery(fit: Fit, moving_costs: pd.DataFrame) -> dict[str, float]:
    """How near a simulated panel's estimate comes to the truth."""
    truth, posterior = fit.sample.truth, fit.point.first.posterior
    if truth is None:
        return {}
    metrics = {
        "true_theta": truth.parameters.preferences.theta,
        "true_mean_cost": truth.parameters.mean_cost,
        "cost_correlation": moving_costs["cost"].corr(moving_costs["true_cost"]),
    }
    if fit.method.kinds == 2:
        metrics["typed_correctly_pct"] = 100 * np.mean(posterior.argmax(axis=1) == truth.types % 2)
    return metrics
