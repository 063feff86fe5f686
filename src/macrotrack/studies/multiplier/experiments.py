"""The two-region model's experiments: each solves a scenario and says what it found."""

from dataclasses import replace

import numpy as np
import pandas as pd

from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.results import Curve, Headline, Result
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
from macrotrack.studies.multiplier.published import PUBLISHED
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
}


def benchmark(model: Economy, _experiment: ExperimentSettings, context: Context) -> Result:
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
    with progress.step("Solving the transition under a peg"):
        pegged = outcomes.multiplier_metrics(scenarios.pegged(model, context.cache))
    with progress.step("Solving the recession, with and without the spending"):
        comparison, spell_alone = scenarios.at_lower_bound(model, recession)
    spell = len(comparison.system.rule.held)
    as_published = (
        isinstance(model, Hank) and not article.changes(model) and recession == Recession()
    )
    theirs = {"aggregate.h16": PUBLISHED["zlb.hank.aggregate"]} if as_published else {}
    result = describe(
        comparison, f"a recession that holds the rate at its bound for {spell} quarters", theirs
    )
    paths = outcomes.recession_table(comparison)
    extra = {"zlb_spell": spell, "recession.zlb_spell": len(spell_alone)}
    extra["recession.consumption_impact_pct"] = paths["consumption_pct"].iloc[0]
    under_peg = multiplier_lines(pegged, article.pegged_multipliers(model), (16,), ", rate pegged")
    headline = [
        *result.headline,
        Headline("Quarters at the lower bound", spell, decimals=0),
        *under_peg,
    ]
    unbound = ["The recession is too mild for the lower bound to bind."] * (not spell_alone)
    return replace(
        result,
        metrics={**result.metrics, **extra, **{f"pegged.{k}": v for k, v in pegged.items()}},
        tables={**result.tables, "recession": paths, "headline": headline_table(headline)},
        figures={**result.figures, "recession": figures.recession_figure(paths, spell_alone)},
        headline=headline,
        notes=[*result.notes, *unbound, *_peg_note(model)],
        curves=[*result.curves, Curve("recession", "period", list(paths.columns[1:4]), unit="%")],
    )


def normal_times(model: Economy, times: NormalTimes, context: Context) -> Result:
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
        median = people[
            people["productivity"] == people["productivity"].quantile(interpolation="lower")
        ]
        annual = model.periods_per_year * household.steady.output
        lorenz, poorest = household.lorenz_curve(), np.arange(101)
        drawn["households"] = figures.households_figure(median, lorenz, annual)
        held = 100 * np.interp(poorest / 100, *lorenz)
        tables["lorenz"] = pd.DataFrame({"poorest_pct": poorest, "assets_pct": held})
        curves = [Curve("lorenz", "poorest_pct", ["assets_pct"], unit="% of all assets")]
    warnings = household.warnings()
    return Result(summary, metrics, tables, drawn, headline, warnings=warnings, curves=curves)


def _peg_note(model: Economy) -> list[str]:
    if model.nominal_bond_targeting:
        return []
    return [
        f"The article pegs the rate for ever, which has no unique equilibrium; we peg it for "
        f"{model.peg_quarters} quarters. The aggregate multiplier depends strongly on that length, "
        "and the local one does not. docs/multiplier.md explains the gaps to the published values."
    ]
