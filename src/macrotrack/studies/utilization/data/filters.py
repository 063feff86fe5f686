"""Cycles and price indexes of quarterly series."""

import numpy as np
import pandas as pd

_HORIZON, _LAGS = 8, 4


def hamilton_cycle(series: pd.Series) -> pd.Series:
    """The residual of x(t) on a constant and x(t-8), ..., x(t-11) (Hamilton 2018). It is missing
    throughout if there are too few quarters to leave a residual."""
    lags = [series.shift(_HORIZON + lag) for lag in range(_LAGS)]
    rows = pd.concat([series, *lags], axis=1).dropna()
    if len(rows) <= _LAGS + 1:
        return series * np.nan
    values = rows.to_numpy(float)
    regressors = np.column_stack([np.ones(len(rows)), values[:, 1:]])
    fitted = regressors @ np.linalg.lstsq(regressors, values[:, 0])[0]
    return pd.Series(values[:, 0] - fitted, rows.index).reindex(series.index)


def tornqvist_index(spending: pd.DataFrame, prices: pd.DataFrame) -> pd.Series:
    """Chained from 1, with each price change weighted by its mean share in the two quarters."""
    shares = spending.to_numpy() / spending.to_numpy().sum(axis=1, keepdims=True)
    changes = (shares[1:] + shares[:-1]) / 2 * np.diff(np.log(prices.to_numpy()), axis=0)
    return pd.Series(np.exp(np.append(0, changes.sum(axis=1).cumsum())), spending.index)
