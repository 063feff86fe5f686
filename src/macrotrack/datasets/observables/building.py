"""Following a recipe: from its files to its observables over a sample."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from macrotrack.datasets.observables import fred
from macrotrack.datasets.observables.aggregation import Aggregated, at_frequency
from macrotrack.datasets.observables.evaluation import Evaluation
from macrotrack.datasets.observables.expressions import ExpressionError, reach
from macrotrack.datasets.observables.recipe_file import Bound, ObservablesRecipe, RawSeries
from macrotrack.datasets.observables.samples import spans
from macrotrack.datasets.tables import Schema, column_names
from macrotrack.datasets.tables.selection import Request
from macrotrack.datasets.tables.series import series_in_file
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import DataError, listed
from macrotrack.files import exists
from macrotrack.results import Remarks

#: Is told of each file before it is read, and gives the path to read.
Opener = Callable[[Path], Path]


def build(recipe: ObservablesRecipe, opener: Opener, remarks: Remarks) -> pd.DataFrame:
    """A column for each observable, under the sample's periods. Raises ``DataError``."""
    series = {}
    for name, raw in recipe.used_series.items():
        try:
            series[name] = _read(recipe, raw, opener, remarks)
        except DataError as error:
            raise raw.line.error(f"{name}: {error}") from None
    if unused := [name for name in recipe.series if name not in series]:
        remarks.notes.append(f"{recipe.path.name}: no observable uses {listed(unused)}.")
    sample = _sample(recipe, series, remarks)
    evaluation = Evaluation({name: item.values for name, item in series.items()}, sample)
    table = {}
    for name, observable in recipe.observables.items():
        needed = [
            (used, pd.period_range(sample[0] - most, sample[-1] - least))
            for used, least, most in dict.fromkeys(reach(observable.expression))
        ]
        for used, periods in needed:
            _refuse_gaps(used, recipe.series[used], series[used], periods)
        try:
            table[name] = pd.Series(evaluation.values(observable.expression, sample), sample)
        except ExpressionError as error:
            raise observable.line.error(f"{name}: {error}") from None
        if table[name].isna().all():
            raise observable.line.error(
                f"{name} has no value in the sample, {spans(sample)}. "
                f"{_extents({used: series[used] for used, _ in needed})}"
            )
        _report_missing(recipe, name, table[name], needed, series, remarks)
    return pd.DataFrame(table).rename_axis("period")


def _read(
    recipe: ObservablesRecipe, raw: RawSeries, opener: Opener, remarks: Remarks
) -> Aggregated:
    if raw.fred and not exists(raw.path):
        option = f" --vintage {raw.fred.vintage}" if raw.fred.vintage else ""
        raise DataError(
            f"{raw.fred.identifier} has not been fetched (there is no {raw.path}). Run "
            f"`macrotrack fetch {recipe.path}{option}`."
        )
    if not exists(raw.path):
        raise DataError(f"there is no file {raw.path}. Paths start at the recipe's own folder.")
    source = Source(opener(raw.path), sheet=raw.sheet)
    column = _vintage_column(source, raw) if raw.as_of else raw.column
    time = "date" if column != "date" else "observation_date"
    schema = Schema.of_series("series", [column] if column else [], time=time, dated=True)
    found = series_in_file(source, Request(schema, raw.where, single=True), recipe.frequency)
    values = found.table.iloc[:, 0]
    if values.isna().all():
        raise source.error("every value is missing.", column=column)
    # A recipe picks its columns, so that the others go unused is no news.
    remarks.notes += [note for note in source.notes if ": columns not used: " not in note]
    remarks.warnings += source.warnings
    return at_frequency(values, recipe.frequency, raw.aggregate)


def _vintage_column(source: Source, raw: RawSeries) -> str:
    headings = column_names(source.path, sheet=raw.sheet, expected=["observation_date"])
    heading = raw.as_of and fred.heading_at(headings, raw.as_of, raw.column)
    if not heading:
        raise source.error(
            f"no single series has a column, headed like GDPC1_20240131, of the vintage {raw.as_of} "
            f"or an earlier one. The file has: {listed(headings)}."
        )
    source.note(f"as of {raw.as_of}, the latest vintage is {heading}.")
    return heading


def _sample(
    recipe: ObservablesRecipe, series: Mapping[str, Aggregated], remarks: Remarks
) -> pd.PeriodIndex:
    """Between the ends that are stated; else as far as every observable's inputs go."""
    earliest = min(item.values.index[0] for item in series.values())
    latest = max(item.values.index[-1] for item in series.values())
    starts, ends = [], []
    for observable in recipe.observables.values():
        for name, least, most in reach(observable.expression):
            known = series[name].values.dropna().index
            if not len(known):
                cause = f"{name} covers no {recipe.frequency} in full."
                raise recipe.series[name].line.error(cause)
            starts.append(known[0] + most)
            ends.append(known[-1] + least)
    first, last = recipe.first or Bound(max(starts)), recipe.last or Bound(min(*ends, latest))

    def error(bound: Bound, cause: str) -> DataError:
        return bound.line.error(cause) if bound.line else DataError(f"{recipe.path}: {cause}")

    for end, bound in (("first", recipe.first), ("last", recipe.last)):
        if bound and not earliest <= bound.period <= latest:
            cause = f"the sample's {end} period, {bound.period}, is outside the data."
            raise error(bound, f"{cause} {_extents(series)}")
    if first.period > last.period:
        cause = f"the sample is empty: it would run from {first.period} to {last.period}."
        raise error(first if recipe.first else last, f"{cause} {_extents(series)}")
    sample = pd.period_range(first.period, last.period)
    if not (recipe.first and recipe.last):
        remarks.notes.append(
            f"{recipe.path.name}: the sample is {spans(sample)}; where no end is stated, it goes as "
            "far as all the series do."
        )
    return sample


def _extents(series: Mapping[str, Aggregated]) -> str:
    each = (f"{name} {spans(item.values.index)}" for name, item in series.items())
    return f"The data cover: {listed(each)}."


def _refuse_gaps(name: str, raw: RawSeries, series: Aggregated, needed: pd.PeriodIndex) -> None:
    gaps = series.gaps[series.gaps.asfreq(needed.freq).isin(needed)]
    if len(gaps):
        raise raw.line.error(
            f"{name}: the dates have a gap: {raw.path.name} has no row for {spans(gaps)}. Add the "
            "rows, with no value if there is none, or choose a sample that does not need them."
        )


def _report_missing(
    recipe: ObservablesRecipe,
    name: str,
    values: pd.Series,
    needed: list[tuple[str, pd.PeriodIndex]],
    series: Mapping[str, Aggregated],
    remarks: Remarks,
) -> None:
    missing = values.index[values.isna()]
    if not len(missing):
        return
    lacking = {
        used: absent
        for used, periods in needed
        if len(absent := periods[series[used].values.reindex(periods).isna()])
    }
    opening = f"{recipe.path.name}: {name} is missing in {spans(missing)}"
    if lacking:
        causes = "; ".join(f"{used} in {spans(absent)}" for used, absent in lacking.items())
        remarks.warnings.append(f"{opening}. The data are absent or incomplete: {causes}.")
    else:
        remarks.notes.append(f"{opening}, because its filter sees no earlier data.")
