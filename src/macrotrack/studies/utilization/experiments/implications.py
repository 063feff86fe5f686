"""What a solved model says, in the study's terms: calibration, responses and groups of shocks."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from macrotrack.results import Curve, Result, finite

SERIES = ("Y", "SR", "C", "I", "NC", "NI", "util", "utilND", "utilD", "pI", "D", "h", "YN", "tech")
GROUPS = {
    "technology": ("g", "z", "zi"),
    "labor_supply": ("n",),
    "shopping": ("d", "di"),
    "discount": ("b",),
    "markup": ("muc", "mui", "mu"),
}
#: The paper draws these.
DRAWN_SHOCKS = ("d", "z", "b")

#: Steady-state levels that the files hold under other names, as their own are growth rates.
_FROM_LOGS = {
    **{name: f"ln_{name}" for name in ("Y", "C", "SR", "D", "util", "Gamma")},
    "N_c": "ln_NC",
}
_COMMON = {"W": "W_i", "R": "R_i", "Q": "Q_i"}


def with_implications(result: Result, values: Mapping[str, float], shocks: list[str]) -> Result:
    """Adds to a result that has the engine's tables of responses, moments and variance shares.
    ``values`` are the steady state and parameters behind them."""
    shares = grouped_shares(result.tables["variance_decomposition"])
    sds = result.tables["moments"].set_index("variable")["sd"]
    metrics = {f"sd.{name}": sds[name] for name in SERIES if name in sds}
    for variable, group, percent in shares.itertuples(index=False):
        if variable in ("Y", "SR"):
            metrics[f"variance_share.{variable}.{group}"] = percent
    tables = {
        "calibration": _calibration(values, shocks),
        "variance_by_group": shares,
        "responses": _responses(result.tables["irf"]),
    }
    curve = Curve("responses", "quarter", ["percent"], ["shock", "variable"], "percent")
    return replace(
        result,
        metrics={**result.metrics, **finite(metrics)},
        tables={**result.tables, **tables},
        curves=[curve],
    )


def grouped_shares(by_shock: pd.DataFrame) -> pd.DataFrame:
    """A group that a variant lacks has a share of zero; a series without moments has none."""
    wide = by_shock.pivot(index="variable", columns="shock", values="percent")
    wide = wide.loc[[name for name in SERIES if name in wide.index]].dropna()
    groups = {name: wide.filter(items=shocks).sum(axis=1) for name, shocks in GROUPS.items()}
    return pd.DataFrame(groups).rename_axis(columns="group").stack().reset_index(name="percent")


def _responses(irf: pd.DataFrame) -> pd.DataFrame:
    rows = irf[irf["shock"].isin(DRAWN_SHOCKS) & irf["variable"].isin(SERIES)]
    bands = rows.filter(["lower", "upper"]) * 100
    rows = rows[["shock", "variable"]].assign(quarter=rows["period"], percent=100 * rows["value"])
    return rows.join(bands).reset_index(drop=True)


def _calibration(values: Mapping[str, float], shocks: list[str]) -> pd.DataFrame:
    levels = {name: math.exp(values[log]) for name, log in _FROM_LOGS.items()}
    levels |= {name: values[held] for name, held in _COMMON.items() if held in values}
    levels |= {
        name: value
        for name, value in values.items()
        if name not in (*SERIES, *shocks) and not name.startswith(("ln_", "t_"))
    }
    return pd.DataFrame({"name": list(levels), "value": list(levels.values())})
