"""The synthetic labour markets whose true parameters are known.

Every wage and taste parameter is made up. The task vectors and offshorability scores are this
study's own results from O*NET and from Mahutga, Curran and Roberts (2018), rounded, so that a
preset is the same economy with or without the downloads.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.supply.cells import Cells
from macrotrack.studies.occupations.supply.choices import choose, supply_of
from macrotrack.studies.occupations.supply.parameters import Earnings, Parameters, Preferences
from macrotrack.studies.occupations.supply.population import stationary


@dataclass(frozen=True)
class _Preset:
    type_shares: tuple[float, ...]
    phi: tuple[float, ...]
    ubar: tuple[float, ...]
    g0: float
    gup: tuple[float, ...]
    gdn: tuple[float, ...]


_PRESETS = {
    "small": _Preset((0.4, 0.6), (-0.08, 0), (0.1, 0), 0.7, (0.10, 0.06), (0.06, 0.04)),
    "full": _Preset(
        type_shares=(0.12, 0.18, 0.17, 0.28, 0.09, 0.16),
        phi=(-0.05, 0.05, -0.03, 0.04, -0.04, 0),
        ubar=(0.1, -0.1, 0.05, -0.1, 0.1, 0),
        g0=0.9,
        gup=(0.10, 0.06, 0.04, 0.03, 0.02, 0.02, 0.01, 0.01, 0, 0),
        gdn=(0.06, 0.04, 0.03, 0.02, 0.02, 0.01, 0.01, 0, 0, 0),
    ),
}


@dataclass(frozen=True)
class MarketSettings:
    """A preset labour market, and the true parameters that a user may vary."""

    preset: str
    theta: float = 1.4
    f1: float = 0.012
    f2: float = -0.0001
    u1: float = -0.02
    u2: float = 0.0008
    #: None takes the preset's.
    g0: float | None = None
    gs: float = 0.2
    go: float = 0.2
    beta: float = 0.96
    age_min: int = 25
    age_max: int = 59
    tenure_cap: int = 6


@dataclass(frozen=True)
class LabourMarket:
    """Supply, and the workers of the base year, whose prices are the first of ``log_prices``."""

    parameters: Parameters
    mass: Floats

    @property
    def log_prices(self) -> Floats:
        return self.parameters.earnings.log_prices[0]

    @property
    def entrants(self) -> Floats:
        return self.mass[0] / self.mass[0].sum()


def reference_market(market_settings: MarketSettings) -> LabourMarket:
    """The preset's labour market in its stationary state."""
    preset = _PRESETS[market_settings.preset]
    table = pd.read_csv(
        Path(__file__).with_name("reference_economy.csv"), dtype={"home_industries": str}
    )
    table = table[table["preset"] == market_settings.preset].reset_index(drop=True)
    types = len(preset.type_shares)
    earnings = Earnings(
        log_prices=table["ln_price"].to_numpy()[None],
        psi=table[[f"type{k + 1}" for k in range(types)]].to_numpy().T,
        **{name: table[name].to_numpy() for name in ("b_age", "b_age2", "b_ten", "sigma")},
    )
    g0 = preset.g0 if market_settings.g0 is None else market_settings.g0
    preferences = Preferences(
        eta=table["eta"].to_numpy(),
        cost=np.array([g0, market_settings.gs, market_settings.go, *preset.gup, *preset.gdn]),
        phi=np.array(preset.phi),
        ubar=np.array(preset.ubar),
        **{name: getattr(market_settings, name) for name in ("theta", "f1", "f2", "u1", "u2")},
    )
    ages = market_settings.age_max - market_settings.age_min + 1
    cells = _cells(table, dimensions=len(preset.gup))
    parameters = Parameters(
        cells, earnings, preferences, market_settings.beta, ages, market_settings.tenure_cap
    )

    first_cells = table["entry_share"].to_numpy() * earnings.available
    entrants = np.zeros(parameters.state_shape[1:])
    entrants[:, 1, :, 0] = (first_cells.T / first_cells.sum(axis=1) * preset.type_shares).T
    supply = supply_of(parameters)
    mass = stationary(supply, choose(supply, np.exp(earnings.log_prices[0])), entrants)
    return LabourMarket(parameters, mass)


def _cells(table: pd.DataFrame, dimensions: int) -> Cells:
    tasks = [f"task{j + 1}" for j in range(dimensions)]
    return Cells(
        table[["sector", "label", "offshorability", *tasks]].assign(
            occupation=table["isco2"].astype(str),
            isco=table["isco2"].astype(float),
            home_industries=table["home_industries"].fillna(""),
        )
    )
