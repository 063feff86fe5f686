"""The values of an expression over a sample."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.datasets.observables import filters
from macrotrack.datasets.observables.expressions import (
    FILTERS,
    Expression,
    ExpressionError,
    Name,
    Number,
    Operation,
    written,
)
from macrotrack.datasets.observables.samples import spans
from macrotrack.numerics.arrays import Floats

_ELEMENTWISE: Mapping[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "log": np.log,
    "exp": np.exp,
}


@dataclass(frozen=True)
class Evaluation:
    """Lags and differences reach back before the sample; means, trends and filters see it alone."""

    #: By name, each under periods of the sample's frequency.
    series: Mapping[str, pd.Series]
    sample: pd.PeriodIndex

    def values(self, expression: Expression, periods: pd.PeriodIndex) -> Floats:
        """NaN where an input is missing. Raises ``ExpressionError`` where the result is undefined."""
        if isinstance(expression, Number):
            return np.full(len(periods), expression.value)
        if isinstance(expression, Name):
            return self.series[expression.name].reindex(periods).to_numpy(float)
        if expression.symbol in _ELEMENTWISE:
            return self._elementwise(expression, periods)
        if expression.symbol in FILTERS:
            return pd.Series(self._filtered(expression), self.sample).reindex(periods).to_numpy()
        if expression.symbol in ("demean", "detrend"):
            return self._without_trend(expression, periods)
        back = int(expression.settings[0])
        if expression.symbol == "lag":
            return self.values(expression.operands[0], periods - back)
        levels = self.values(
            expression.operands[0], pd.period_range(periods[0] - back, periods[-1])
        )
        return levels[back:] - levels[:-back]

    def _elementwise(self, operation: Operation, periods: pd.PeriodIndex) -> Floats:
        operands = [self.values(operand, periods) for operand in operation.operands]
        missing = np.isnan(operands).any(axis=0)
        with np.errstate(all="ignore"):
            result = np.where(missing, np.nan, _ELEMENTWISE[operation.symbol](*operands))
        undefined = ~missing & ~np.isfinite(result)
        if not undefined.any():
            return result
        first = int(undefined.argmax())
        where = " and ".join(
            f"{written(operand)[:60]} is {values[first]:g}"
            for operand, values in zip(operation.operands, operands, strict=True)
            if not isinstance(operand, Number)
        )
        last = operands[-1][first]
        if operation.symbol == "log":
            cause = f"the logarithm of {'a negative number' if last else 'zero'}"
        elif operation.symbol == "/" and last == 0:
            cause = "a division by zero"
        else:
            cause = f"{written(operation)[:80]} is not a finite real number"
        others = f" ({undefined.sum() - 1} more such periods.)" if undefined.sum() > 1 else ""
        raise ExpressionError(f"{cause} in {periods[first]}{where and ', where '}{where}.{others}")

    def _without_trend(self, operation: Operation, periods: pd.PeriodIndex) -> Floats:
        """The sample's mean or trend is taken off earlier periods too, for a lag of the result."""
        whole = pd.period_range(min(periods[0], self.sample[0]), max(periods[-1], self.sample[-1]))
        series = pd.Series(self.values(operation.operands[0], whole), whole)
        in_sample = series[self.sample].to_numpy()
        is_mean = operation.symbol == "demean"
        _require_values(operation, np.isfinite(in_sample).sum(), 1 if is_mean else 2)
        level, slope = (np.nanmean(in_sample), 0) if is_mean else filters.linear_trend(in_sample)
        time = periods.asi8 - self.sample[0].ordinal
        return series[periods].to_numpy() - level - slope * time

    def _filtered(self, operation: Operation) -> Floats:
        """Over the sample, less any missing values at its ends."""
        values = self.values(operation.operands[0], self.sample)
        known = np.flatnonzero(~np.isnan(values))
        is_hamilton = operation.symbol == "hamilton_cycle"
        horizon, lags = map(int, operation.settings) if is_hamilton else (0, 0)
        _require_values(operation, len(known), horizon + 2 * lags + 1 if is_hamilton else 3)
        stretch = slice(known[0], known[-1] + 1)
        if (gaps := np.isnan(values[stretch])).any():
            raise ExpressionError(
                f"{operation.symbol} needs a series with no gap, but "
                f"{written(operation.operands[0])[:60]} is missing in "
                f"{spans(self.sample[stretch][gaps])}."
            )
        cycle = np.full(len(values), np.nan)
        if is_hamilton:
            cycle[stretch] = filters.hamilton_cycle(values[stretch], horizon, lags)
        elif operation.symbol == "hp_cycle":
            cycle[stretch] = filters.hp_cycle(values[stretch], *operation.settings)
        else:
            cycle[stretch] = filters.one_sided_hp_cycle(values[stretch], *operation.settings)
        return cycle


def _require_values(operation: Operation, count: int, least: int) -> None:
    if count < least:
        raise ExpressionError(
            f"{written(operation)[:80]} needs {least} or more values in the sample, and has {count}."
        )
