"""The experiments ``imports``, ``timing``, ``gradual`` and ``offshoring``."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.results import Curve, Drawings, Headline, Result, finite
from macrotrack.studies.occupations.equilibrium import lifetimes
from macrotrack.studies.occupations.equilibrium.paths import (
    SETTLED_WAGE_CHANGE,
    Economy,
    Path,
    Start,
    why_unsettled,
)
from macrotrack.studies.occupations.equilibrium.variance import variance_shares
from macrotrack.studies.occupations.estimation.estimator import statistics_of
from macrotrack.studies.occupations.experiment_settings import ImportsSettings, OffshoringSettings
from macrotrack.studies.occupations.experiments import countries, effects, setting_up
from macrotrack.studies.occupations.experiments.solving import solve
from macrotrack.studies.occupations.figures import scenario_figures
from macrotrack.studies.occupations.settings import OccupationsSettings

_EXTREME_PRICE_FACTOR = 3
_LARGEST_PRICE_GAP = 0.05
_HEADLINES = {
    "gdp_period1": "Real GDP in period 1, %",
    "gdp_steady": "Real GDP in the new steady state, %",
    "expected_lifetime_mean": "Expected lifetime earnings, mean %",
    "expected_lifetime_losers_pct": "Workers who expect to lose, %",
    "variance_share.short_run.occupation": "Short-run dispersion between occupations, %",
    "variance_share.short_run.sector": "Short-run dispersion between sectors, %",
}
_CURVES = (
    Curve("aggregates", "period", ["real_gdp", "price_level"], unit="percent"),
    Curve("sector_prices", "period", ["real"], ["sector"], "percent"),
)
_NOTES = (
    "Effects are 100 times the log of the path with the shock over the path without it.",
    "Most losers among simulated histories are workers whom the shock tips into another career. "
    "The change in expected lifetime earnings has no such noise.",
)


def run(
    model: OccupationsSettings, experiment: ImportsSettings | OffshoringSettings, context: Context
) -> Result:
    """The shock's effects on prices, output and lifetime earnings, against a path without it.

    Raises ``DataError`` for faulty files, ``SolverError`` if the panel does not identify labour
    supply, and ``ConvergenceError`` if a path is not found.
    """
    with threadpool_limits(1):
        # A fault in the user's tables should show before the estimation, which takes longer.
        remarks, tables = countries.remarks_of(model, context), {}
        if isinstance(experiment, ImportsSettings):
            shocks, tables["import_prices"] = setting_up.import_shocks(
                model, experiment, context, remarks
            )
        market, fit = setting_up.market_of(model, context)
        economy, base = setting_up.economy_of(model, market, fit, context)
        cells, industries = market.parameters.cells, economy.demand.accounts.industries
        if isinstance(experiment, OffshoringSettings):
            shocks = setting_up.offshoring_shocks(cells, experiment, context, industries)
        solved, metrics = solve(model, experiment.expectations, economy, base, shocks)
        pair = solved["shock"], solved["no_shock"]
        with progress.step("Following workers to retirement"):
            outcomes = {
                "expected": lifetimes.expected_lifetimes(economy.supply, *pair),
                "histories": lifetimes.simulated_lifetimes(
                    economy.supply, *pair, experiment.histories, context.seed
                ),
            }
    prices = effects.skill_price_table(cells, *pair)
    by_sector = prices.groupby(["period", "sector"], sort=False)[["nominal", "real"]]
    tables |= {
        "aggregates": effects.aggregate_table(*pair),
        "skill_prices": prices,
        "sector_prices": by_sector.mean().reset_index(),
        "variance_shares": variance_shares(cells, economy.supply.efficiency, *pair),
        "lifetimes": _stacked({m: effects.lifetime_table(x) for m, x in outcomes.items()}),
        "lifetimes_by_age": _stacked(
            {m: effects.age_band_table(x, model.age_range[0]) for m, x in outcomes.items()}
        ),
        "lifetimes_by_cell": effects.cell_table(outcomes["expected"], cells),
        "convergence": effects.convergence_table(solved),
    }
    supply = statistics_of(market.parameters)
    metrics |= {name: float(supply[name]) for name in ("theta", "mean_cost", "cost_in_income")}
    metrics = finite(metrics | (fit.metrics if fit else {}) | _metrics(tables))

    source = (
        f"estimated on {fit.sample.description}" if fit else "of the synthetic reference economy"
    )
    if own := countries.own_tables_of(model, context):
        source += f", and your input-output table for {own.year}"
    if "own" in tables.get("import_prices", ()):
        source += ", at your import prices"
    opening = "Offshoring. " if isinstance(experiment, OffshoringSettings) else "Import prices. "
    return Result(
        summary=(
            f"With labour supply {source}, the shock changes real GDP by "
            f"{metrics['gdp_period1']:.2f}% in period 1 and by {metrics['gdp_steady']:.2f}% in the "
            "new steady state. Expected lifetime earnings change by "
            f"{metrics['expected_lifetime_mean']:.2f}% on average, and fall for "
            f"{metrics['expected_lifetime_losers_pct']:.1f}% of workers."
        ),
        metrics=metrics,
        tables=tables,
        figures=Drawings(
            {
                "prices": partial(
                    scenario_figures.price_effects,
                    prices,
                    tables["aggregates"],
                    tables["variance_shares"],
                    opening,
                ),
                "lifetimes": partial(
                    scenario_figures.lifetimes_by_age, tables["lifetimes_by_age"], opening
                ),
            }
        ),
        headline=[
            Headline(text, metrics[key]) for key, text in _HEADLINES.items() if key in metrics
        ],
        notes=[*remarks.notes, *(fit.notes if fit else ()), *_NOTES],
        warnings=[
            *remarks.warnings,
            *(fit.warnings if fit else ()),
            *_unsteady_start(metrics["steady_wage_change"], base),
            *_extreme_prices(tables.get("import_prices")),
            *_poor_approximation(economy, solved["shock"]),
        ],
        curves=_CURVES,
    )


def _unsteady_start(wage_change: float, base: Start) -> Iterator[str]:
    if wage_change >= SETTLED_WAGE_CHANGE:
        yield (
            "The starting point is not quite steady, and the path with no shock moves too. Wages "
            f"change by {wage_change:.2%} a year, {why_unsettled(base)}"
        )


def _extreme_prices(import_prices: pd.DataFrame | None) -> Iterator[str]:
    if import_prices is None:
        return
    largest = import_prices.loc[import_prices["shock"].abs().idxmax()]
    if abs(change := largest["shock"] / 100) > np.log(_EXTREME_PRICE_FACTOR):
        remedy = "With model.import_prices=share, a low model.sigma_t magnifies every change."
        yield (
            f"The shock multiplies the import price of {largest['name']} by {np.exp(change):.3g}. "
            + (remedy if "share" in import_prices else "Check that the prices are index levels.")
        )


def _poor_approximation(economy: Economy, path: Path) -> Iterator[str]:
    gap = max(np.abs(economy.demand.unit_loss(period.goods)).max() for period in path.periods)
    if gap > _LARGEST_PRICE_GAP:
        yield (
            f"With model.price_update=linear, some goods prices miss their unit costs by {gap:.2f} "
            "in logs: the shock is too large for a first-order step. Use model.price_update=exact."
        )


def _stacked(by_method: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(by_method, names=["method"]).reset_index(level="method")


def _metrics(tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    gdp = tables["aggregates"]["real_gdp"]
    metrics = {"gdp_period1": gdp.iloc[0], "gdp_last_period": gdp.iloc[-1]}
    shares = tables["variance_shares"].set_index(["outcome", "period"])
    for column, place in (
        ("levels", ("levels", 1)),
        ("short_run", ("differences", 1)),
        ("long_run", ("differences", len(gdp))),
    ):
        metrics |= shares.loc[place].add_prefix(f"variance_share.{column}.").to_dict()
    totals = tables["lifetimes"].set_index(["method", "measure", "type"])
    for method, prefix in (("expected", "expected_lifetime"), ("histories", "histories")):
        row = totals.loc[method, "earnings", effects.EVERYONE]
        metrics |= {f"{prefix}_{name}": row[name] for name in ("mean", "sd", "losers_pct")}
    return metrics
