"""Signs that observables are not what a model expects, which are worth a word before any search."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from macrotrack.datasets.tables.dates import frequency_of
from macrotrack.numerics.arrays import Floats

_FEWEST_VALUES = 12
#: A line explains this share of a trending series' variance, and its mean change is this many
#: standard errors from zero. A random walk passes both tests in under one sample in a hundred.
_TREND_SHARE, _DRIFT_ERRORS = 0.8, 3.0
#: A line that explains this much is a trend however noisy the changes.
_PLAIN_TREND_SHARE = 0.97
#: Percent a quarter. US interest and inflation rates have a mean and a standard deviation well below
#: these in any sample of decades, and mostly above them when given in percent a year.
_QUARTERLY_MEAN, _QUARTERLY_SD = 2.6, 1.5
#: Nearer four times the model's value than to the value itself, or to a hundred times it.
_ABOUT_FOUR_TIMES = (2.7, 20)
#: A series whose name does not suggest a rate must be this near the periods in a year, as a factor.
_NEAR_PERIODS_A_YEAR = 1.5
_TIMES_THE_MODELS_SD = (3.5, 40)
_RATE_NAMES = re.compile(
    r"(?i)(obs_?)?(r|i|rn|r_?nom|pi|pie|dp|ffr|int|rate|pinf)(_?(obs|data|q|t))?"
    r"|.*(infl|interest|funds|yield|tbill|euribor|(policy|nominal|real|short|bank)_?rate).*"
)


def data_warnings(
    table: pd.DataFrame,
    model_means: Mapping[str, float] | None = None,
    model_sds: Mapping[str, float] | None = None,
    trending: Collection[str] = (),
) -> list[str]:
    """A warning for each series that looks like a trending level, or like an annual rate.

    ``table`` has a column for each series. Undated data are taken to be quarterly. The model's
    means and standard deviations, by series, sharpen the test for annual rates, and clear a model
    that annualises its own. ``trending`` names the series that the model gives a trend or a unit root.
    """
    dated = isinstance(table.index, pd.PeriodIndex)
    frequency = frequency_of(table.index) if dated else "quarter"
    warnings = []
    for name, column in table.items():
        values = column.to_numpy(float)
        if name in trending or np.isfinite(values).sum() < _FEWEST_VALUES or not column.std() > 0:
            continue
        if (share := _trend_share(values)) is not None:
            warnings.append(
                f"{name} looks like a trending level: a straight line explains {share:.0%} of its "
                "variance. Unless the model gives it that trend, take its growth rate, or remove the "
                "trend, as with diff(log(x)) or hp_cycle in a recipe."
            )
        elif frequency != "year":
            mean, sd = (model_means or {}).get(name), (model_sds or {}).get(name)
            per_year = 4 if frequency == "quarter" else 12
            if evidence := _annual_rate(str(name), column, mean, sd, per_year):
                warnings.append(
                    f"{name} looks like an annual rate: {evidence}. If the model's is a rate a "
                    f"{frequency}, divide the data by {per_year}."
                )
    return warnings


def _trend_share(values: Floats) -> float | None:
    time = np.flatnonzero(np.isfinite(values))
    share = float(np.corrcoef(time, values[time])[0, 1] ** 2)
    changes = np.diff(values[time])
    drifts = abs(changes.mean()) * np.sqrt(len(changes)) > _DRIFT_ERRORS * changes.std(ddof=1)
    return share if share > (_TREND_SHARE if drifts else _PLAIN_TREND_SHARE) else None


def _annual_rate(
    name: str, data: pd.Series, mean: float | None, sd: float | None, per_year: int
) -> str | None:
    """What suggests it, or None."""
    is_rate = _RATE_NAMES.fullmatch(name)
    if mean:
        # A mean that is small beside the swings says little.
        clear = abs(data.mean()) > data.std() / 2
        near = per_year / _NEAR_PERIODS_A_YEAR, per_year * _NEAR_PERIODS_A_YEAR
        least, most = _ABOUT_FOUR_TIMES if is_rate else near
        if clear and least < data.mean() / mean < most:
            return f"its mean is {data.mean():.3g}, against the model's {mean:.3g}"
        return None
    if not is_rate:
        return None
    if _QUARTERLY_MEAN < data.mean() < 10 * _QUARTERLY_MEAN:
        return f"its mean is {data.mean():.3g}"
    if sd and _TIMES_THE_MODELS_SD[0] < data.std() / sd < _TIMES_THE_MODELS_SD[1]:
        return f"its standard deviation is {data.std():.3g}, against the model's {sd:.3g}"
    # The letter i is investment as often as an interest rate, and investment swings widely.
    if sd is None and data.std() > _QUARTERLY_SD and not re.match(r"(?i)(obs_?)?i(_|obs|$)", name):
        return f"its standard deviation is {data.std():.3g}"
    return None
