"""Surprises that are given from Python, in place of the file's own."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from macrotrack.dsge.arguments import whole_number
from macrotrack.dsge.foresight.scenario import MOST_UNKNOWNS
from macrotrack.dsge.model.calibration import Calibration
from macrotrack.dsge.occbin.regimes import regimes_of
from macrotrack.dsge.occbin.surprises import Surprises
from macrotrack.errors import ConfigError, DataError, listed
from macrotrack.numerics.arrays import Floats, Integers

if TYPE_CHECKING:
    from macrotrack.dsge.model.model import Model


def with_surprises(model: Model, shocks: pd.DataFrame | None, periods: int | None) -> Calibration:
    """The numbers at the file's first ``occbin_solver``; failing that, those to solve with."""
    structure, most = model.structure, MOST_UNKNOWNS // len(model.variables)
    regimes_of(structure)
    periods = None if periods is None else whole_number("periods", periods, 1, most)
    has_solver = bool(structure.file.statements("occbin_solver"))
    calibration = model.source.for_path(structure, periods) if has_solver else model.calibration
    if shocks is None:
        if calibration.surprises is None:
            raise ConfigError("The file's first transition is no occbin_solver, so give shocks.")
        return calibration
    values = _as_array(shocks, model.shocks, periods, most)
    given = replace(calibration.surprises or Surprises(values), shocks=values, refusal=None)
    return replace(calibration, surprises=given)


def _as_array(
    shocks: pd.DataFrame, names: tuple[str, ...], periods: int | None, most: int
) -> Floats:
    """[period, shock], with zeros for what the table leaves out."""
    if not isinstance(shocks, pd.DataFrame):
        raise DataError(f"shocks must be a DataFrame, not {type(shocks).__name__}.")
    if shocks.empty or shocks.columns.has_duplicates:
        raise DataError("shocks needs at least one row, and each column once.")
    if "period" not in names and shocks.index.name == "period" and "period" not in shocks:
        shocks = shocks.reset_index()
    is_dated = "period" in shocks and "period" not in names
    columns = shocks.drop(columns="period") if is_dated else shocks
    if unknown := [name for name in columns if name not in names]:
        raise DataError(
            f"{listed(unknown)} is no shock. Give each shock a column of its own: "
            f"{listed(names, 40)}."
        )
    dates = _named_periods(shocks["period"], most) if is_dated else _row_periods(shocks, most)
    values = np.zeros((max(dates.max(), periods or 0), len(names)))
    for name in columns:
        column = _numbers(columns[name])
        if not (is_number := np.isfinite(column)).all():
            raise DataError(f"{name} is no finite number in period {dates[~is_number][0]}.")
        values[dates - 1, names.index(str(name))] = column
    return values[:periods]


def _named_periods(given: pd.Series, most: int) -> Integers:
    dates = _numbers(given)
    is_valid = (dates >= 1) & (dates <= most) & (dates == dates.round())
    if not is_valid.all() or len(set(dates)) < len(dates):
        raise DataError(f"The periods must be whole numbers from 1 to {most:,}, each once.")
    return dates.astype(np.int64)


def _row_periods(shocks: pd.DataFrame, most: int) -> Integers:
    """Row n is period n. An index that skips numbers may have been meant as the periods."""
    if len(shocks) > most:
        raise DataError(f"shocks exceeds the limit of {most:,} periods.")
    if pd.api.types.is_integer_dtype(shocks.index) and (np.diff(shocks.index) != 1).any():
        raise DataError(
            "The index of shocks does not count up by one. Name it period if it holds the periods; "
            "if each row is the next period, use reset_index(drop=True)."
        )
    return np.arange(1, len(shocks) + 1)


def _numbers(column: pd.Series) -> Floats:
    """NaN for all else. Through text, since pandas would turn a date into a count of seconds."""
    is_real = column.dtype.kind in "biuf"
    numbers = pd.to_numeric(column if is_real else column.astype(str), errors="coerce")
    return numbers.to_numpy(float, na_value=np.nan)
