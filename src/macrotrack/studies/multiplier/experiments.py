"""The two-region model's experiments: each solves a scenario and says what it found."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from macrotrack import progress
from macrotrack.errors import ConvergenceError
from macrotrack.experiment import Context
from macrotrack.results import Curve, Drawings, Headline, Result
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.multiplier import article, figures, outcomes, scenarios
from macrotrack.studies.multiplier.description import (
    describe,
    headline_table,
    multiplier_lines,
    period_name,
    steady_metrics,
)
from macrotrack.studies.multiplier.experiment_settings import NormalTimes, Recession
from macrotrack.studies.multiplier.households import household_of
from macrotrack.studies.multiplier.poles import pole_warnings
from macrotrack.studies.multiplier.published import PUBLISHED
from macrotrack.studies.multiplier.recessions import equilibrium_tables, recession_remarks
from macrotrack.studies.multiplier.settings import Economy, Hank

_STATISTICS = {
    "beta_mean": "Mean discount factor",
    "psi": "Weight on leisure",
    "real_rate": "Real rate per period",
    "tax_rate": "Tax rate",
    "assets_to_income": "Bonds over annual income",
    "wealth_to_income": "Bonds and equity over annual income",
    "share_low_assets": "Share with under 1% of annual income",
    "gini": "Wealth Gini",
    "mpc_mean": "Mean annual MPC",
    "mpc_median": "Median annual MPC",
    "share_borrowing": "Share in debt",
    "income_chain.autocorrelation": "Autocorrelation of log productivity",
    "income_chain.variance": "Variance of log productivity",
}


def benchmark(model: Economy, _experiment: ExperimentSettings, context: Context) -> Result:
    """The multipliers with the rate pegged.

    Raises ``DeterminacyError`` if the rule after the peg has no unique equilibrium, and
    ``ConvergenceError`` if the solver fails.
    """
    with progress.step("Solving the transition"):
        comparison = scenarios.pegged(model, context.cache)
    if model.nominal_bond_targeting:
        policy = "the rate pegged for ever and the nominal debt fixed"
    elif model.endogenous_r:
        policy = f"a response to inflation of {model.taylor:g} for {model.peg_quarters} quarters"
    else:
        policy = f"the rate pegged for {model.peg_quarters} quarters"
    result = describe(
        comparison, policy, article.pegged_multipliers(model), not article.changes(model)
    )
    return replace(result, notes=[*result.notes, *_peg_note(model)])


def zlb(model: Economy, recession: Recession, context: Context) -> Result:
    """The multipliers in a recession with a lower bound on the rate, and all equilibria found.

    Raises as ``benchmark`` does, and ``SolverError`` if no spell at the bound is an equilibrium.
    """
    with progress.step("Solving the recession, with and without the spending"):
        found = scenarios.equilibria_at_lower_bound(model, recession)
    alone, stimulated = found.pairs[0]
    comparison, spell = found.comparison(alone, stimulated), len(stimulated.spell)
    as_published = (
        isinstance(model, Hank) and not article.changes(model) and recession == Recession()
    )
    theirs = {"aggregate.h16": PUBLISHED["zlb.hank.aggregate"]} if as_published else {}
    policy = f"a recession that holds the rate at its bound for {spell} quarters"
    if not spell and alone.spell:
        policy = "a recession in which only the spending keeps the rate above its bound"
    elif not spell:
        policy = "a recession in which the rate stays above its bound"
    result = describe(comparison, policy, theirs)
    paths = outcomes.recession_table(comparison)
    pegged, peg_warnings = _under_peg(model, context)
    metrics = {
        **result.metrics,
        "zlb_spell": spell,
        "zlb_equilibria": len(found.without.equilibria),
        "recession.zlb_spell": len(alone.spell),
        "recession.consumption_impact_pct": paths["consumption_pct"].iloc[0],
        **{f"pegged.{name}": value for name, value in pegged.items()},
    }
    headline = [
        *result.headline,
        Headline("Quarters at the lower bound", spell, decimals=0),
        *multiplier_lines(pegged, article.pegged_multipliers(model), (16,), ", rate pegged"),
    ]
    tables = {"recession": paths, "headline": headline_table(headline)}
    drawers = {name: partial(result.figures.__getitem__, name) for name in result.figures}
    drawers["recession"] = partial(figures.recession_figure, paths, alone.spell)
    remarks = recession_remarks(found)
    return replace(
        result,
        metrics=metrics,
        tables={**result.tables, **tables, **equilibrium_tables(found)},
        figures=Drawings(drawers),
        headline=headline,
        notes=[*remarks.notes, *result.notes, *_peg_note(model)],
        warnings=[*remarks.warnings, *result.warnings, *peg_warnings],
        curves=[*result.curves, Curve("recession", "period", list(paths.columns[1:4]), unit="%")],
    )


def _under_peg(model: Economy, context: Context) -> tuple[dict[str, float], list[str]]:
    """The multipliers that stand beside the recession's, and any reason to distrust them."""
    try:
        with progress.step("Solving the transition under a peg"):
            comparison = scenarios.pegged(model, context.cache)
    except ConvergenceError as error:
        return {}, [f"The pegged multipliers are left out. {error}"]
    warnings = [f"For the pegged multipliers: {text}" for text in pole_warnings(comparison.system)]
    return outcomes.multiplier_metrics(comparison), warnings


def normal_times(model: Economy, times: NormalTimes, context: Context) -> Result:
    """The multipliers under a Taylor rule from the first quarter. Raises as ``benchmark`` does."""
    with progress.step("Solving the transition"):
        comparison = scenarios.under_taylor_rule(model, times, context.cache)
    result = describe(comparison, "a Taylor rule from the first quarter", {})
    as_published = isinstance(model, Hank) and not article.changes(model) and times == NormalTimes()
    theirs = PUBLISHED.under("normal_times.") if as_published else {}
    output = [
        Headline(f"Output multiplier, {n} quarters", result.metrics[key], theirs.get(key))
        for n in (8, 16)
        if (key := f"output.h{n}") in result.metrics
    ]
    headline = [*result.headline, *output]
    return replace(
        result, headline=headline, tables={**result.tables, "headline": headline_table(headline)}
    )


def steady_state(model: Economy, _experiment: ExperimentSettings, _context: Context) -> Result:
    """The calibration, wealth and MPCs. Raises ``SolverError`` if no steady state is found."""
    household, theirs = household_of(model), article.statistics(model)
    metrics = steady_metrics(model)
    headline = [
        Headline(label, metrics[k], theirs.get(k))
        for k, label in _STATISTICS.items()
        if k in metrics
    ]
    summary = (
        f"The steady state of {article.kind_of(model).upper()}: output per head is "
        f"{metrics['output']:.4f}, the tax rate {metrics['tax_rate']:.1%}, and households hold "
        f"{metrics['wealth_to_income']:.2f} years of income at a real rate of "
        f"{metrics['real_rate']:.2%} a {period_name(model)}."
    )
    values = pd.DataFrame({"name": list(metrics), "value": list(metrics.values())})
    tables, drawn = {"steady_state": values, "headline": headline_table(headline)}, {}
    curves = []
    if isinstance(model, Hank):
        from macrotrack.studies.multiplier.households.heterogeneous import HeterogeneousHousehold

        assert isinstance(household, HeterogeneousHousehold)
        tables["households"] = people = household.table()
        productivity = people["productivity"]
        median = people[productivity == productivity.quantile(interpolation="lower")]
        annual = model.periods_per_year * household.steady.output
        lorenz, poorest = household.lorenz_curve(), np.arange(101)
        drawn["households"] = figures.households_figure(median, lorenz, annual)
        held = 100 * np.interp(poorest / 100, *lorenz)
        tables["lorenz"] = pd.DataFrame({"poorest_pct": poorest, "assets_pct": held})
        curves = [Curve("lorenz", "poorest_pct", ["assets_pct"], unit="% of all assets")]
    notes, warnings = household.notes(), household.warnings()
    return Result(summary, metrics, tables, drawn, headline, notes, warnings, curves=curves)


def _peg_note(model: Economy) -> list[str]:
    if model.nominal_bond_targeting:
        return []
    return [
        f"The article pegs the rate for ever, which has no unique equilibrium; we peg it for "
        f"{model.peg_quarters} quarters. The aggregate multiplier depends strongly on that length, "
        "and the local one does not. docs/multiplier.md explains the gaps to the published values."
    ]
