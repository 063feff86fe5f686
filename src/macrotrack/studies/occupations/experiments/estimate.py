"""The experiment ``estimate``."""

import io
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from macrotrack import progress
from macrotrack.errors import SolverError
from macrotrack.experiment import Context
from macrotrack.results import Curve, Drawings, Headline, Result, finite
from macrotrack.studies.occupations.estimation.estimator import statistics_of
from macrotrack.studies.occupations.experiment_settings import EstimateSettings
from macrotrack.studies.occupations.experiments import countries, estimate_tables
from macrotrack.studies.occupations.experiments.alternatives import ALTERNATIVES, estimator_table
from macrotrack.studies.occupations.experiments.descriptives import describe
from macrotrack.studies.occupations.experiments.fits import Fit, fit_of, point_estimate
from macrotrack.studies.occupations.experiments.samples import simulation_of
from macrotrack.studies.occupations.experiments.trade_facts import trade_facts
from macrotrack.studies.occupations.figures import panel_figures, supply_figures
from macrotrack.studies.occupations.settings import OccupationsSettings

_HEADLINES = {
    "theta": "Weight of income in choices (theta)",
    "mean_cost": "Mean moving cost, in utility",
    "cost_in_income": "Mean moving cost, in years of income",
    "bias_ratio": "Factor on that cost without human capital",
}


def run(model: OccupationsSettings, experiment: EstimateSettings, context: Context) -> Result:
    """The panel's description, and labour supply as estimated on it, with standard errors.

    Raises ``DataError`` for faulty files, and ``SolverError`` if the panel shows too few moves.
    """
    # The matrices are small, and one BLAS thread gives the same digits on any number of cores.
    with threadpool_limits(1):
        fit = fit_of(model, context)
        with progress.step("Describing the panel"):
            tables = _tables(fit, context if experiment.trade_facts and not model.tables else None)
        metrics = fit.metrics | estimate_tables.recovery(fit, tables["moving_costs"])
        remarks = countries.remarks_of(model, context)
        notes = remarks.notes + fit.notes + _notes(fit, experiment, tables)
        if experiment.bias_ratio and fit.method.human_capital is True and not fit.doubt:
            metrics["bias_ratio"] = _bias_ratio(fit, notes)
        # The bias ratio has estimated one alternative already.
        compared = ["no_human_capital"] if np.isfinite(metrics.get("bias_ratio", np.nan)) else []
        tables["estimators"] = estimator_table(
            fit, tables["acm"], ALTERNATIVES if experiment.alternatives else compared, notes
        )
    for row in tables["acm"].itertuples():
        metrics[f"acm_theta.{row.groups}_{row.estimator}"] = row.theta
    metrics = finite(metrics)

    figures = {"move_rates": partial(panel_figures.move_rates, tables["move_rates"])}
    if fit.sample.truth:
        figures["recovery"] = partial(
            supply_figures.recovery, tables["parameters"], tables["moving_costs"]
        )
    return Result(
        summary=_summary(fit),
        metrics=metrics,
        tables=tables,
        figures=Drawings(figures),
        headline=[
            Headline(text, metrics[key]) for key, text in _HEADLINES.items() if key in metrics
        ],
        notes=notes,
        warnings=remarks.warnings + fit.warnings,
        flag="θ is not identified" if fit.doubt else None,
        files={} if experiment.export_panel == "none" else _exported(model, experiment, context),
        curves=[Curve("move_rates", "years", ["rate"], ["by"], "share of the employed")],
    )


def _tables(fit: Fit, trade_data: Context | None) -> dict[str, pd.DataFrame]:
    panel = fit.sample.panel
    log_prices, psi = estimate_tables.shown_log_prices(fit), estimate_tables.shown_psi(fit)
    parameters = estimate_tables.parameter_table(fit, psi)
    trace = pd.DataFrame(fit.point.first.trace, columns=["log_likelihood", "share_change"])
    tables = {
        "cleaning": panel.log,
        **describe(panel),
        "parameters": parameters,
        "moving_costs": estimate_tables.moving_cost_table(fit),
        "skill_prices": pd.concat(
            panel.cells.described(log_price=row).assign(year=year)
            for year, row in zip(panel.years, log_prices, strict=True)
        ),
        **estimate_tables.type_tables(fit, psi),
        "wald_tests": estimate_tables.wald_tests(parameters),
        "acm": estimate_tables.acm_table(fit),
        "em": trace.set_axis(pd.RangeIndex(1, len(trace) + 1, name="iteration")).reset_index(),
    }
    if trade_data and (facts := trade_facts(panel, log_prices, trade_data)) is not None:
        tables["trade_facts"] = facts
    return tables


def _bias_ratio(fit: Fit, notes: list[str]) -> float:
    try:
        naive = point_estimate(fit.sample, replace(fit.method, human_capital=False))
    except SolverError as error:
        notes.append(f"There is no bias ratio, as estimation without human capital failed. {error}")
        return np.nan
    if naive.parameters.preferences.theta <= 0:
        notes.append("There is no bias ratio, as theta is not positive without human capital.")
    return float(naive.statistics["cost_in_income"] / fit.statistics["cost_in_income"])


def _summary(fit: Fit) -> str:
    panel, values = fit.sample.panel, fit.statistics
    opening = (
        f"Labour supply estimated on {fit.sample.description}: {len(panel.rows.person):,} "
        f"person-years in {len(panel.cells)} cells, {panel.years[0]} to {panel.years[-1]}."
    )
    if fit.doubt:
        return f"{opening} Here theta is not identified, so the equilibrium cannot be run."
    finding = f"theta is {fit.theta:.3f}"
    if truth := fit.sample.truth:
        finding += f" (the truth is {truth.parameters.preferences.theta:.3f})"
    return (
        f"{opening} The weight of income {finding}, and the mean move costs "
        f"{values['cost_in_income']:.2f} years of mean income."
    )


def _notes(fit: Fit, experiment: EstimateSettings, tables: dict[str, pd.DataFrame]) -> list[str]:
    panel = fit.sample.panel
    notes = [f"Money is in years of mean income: {panel.unit:,.6g} in the panel's real units."]
    if panel.min_group_size > 1:
        notes.append(f"Statistics of fewer than {panel.min_group_size} persons are left blank.")
    if experiment.trade_facts and "trade_facts" not in tables:
        notes.append(
            "Trade facts need the Danish tables, the WIOD's industry numbers and a first year in "
            "1995-2006."
        )
    return notes


def _exported(
    model: OccupationsSettings, experiment: EstimateSettings, context: Context
) -> dict[str, bytes]:
    """The simulated raw tables, under the names that ``model.panel=FOLDER`` looks for."""
    simulation, bills = simulation_of(model, context)
    careers, raw = simulation.run(bills)
    truth = [
        (".".join([name, *(str(i + 1) for i in place)]), value)
        for name, values in statistics_of(careers.parameters).items()
        for place, value in np.ndenumerate(values)
    ]
    types = careers.types + 1
    tables = {
        **raw.tables,
        "true_parameters": pd.DataFrame(truth, columns=["parameter", "value"]),
        "true_types": pd.DataFrame({"person_id": np.arange(1, len(types) + 1), "type": types}),
    }
    files = {}
    for name, table in tables.items():
        getattr(table, f"to_{experiment.export_panel}")(content := io.BytesIO(), index=False)
        files[f"{name}.{experiment.export_panel}"] = content.getvalue()
    return files
