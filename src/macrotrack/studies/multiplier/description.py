"""What the experiments say about a steady state or a solved transition."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from macrotrack.results import Curve, Drawings, Headline, Result
from macrotrack.studies.multiplier import article, figures, outcomes
from macrotrack.studies.multiplier.households import household_of
from macrotrack.studies.multiplier.poles import pole_warnings
from macrotrack.studies.multiplier.scenarios import Comparison
from macrotrack.studies.multiplier.settings import LONGEST_REPORT_QUARTERS, Economy
from macrotrack.studies.multiplier.transition import values_of, walras_residual

BEST_FIT = (
    "calvo_aggregation=best_fit is the reading that best fits the published results, and not the "
    "printed model: it leaves relative prices out of labour demand and dividends. It is the best "
    "of nine readings that were compared with those results, so its closeness confirms nothing."
)
_WHERE = {"local.h16": "locally", "aggregate.h16": "in the aggregate"}
_UNDEFINED = {
    "local": "both regions get the same spending",
    "aggregate": "national spending does not change",
}


def period_name(model: Economy) -> str:
    return "year" if model.annual_calibration else "quarter"


def steady_metrics(model: Economy) -> dict[str, float]:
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


def multiplier_lines(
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


def headline_table(headline: list[Headline]) -> pd.DataFrame:
    rows = [(line.label, line.value, line.published) for line in headline]
    return pd.DataFrame(rows, columns=["result", "ours", "published"])


def describe(
    comparison: Comparison, policy: str, theirs: Mapping[str, float], marked: bool = False
) -> Result:
    """What every transition reports. ``marked`` puts the article's paths on the figures."""
    model = comparison.system.model
    kind, unit = article.kind_of(model), period_name(model)
    metrics = outcomes.multiplier_metrics(comparison)
    headline = multiplier_lines(metrics, theirs, outcomes.HORIZONS)
    found = [f"{metrics[key]:.3f} {where}" for key, where in _WHERE.items() if key in metrics]
    summary = f"{kind.upper()} with {policy}. "
    if found:
        summary += (
            f"Over 16 quarters a dollar of spending changes consumption by {' and '.join(found)}."
        )
    notes = [
        f"The {name} multiplier is undefined: {why}."
        for name, why in _UNDEFINED.items()
        if f"{name}.h16" not in metrics
    ]
    notes += comparison.system.household.notes()
    if model.calvo_aggregation == "best_fit":
        notes.append(BEST_FIT)

    responses = outcomes.response_table(comparison)
    tables = {"headline": headline_table(headline), "responses": responses}
    title = f"{kind.upper()}: effects of the spending, with {policy}"
    drawn = {
        "responses": partial(
            figures.responses_figure,
            responses,
            title,
            unit,
            article.response_marks(kind) if marked else {},
        )
    }
    if model.calculate_counterfactuals and model.markets == "bond":
        changes = outcomes.channel_changes(comparison, model.periods(LONGEST_REPORT_QUARTERS))
        for channel, change in changes.items():
            parts = outcomes.multipliers(comparison, change, 16)
            metrics |= {f"channel.{channel}.{name}.h16": value for name, value in parts.items()}
        tables["channels"] = paths = outcomes.channel_table(comparison, changes)
        title = f"{kind.upper()}: the county's extra consumption, by channel"
        drawn["channels"] = partial(
            figures.channels_figure,
            paths,
            title,
            unit,
            article.channel_marks(kind) if marked else {},
        )
    if model.solution == "nonlinear":
        metrics["walras_residual"] = walras_residual(comparison.stimulus)
    shown = [f"{name}_{i}" for name in ("consumption", "wage", "inflation") for i in (1, 2)]
    curves = [Curve("responses", "period", shown, unit="% of steady state; inflation in points")]
    if "channels" in tables:
        curves.append(Curve("channels", "period", list(outcomes.CHANNELS), unit=figures.PERCENT))
    metrics |= steady_metrics(model)
    return Result(
        summary.strip(),
        metrics,
        tables,
        Drawings(drawn),
        headline,
        notes,
        _warnings(comparison),
        curves=curves,
    )


def _warnings(comparison: Comparison) -> list[str]:
    model, household = comparison.system.model, comparison.system.household
    warnings = list(household.warnings())
    warnings += pole_warnings(comparison.system)
    temporary = {
        "spending shock": np.abs(comparison.shocks[:2]).max(axis=0),
        "recession": comparison.shocks.patience,
    }
    if model.deficit_financing:
        temporary["extra debt"] = np.abs(
            values_of(comparison.stimulus.debt, model.horizon) - household.steady.assets
        )
    for name, path in temporary.items():
        if (late := path[model.undistorted_periods :].max()) > 1e-4 * path.max():
            warnings.append(
                f"The {name} is still at {late / path.max():.2%} of its peak near the horizon, where "
                f"the steady state is imposed. Raise model.horizon above {model.horizon}."
            )
    return warnings
