"""Each cell's exposure to imports, beside the growth of its wage bill and its skill price."""

import numpy as np
import pandas as pd

from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations import industries
from macrotrack.studies.occupations.equilibrium.calibration import home_shares
from macrotrack.studies.occupations.estimation.base_year import panel_wage_bills
from macrotrack.studies.occupations.panel.cleaned import Panel

_SPAN = 9


def trade_facts(panel: Panel, log_prices: Floats, context: Context) -> pd.DataFrame | None:
    """In percent, over the panel's first nine years; None without the WIOD's industries and years.

    ``log_prices`` (year, cell) are NaN where they may not be shown, and so then is the wage bill.
    """
    first = panel.years.start
    last = min(first + _SPAN, panel.years[-1], industries.YEARS[-1])
    bills = panel_wage_bills(panel)
    if bills is None or not industries.YEARS.start <= first < last:
        return None
    accounts = context.table("industries")
    penetration = home_shares(accounts, first) - home_shares(accounts, last)
    rows = panel.rows
    years = [panel.at_work & (rows.period == t) for t in (0, last - first)]
    before, after = (np.bincount(rows.choice[r], rows.earnings[r], len(panel.cells)) for r in years)
    price_change = 100 * (log_prices[last - first] - log_prices[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        return panel.cells.described(
            exposure=100 * penetration @ bills / bills.sum(axis=0),
            wage_bill_growth=np.where(np.isnan(price_change), np.nan, 100 * np.log(after / before)),
            skill_price_change=price_change,
        ).assign(first_year=first, last_year=last)
