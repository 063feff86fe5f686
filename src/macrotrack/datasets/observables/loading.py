"""Observables from wherever the user keeps them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from macrotrack.datasets import macrodata
from macrotrack.datasets.observables.building import Opener, build
from macrotrack.datasets.observables.expressions import suggestion
from macrotrack.datasets.observables.recipe_file import Bound, is_recipe, read_recipe
from macrotrack.datasets.observables.samples import DateSetting, period_of
from macrotrack.datasets.tables import Schema
from macrotrack.datasets.tables.binary import columns_of_frame
from macrotrack.datasets.tables.dates import frequency_of
from macrotrack.datasets.tables.schema import Frequency
from macrotrack.datasets.tables.selection import Request
from macrotrack.datasets.tables.series import (
    TimeSeries,
    series_in,
    series_in_file,
    undated_series,
)
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import ConfigError, DataError, listed
from macrotrack.experiment import Context
from macrotrack.results import Remarks


@dataclass(frozen=True)
class Observables:
    """Series in order of time, with what was assumed in reading them."""

    #: A column of floats for each series, NaN where missing. The index is a ``PeriodIndex`` called
    #: ``period``, with no gap, or counts from 0 if the data have no dates.
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    #: Reasons to distrust the table.
    warnings: tuple[str, ...] = ()
    #: Every file that was read. A recipe comes first, then the files behind it.
    files: tuple[Path, ...] = ()
    #: The row of a table's data at which ``first`` cut it, from 1.
    first_row: int = 1

    def as_table(self) -> pd.DataFrame:
        """The table that a run stores: ``period``, then a column for each series."""
        dated = isinstance(self.table.index, pd.PeriodIndex)
        periods = self.table.index if dated else self.table.index + 1
        return observables_table(periods, list(self.table.columns), self.table.to_numpy())


def observables_table(periods: Sequence[object], names: Sequence[str], values: Any) -> pd.DataFrame:
    """A run's table ``observables``, from values by period and series."""
    table = pd.DataFrame(values, columns=list(names), dtype=float)
    table = table.rename(columns={"period": "period_series"})
    table.insert(0, "period", [str(period) for period in periods])
    return table


def recording_in(context: Context) -> Opener:
    """An ``opener`` that records each file as a run's input: a recipe as code, the rest as data."""

    def record(path: Path) -> Path:
        file = context.user_file(path, "model" if is_recipe(path) else "user")
        if macrodata.is_unaltered(digest := context.inputs[file].sha256):
            copies = {key: item for key, item in context.inputs.items() if item.sha256 == digest}
            context.inputs |= {key: replace(item, standing="real") for key, item in copies.items()}
        return file

    return record


def load_observables(
    data: str | Path | pd.DataFrame,
    names: Sequence[str] | None = None,
    *,
    first: DateSetting = None,
    last: DateSetting = None,
    vintage: object = None,
    sheet: str | None = None,
    area: str | None = None,
    other_names: Collection[str] = (),
    opener: Opener = Path,
) -> Observables:
    """The series called ``names``, or all of them, from a recipe, a table's file or a DataFrame.

    ``first`` and ``last`` are dates such as ``"1984Q1"``. They replace a recipe's own, and cut a
    dated table. ``vintage`` replaces a recipe's vintages. ``sheet`` and ``area`` choose part of a
    workbook; an area is read in the sheet's order, without dates. A column spelt exactly as one of
    ``other_names`` is never taken for a series whose name differs from it only in letter case.
    ``opener`` is called with each file's path before it is read, and returns the path to read.

    Raises ``DataError`` for a fault in the data, and ``ConfigError`` for one in the arguments.
    """
    if is_recipe(data):
        if sheet is not None or area is not None:
            raise ConfigError(f"A sheet or a range is set, but {data} is a recipe.")
        return _from_recipe(Path(cast(str, data)), names, first, last, vintage, opener)
    if vintage is not None:
        raise ConfigError(
            "A vintage is set, but only a recipe has vintages, and the data are none."
        )
    time = "date" if "date" not in (names or ()) else "observation_date"
    schema = Schema.of_series("observables", dict.fromkeys(names or ()), time=time)
    request = Request(schema, other_names=other_names)
    if isinstance(data, pd.DataFrame):
        source, files = Source(Path("the DataFrame")), []
        series = series_in(columns_of_frame(source, data), request)
    else:
        source = Source(opener(Path(data).expanduser()), sheet=sheet, area=area)
        series, files = _from_file(source, request), [source.path]
    series.refuse_days()
    all_periods, series = series.table.index, _cut(series, first, last)
    first_row = 1 if first is None else all_periods.get_loc(series.table.index[0]) + 1
    series.refuse_gaps()
    series.warn_of_mixed_frequencies()
    table = series.table[list(dict.fromkeys(names))] if names else series.table
    if empty := [name for name, values in table.items() if values.isna().all()]:
        source.warn(f"every value of {listed(empty)} is missing in the sample.")
    return Observables(table, tuple(source.notes), tuple(source.warnings), tuple(files), first_row)


def _from_file(source: Source, request: Request) -> TimeSeries:
    if source.area is not None:
        return undated_series(source, request)
    try:
        return series_in_file(source, request)
    except DataError:
        if source.path.suffix.lower() != ".mat" or not request.series.columns:
            raise
    return _without_dates(source, request)


def _without_dates(source: Source, request: Request) -> TimeSeries:
    """A saved workspace may hold any vector called dates or time, which Dynare never reads."""
    source.notes.clear()
    series = undated_series(source, request)
    source.notes.append(f"The dates in {source.path.name} do not fit its series and are not used.")
    return series


def _cut(series: TimeSeries, first: DateSetting, last: DateSetting) -> TimeSeries:
    if first is None and last is None:
        return series
    if not series.is_dated:
        raise series.source.error("a first or last period is set, but the data have no dates.")
    periods = series.table.index
    frequency = cast(Frequency, frequency_of(periods))
    start = periods[0] if first is None else period_of(first, frequency, "first")
    end = periods[-1] if last is None else period_of(last, frequency, "last")
    for name, period in (("first", start), ("last", end)):
        if not periods[0] <= period <= periods[-1]:
            raise series.source.error(
                f"the sample's {name} period, {period}, is outside the data, which cover "
                f"{periods[0]} to {periods[-1]}."
            )
        if period not in periods:
            raise series.source.error(f"the dates have a gap: there is no row for {period}.")
    if start > end:
        raise ConfigError(f"The sample is empty: it would run from {start} to {end}.")
    return series.between(start, end)


def _from_recipe(
    path: Path,
    names: Sequence[str] | None,
    first: DateSetting,
    last: DateSetting,
    vintage: object,
    opener: Opener,
) -> Observables:
    recipe = read_recipe(opener(path.expanduser()), vintage)
    if first is not None:
        recipe = replace(recipe, first=Bound(period_of(first, recipe.frequency, "first")))
    if last is not None:
        recipe = replace(recipe, last=Bound(period_of(last, recipe.frequency, "last")))
    for name in names or ():
        if name not in recipe.observables:
            line = next(iter(recipe.observables.values())).line
            raise line.error(
                f"the model observes {name}, which the recipe lacks."
                f"{suggestion(name, recipe.observables.keys() - set(names or ()))} Its observables "
                f"are: {listed(recipe.observables, 20)}."
            )
    remarks = Remarks()
    table = build(recipe, opener, remarks)
    vintages = {name: item.vintage for name, item in recipe.used_series.items() if item.vintage}
    if vintages:
        each = listed((f"{name} {value}" for name, value in vintages.items()), 20)
        remarks.notes.append(f"{recipe.path.name}: the vintages are {each}.")
    return Observables(
        table[list(dict.fromkeys(names))] if names else table,
        tuple(dict.fromkeys(remarks.notes)),
        tuple(dict.fromkeys(remarks.warnings)),
        tuple(recipe.files),
    )
