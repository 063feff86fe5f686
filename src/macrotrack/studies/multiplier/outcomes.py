"""Multipliers, channels and paths, read off a comparison."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.blocks import national
from macrotrack.studies.multiplier.equilibrium import Region, State, respond
from macrotrack.studies.multiplier.paths import Linear
from macrotrack.studies.multiplier.scenarios import Comparison
from macrotrack.studies.multiplier.settings import LONGEST_REPORT_QUARTERS, Economy
from macrotrack.studies.multiplier.transition import values_of

HORIZONS = (8, 16, 32)
#: Each channel, and the price through which it works.
CHANNELS = {
    "wages": "wage",
    "dividends": "dividends",
    "inflation": "real_rate",
    "taxes": "tax_rate",
}


def consumption_change(comparison: Comparison) -> Floats:
    """In levels, by region and date."""
    horizon = comparison.system.model.horizon
    with_, without = (
        np.array([values_of(region.choices.consumption, horizon) for region in state.regions])
        for state in (comparison.stimulus, comparison.baseline)
    )
    return with_ - without


def channel_changes(comparison: Comparison, periods: int | None = None) -> dict[str, Floats]:
    """The change in consumption when one price alone takes its path under the extra spending.

    With ``periods``, only at the first dates.
    """
    household, horizon = comparison.system.household, comparison.system.model.horizon

    def change(price: str, stimulus: Region, baseline: Region) -> Floats:
        prices = baseline.prices._replace(**{price: getattr(stimulus.prices, price)})
        moved = respond(household, prices, periods).consumption
        if isinstance(moved, Linear):
            moved = values_of(moved, horizon)[:periods]
        return moved - values_of(baseline.choices.consumption, horizon)[:periods]

    pairs = list(zip(comparison.stimulus.regions, comparison.baseline.regions, strict=True))
    return {
        name: np.array([change(price, *pair) for pair in pairs]) for name, price in CHANNELS.items()
    }


def multipliers(comparison: Comparison, change: Floats, quarters: int) -> dict[str, float]:
    """Extra consumption per extra dollar, summed undiscounted. An undefined one is left out."""
    model, periods = comparison.system.model, comparison.system.model.periods(quarters)
    consumption = change[:, :periods].sum(axis=1)
    level = comparison.system.household.steady.spending
    spending = level * np.array(comparison.shocks[:2])[:, :periods].sum(axis=1)
    size = model.size_region1
    weights = {"local": np.array([1, -1]), "aggregate": np.array([size, 1 - size])}
    return {
        name: float(weight @ consumption / (weight @ spending))
        for name, weight in weights.items()
        if abs(weight @ spending) > 1e-6 * np.abs(spending).max()
    }


def multiplier_metrics(comparison: Comparison) -> dict[str, float]:
    """``local.h8`` to ``output.h32``, without those that are undefined."""
    change = consumption_change(comparison)
    found = {quarters: multipliers(comparison, change, quarters) for quarters in HORIZONS}
    metrics = {f"{name}.h{n}": found[n][name] for name in found[HORIZONS[0]] for n in HORIZONS}
    if "aggregate.h16" in metrics:
        metrics |= {f"output.h{n}": 1 + metrics[f"aggregate.h{n}"] for n in HORIZONS}
    return metrics


def _levels(model: Economy, state: State) -> dict[str, Floats]:
    paths = {"nominal_rate": state.nominal_rate, "debt": state.debt}
    paths["relative_price"] = state.relative_price
    for number, region in enumerate(state.regions, 1):
        own = {
            "spending": region.spending,
            "consumption": region.choices.consumption,
            "output": region.output,
            "labour": region.choices.labour,
            "assets": region.choices.assets,
            "wage": region.prices.wage,
            "dividends": region.prices.dividends,
            "inflation": region.inflation,
            "tax_rate": region.prices.tax_rate,
        }
        paths |= {f"{name}_{number}": path for name, path in own.items()}
    return {name: values_of(path, model.horizon) for name, path in paths.items()}


def _dated(model: Economy, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """The reported periods. Period 1 is the impact period, as in the article's charts."""
    periods = model.periods(LONGEST_REPORT_QUARTERS)
    shown = {name: path[:periods] for name, path in columns.items()}
    return pd.DataFrame({"period": np.arange(1, periods + 1), **shown})


def response_table(comparison: Comparison) -> pd.DataFrame:
    """The effect of the spending: percent of the steady state, and percentage points for rates."""
    model, steady = comparison.system.model, comparison.system.household.steady
    with_, without = _levels(model, comparison.stimulus), _levels(model, comparison.baseline)
    bases = {"labour": steady.output, "debt": steady.assets}
    for name in ("spending", "consumption", "output", "assets", "wage", "dividends"):
        bases[name] = getattr(steady, name)
    return _dated(
        model,
        {
            name: 100 * (with_[name] - without[name]) / bases.get(name.rstrip("_12"), 1)
            for name in with_
        },
    )


def channel_table(comparison: Comparison, changes: Mapping[str, Floats]) -> pd.DataFrame:
    """Region 1's consumption, in percent of the steady state."""
    steady = comparison.system.household.steady
    paths = {"total": consumption_change(comparison), **changes}
    shown = {name: 100 * change[0] / steady.consumption for name, change in paths.items()}
    return _dated(comparison.system.model, shown)


def recession_table(comparison: Comparison) -> pd.DataFrame:
    """National paths of the recession alone: consumption against its steady state, and rates."""
    model, steady = comparison.system.model, comparison.system.household.steady
    paths = _levels(model, comparison.baseline)

    def mean(name: str) -> Floats:
        return national(model, (paths[f"{name}_1"], paths[f"{name}_2"]))

    columns = {
        "consumption_pct": 100 * (mean("consumption") / steady.consumption - 1),
        "inflation_annual_pct": 400 * mean("inflation"),
        "nominal_rate_annual_pct": 400 * paths["nominal_rate"],
        "tax_rate_pct": 100 * mean("tax_rate"),
    }
    return _dated(model, columns)
