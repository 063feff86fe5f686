"""Made-up levels, simulated from the baseline model, for a project without the downloads."""

import numpy as np
import pandas as pd

from macrotrack.studies.utilization.data.series import COLUMNS, DEFLATORS, UTILIZATION
from macrotrack.studies.utilization.models import simulate_baseline

_SEED = 1964
_QUARTERS = pd.period_range("1964Q1", "2019Q4", freq="Q")
_BEFORE_UTILIZATION = "1966Q4"


def simulated_series() -> pd.DataFrame:
    path = simulate_baseline(len(_QUARTERS), np.random.default_rng(_SEED), {}).set_axis(_QUARTERS)
    growth = path[["Y", "C", "I", "NC", "NI", "YN", "pI", "SR", "tech", *UTILIZATION]]
    levels = np.exp(growth.cumsum())
    levels.loc[:_BEFORE_UTILIZATION, list(UTILIZATION)] = np.nan
    return levels.assign(
        N=levels["Y"] / levels["YN"],
        SRutil=levels["tech"],
        investment_spending=levels["I"] * levels["pI"],
        consumption_price=1.0,
        **{f"deflator_{name}": levels["pI"] for name in DEFLATORS},
    )[COLUMNS]
