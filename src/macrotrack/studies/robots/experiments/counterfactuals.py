"""Policy surprises in the status-quo economy: the reform of 2017, and a robot tax."""

from dataclasses import replace
from functools import partial

import pandas as pd

from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.results import Curve, Drawings, Headline, Result
from macrotrack.studies.robots.demography import OCCUPATIONS, REFORM_YEAR
from macrotrack.studies.robots.experiment_settings import RobotTaxSettings, StatusQuoSettings
from macrotrack.studies.robots.experiments.calibrated import (
    CalibratedEconomy,
    calibrated_economy,
    economy_curves,
    floats,
)
from macrotrack.studies.robots.experiments.status_quo import (
    path_metrics,
    path_warnings,
    reform_note,
)
from macrotrack.studies.robots.figures import incidence as figures
from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.status_quo.history import RobotTax, history
from macrotrack.studies.robots.status_quo.incidence import Comparison, by_generation, winners_pct

GAINS_NOTE = (
    "Gains are percentages of consumption over the rest of life, and include the change in public "
    "consumption; private_gain_pct leaves that out."
)


def reform_2017(model: RobotSettings, experiment: StatusQuoSettings, context: Context) -> Result:
    """Who gains from the change in progressivity. Raises ``ConvergenceError`` if a solver stalls."""
    calibrated = calibrated_economy(model, context)
    first = calibrated.calibration.transition
    reform = Comparison(
        history(first, model.reform_gamma_change), history(first, None), REFORM_YEAR
    )
    policy = f"A change in progressivity of {model.reform_gamma_change:+g} in {REFORM_YEAR}"
    return _result(model, calibrated, reform, policy, reference="no reform")


def robot_tax(model: RobotSettings, experiment: RobotTaxSettings, context: Context) -> Result:
    """Who gains from the configured robot tax. Raises ``ConvergenceError`` if a solver stalls."""
    calibrated = calibrated_economy(model, context)
    first, year = calibrated.calibration.transition, experiment.start_year
    status_quo = history(first, model.reform_gamma_change)

    def against_status_quo(rates: tuple[float, ...]) -> Comparison:
        taxed = history(first, model.reform_gamma_change, RobotTax(year, rates))
        return Comparison(taxed, status_quo, year)

    def flat(rate: float) -> tuple[float, ...]:
        return (rate,) if experiment.years is None else (*[rate] * experiment.years, 0.0)

    if experiment.path:
        rates = (*(rate for rate in experiment.path for _ in range(experiment.step_years)), 0.0)
        policy = f"A path of robot taxes over {year}-{year + len(rates) - 2}"
    else:
        rates = flat(experiment.rate)
        span = f"over {year}-{year + len(rates) - 2}" if experiment.years else f"from {year} on"
        policy = f"A robot tax of {100 * experiment.rate:g} percent {span}"
    comparison = against_status_quo(rates)
    result = _result(model, calibrated, comparison, policy, reference="the status quo")
    start = comparison.new.by_year.loc[year]
    revenue = {"revenue_pct": float(100 * start["robot_revenue"] / start["net_output"])}
    result = replace(result, metrics={**result.metrics, **revenue})
    if not experiment.sweep:
        return result

    by_rate = {}
    swept = sorted({experiment.rate, *experiment.sweep})
    with progress.step("Sweeping the robot tax", len(swept)) as advance:
        for rate in swept:
            by_rate[100 * rate] = by_generation(against_status_quo(flat(rate)).by_cohort())
            advance(1)
    sweep = pd.concat(by_rate, names=["rate_pct"]).reset_index("rate_pct")
    return replace(
        result,
        tables={**result.tables, "sweep": sweep},
        figures={**result.figures, "sweep": figures.by_rate(sweep, year)},
    )


def _result(
    model: RobotSettings,
    calibrated: CalibratedEconomy,
    comparison: Comparison,
    policy: str,
    reference: str,
) -> Result:
    paths, reference_paths = comparison.new.reported, comparison.old.reported
    cohorts = comparison.by_cohort()
    generations = by_generation(cohorts)
    new, old = (path.by_year.loc[comparison.year] for path in (comparison.new, comparison.old))
    metrics = {
        "gain_pct": comparison.gain_pct(),
        "winners_pct": winners_pct(cohorts),
        "premium_change_pct": 100 * (new["premium"] / old["premium"] - 1),
        "automation_change_pp": 100 * (new["automation"] - old["automation"]),
        "entrant_share_change_pp": 100 * (new["entrant_share"] - old["entrant_share"]),
    } | {
        f"{row.generation}_gain_pct.{row.occupation}": row.gain_pct
        for row in generations.itertuples()
    }
    routine, non_routine = (metrics[f"workers_gain_pct.{name}"] for name in OCCUPATIONS)
    title = f"{policy}, against {reference}"
    effects = partial(figures.effects, title, paths, reference_paths, cohorts, comparison.year)
    return Result(
        summary=(
            f"{title}: those already at work gain {routine:+.2f} percent of "
            f"consumption if routine and {non_routine:+.2f} percent if not. "
            f"{metrics['winners_pct']:.0f} percent of those alive gain, and utilitarian welfare "
            f"changes by {metrics['gain_pct']:+.3f} percent of consumption."
        ),
        metrics=floats(metrics | path_metrics(comparison.new) | calibrated.metrics),
        tables={
            "paths": paths,
            "reference_paths": reference_paths,
            "cohorts": cohorts,
            "generations": generations,
        },
        curves=[
            *economy_curves("paths"),
            Curve("cohorts", "entry_year", ["gain_pct"], ["occupation"], "% of consumption"),
        ],
        figures=Drawings({"effects": effects}),
        headline=[
            Headline("Gain of routine workers, %", routine),
            Headline("Gain of non-routine workers, %", non_routine),
            Headline("Utilitarian gain, %", metrics["gain_pct"]),
        ],
        notes=[*calibrated.notes, reform_note(model), GAINS_NOTE],
        warnings=calibrated.warnings + path_warnings(comparison.new),
    )
