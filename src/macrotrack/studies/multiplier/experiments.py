"""The two-region model's experiments: each solves a scenario and says what it found."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from macrotrack import progress
from macrotrack.experiment import Context
from macrotrack.results import Curve, Headline, Result
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.multiplier import article, outcomes, plots, scenarios
from macrotrack.studies.multiplier.households import household_of
from macrotrack.studies.multiplier.published import PUBLISHED
from macrotrack.studies.multiplier.scenarios import Comparison
from macrotrack.studies.multiplier.settings import Economy, Hank, NormalTimes, Recession
from macrotrack.studies.multiplier.transition import values_of, walras_residual

#: Past this, HANK's aggregate multiplier races towards a pole near 40 quarters.
LONGEST_SAFE_PEG = 24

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
    result = _describe(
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
    result = _describe(
        comparison, f"a recession that holds the rate at its bound for {spell} quarters", theirs
    )
    paths = outcomes.recession_table(comparison)
    extra = {"zlb_spell": spell, "recession.zlb_spell": len(spell_alone)}
    extra["recession.consumption_impact_pct"] = paths["consumption_pct"].iloc[0]
    under_peg = _multiplier_lines(pegged, article.pegged_multipliers(model), (16,), ", rate pegged")
    headline = [
        *result.headline,
        Headline("Quarters at the lower bound", spell, decimals=0),
        *under_peg,
    ]
    unbound = ["The recession is too mild for the lower bound to bind."] * (not spell_alone)
    return replace(
        result,
        metrics={**result.metrics, **extra, **{f"pegged.{k}": v for k, v in pegged.items()}},
        tables={**result.tables, "recession": paths, "headline": _headline_table(headline)},
        figures={**result.figures, "recession": plots.recession_figure(paths, spell_alone)},
        headline=headline,
        notes=[*result.notes, *unbound, *_peg_note(model)],
        curves=[*result.curves, Curve("recession", "period", list(paths.columns[1:4]), unit="%")],
    )


def normal_times(model: Economy, times: NormalTimes, context: Context) -> Result:
    with progress.step("Solving the transition"):
        comparison = scenarios.under_taylor_rule(model, times, context.cache)
    result = _describe(comparison, "a Taylor rule from the first quarter", {})
    as_published = isinstance(model, Hank) and not article.changes(model) and times == NormalTimes()
    theirs = PUBLISHED.under("normal_times.") if as_published else {}
    output = [
        Headline(f"Output multiplier, {n} quarters", result.metrics[key], theirs.get(key))
        for n in (8, 16)
        if (key := f"output.h{n}") in result.metrics
    ]
    headline = [*result.headline, *output]
    return replace(
        result, headline=headline, tables={**result.tables, "headline": _headline_table(headline)}
    )


def steady_state(model: Economy, _experiment: ExperimentSettings, _context: Context) -> Result:
    household, theirs = household_of(model), article.statistics(model)
    metrics = _steady_metrics(model)
    headline = [
        Headline(label, metrics[k], theirs.get(k))
        for k, label in _STATISTICS.items()
        if k in metrics
    ]
    summary = (
        f"The steady state of {article.kind_of(model).upper()}: output per head is "
        f"{metrics['output']:.4f}, the tax rate {metrics['tax_rate']:.1%}, and households hold "
        f"{metrics['wealth_to_income']:.2f} years of income at a real rate of "
        f"{metrics['real_rate']:.2%} a {_unit(model)}."
    )
    values = pd.DataFrame({"name": list(metrics), "value": list(metrics.values())})
    tables, figures = {"steady_state": values, "headline": _headline_table(headline)}, {}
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
        figures["households"] = plots.households_figure(median, lorenz, annual)
        held = 100 * np.interp(poorest / 100, *lorenz)
        tables["lorenz"] = pd.DataFrame({"poorest_pct": poorest, "assets_pct": held})
        curves = [Curve("lorenz", "poorest_pct", ["assets_pct"], unit="% of all assets")]
    warnings = household.warnings()
    return Result(summary, metrics, tables, figures, headline, warnings=warnings, curves=curves)


def _unit(model: Economy) -> str:
    return "year" if model.annual_calibration else "quarter"


def _steady_metrics(model: Economy) -> dict[str, float]:
    household = household_of(model)
    steady, annual_output = household.steady, model.periods_per_year * household.steady.output
    names = ("real_rate", "output", "consumption", "spending", "tax_rate", "bonds", "assets")
    return {
        "beta_mean": steady.beta,
        "psi": household.tastes.psi,
        **{name: getattr(steady, name) for name in names},
        "transfer": household.tastes.transfer,
        "equity": steady.assets - steady.bonds,
        "assets_to_income": steady.bonds / annual_output,
        "wealth_to_income": steady.assets / annual_output,
        **household.statistics(model.horizon, model.mpc_calculation),
    }


def _multiplier_lines(
    ours: Mapping[str, float],
    theirs: Mapping[str, float],
    horizons: tuple[int, ...],
    suffix: str = "",
) -> list[Headline]:
    return [
        Headline(
            f"{kind.capitalize()} multiplier, {n} quarters{suffix}", ours[key], theirs.get(key)
        )
        for kind in ("local", "aggregate")
        for n in horizons
        if (key := f"{kind}.h{n}") in ours
    ]


def _headline_table(headline: list[Headline]) -> pd.DataFrame:
    rows = [(line.label, line.value, line.published) for line in headline]
    return pd.DataFrame(rows, columns=["result", "ours", "published"])


def _peg_note(model: Economy) -> list[str]:
    if model.nominal_bond_targeting:
        return []
    return [
        f"The article pegs the rate for ever, which has no unique equilibrium; we peg it for "
        f"{model.peg_quarters} quarters. The aggregate multiplier depends strongly on that length, "
        "and the local one does not. docs/multiplier.md explains the gaps to the published values."
    ]


def _describe(
    comparison: Comparison, policy: str, theirs: Mapping[str, float], marked: bool = False
) -> Result:
    """What every transition reports. ``marked`` puts the article's paths on the figures."""
    model = comparison.system.model
    kind, unit = article.kind_of(model), _unit(model)
    metrics = outcomes.multiplier_metrics(comparison)
    headline = _multiplier_lines(metrics, theirs, outcomes.HORIZONS)
    found = [f"{metrics[key]:.3f} {where}" for key, where in _WHERE.items() if key in metrics]
    summary = f"{kind.upper()} with {policy}. "
    summary += (
        f"Over 16 quarters a dollar of spending changes consumption by {' and '.join(found)}."
        * bool(found)
    )
    notes = [
        f"The {name} multiplier is undefined: {why}."
        for name, why in _UNDEFINED.items()
        if f"{name}.h16" not in metrics
    ]

    responses = outcomes.response_table(comparison)
    tables = {"headline": _headline_table(headline), "responses": responses}
    title = f"{kind.upper()}: effects of the spending, with {policy}"
    figures = {
        "responses": plots.responses_figure(
            responses, title, unit, article.response_marks(kind) if marked else {}
        )
    }
    if model.calculate_counterfactuals and model.markets == "bond":
        changes = outcomes.channel_changes(comparison)
        for channel, change in changes.items():
            parts = outcomes.multipliers(comparison, change, 16)
            metrics |= {f"channel.{channel}.{name}.h16": value for name, value in parts.items()}
        tables["channels"] = paths = outcomes.channel_table(comparison, changes)
        title = f"{kind.upper()}: the county's extra consumption, by channel"
        figures["channels"] = plots.channels_figure(
            paths, title, unit, article.channel_marks(kind) if marked else {}
        )
    if model.solution == "nonlinear":
        metrics["walras_residual"] = walras_residual(comparison.stimulus)
    shown = [f"{name}_{i}" for name in ("consumption", "wage", "inflation") for i in (1, 2)]
    curves = [Curve("responses", "period", shown, unit="% of steady state; inflation in points")]
    if "channels" in tables:
        curves.append(Curve("channels", "period", list(outcomes.CHANNELS), unit=plots.PERCENT))
    metrics |= _steady_metrics(model)
    return Result(
        summary.strip(),
        metrics,
        tables,
        figures,
        headline,
        notes,
        _warnings(comparison),
        curves=curves,
    )


_WHERE = {"local.h16": "locally", "aggregate.h16": "in the aggregate"}
_UNDEFINED = {
    "local": "both regions get the same spending",
    "aggregate": "national spending does not change",
}


def _warnings(comparison: Comparison) -> list[str]:
    model, household = comparison.system.model, comparison.system.household
    warnings = list(household.warnings())
    held = max(model.peg_quarters, len(comparison.system.rule.held))
    if isinstance(model, Hank) and held > LONGEST_SAFE_PEG and not model.nominal_bond_targeting:
        warnings.append(
            f"With the rate held for more than {LONGEST_SAFE_PEG} quarters, HANK's aggregate "
            "multiplier grows without limit (it has a pole near 40). Do not rely on it."
        )
    alive = {
        "spending shock": np.abs(comparison.shocks[:2]).max(axis=0),
        "recession": comparison.shocks.patience,
    }
    if model.deficit_financing:
        alive["extra debt"] = np.abs(
            values_of(comparison.stimulus.debt, model.horizon) - household.steady.assets
        )
    for name, path in alive.items():
        if (late := path[-model.horizon // 10 :].max()) > 1e-4 * path.max():
            warnings.append(
                f"The {name} is still at {late / path.max():.2%} of its peak near the horizon, where "
                f"the steady state is imposed. Raise model.horizon above {model.horizon}."
            )
    return warnings
