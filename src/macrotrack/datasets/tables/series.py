"""Time series from a file or a DataFrame: dated where they can be, and in order of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrotrack.datasets.tables.cells import RawTable
from macrotrack.datasets.tables.columns import Columns
from macrotrack.datasets.tables.conversion import convert
from macrotrack.datasets.tables.dated_rows import dated_rows
from macrotrack.datasets.tables.dates import ADJECTIVES, frequency_of, frequency_of_values
from macrotrack.datasets.tables.formats import format_of
from macrotrack.datasets.tables.grid import refuse_ragged
from macrotrack.datasets.tables.keys import refuse_gaps
from macrotrack.datasets.tables.layouts import blocks_of
from macrotrack.datasets.tables.periods import MONTHS_IN
from macrotrack.datasets.tables.schema import Column, Frequency, Schema
from macrotrack.datasets.tables.selection import Block, Request
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed
from macrotrack.numerics.arrays import Integers

#: What older archives, such as Fama and French's, write for a missing value.
_MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999)


@dataclass(frozen=True)
class TimeSeries:
    source: Source
    #: One column of floats for each series. The index is the periods, or counts from 0.
    table: pd.DataFrame
    #: The file's row for each of the table's, under the same index.
    rows: pd.Series
    #: Of the column of dates.
    heading: str = ""

    @property
    def is_dated(self) -> bool:
        return isinstance(self.table.index, pd.PeriodIndex)

    def between(self, first: pd.Period, last: pd.Period) -> "TimeSeries":
        return replace(self, table=self.table.loc[first:last], rows=self.rows.loc[first:last])

    def refuse_days(self) -> None:
        """Raise ``DataError`` if the data are daily or weekly, which no model's periods are."""
        if self.is_dated and (frequency := frequency_of(self.table.index)) not in MONTHS_IN:
            raise self.source.error(
                f"the data are {ADJECTIVES[frequency]} ({listed(self.table.index[:3])}, ...), but "
                "a period must be a month, a quarter or a year. A recipe's `aggregate` makes those.",
                column=self.heading,
            )

    def refuse_gaps(self) -> None:
        """Raise ``DataError`` if a period between the first and the last has no row."""
        if self.is_dated:
            dates = pd.DataFrame({self.heading: self.table.index}, index=self.rows.to_numpy())
            refuse_gaps(self.source, dates, self.heading)

    def warn_of_mixed_frequencies(self) -> None:
        if not self.is_dated:
            return
        of_rows = frequency_of(self.table.index)
        lower = [
            f"{name} is {ADJECTIVES[frequency]}"
            for name, series in self.table.items()
            if (frequency := frequency_of_values(series)) != of_rows
        ]
        if lower:
            self.source.warn(
                f"the frequencies differ: the rows are {ADJECTIVES[of_rows]}, but {listed(lower)}. "
                f"Each {of_rows} was taken as a period, with the other values missing. A recipe "
                "brings series to one frequency."
            )


def series_in_file(
    source: Source, request: Request, preferred: Frequency | None = None
) -> TimeSeries:
    """The series asked for, which may still be daily or have gaps. Raises ``DataError``."""
    # Naming them makes Stata's files give their value labels.
    declared = {column.name for column in request.schema.columns}
    labels = [Column(name, "text", required=False) for name in request.where.keys() - declared]
    with format_of(source) as file_format:
        schema = request.schema
        if source.path.suffix.lower() == ".dta":
            schema = replace(schema, columns=[*schema.columns, *labels])
        columns = file_format.all_columns(source, _for_finding_header(schema))
    return series_in(columns, request, preferred)


def _for_finding_header(schema: Schema) -> Schema:
    """Dates are found by their values, so a header that lacks their heading is no worse."""
    columns = [replace(c, required=False) if c.name == schema.time else c for c in schema.columns]
    return replace(schema, columns=columns)


def series_in(columns: Columns, request: Request, preferred: Frequency | None = None) -> TimeSeries:
    """As ``series_in_file``, from columns that are already loaded."""
    parts = [_of_block(columns, block, request, preferred) for block in blocks_of(columns, request)]
    return parts[0] if len(parts) == 1 else _joined(parts)


def _of_block(
    columns: Columns, block: Block, request: Request, preferred: Frequency | None
) -> TimeSeries:
    source, heading = columns.source, block.dates.heading if block.dates else ""
    index = None
    if block.dates:
        block, index = dated_rows(block, block.dates, request.dates.frequency, preferred)
    rows = (block.dates or next(iter(block.values.values()))).rows
    if not len(rows):
        raise source.error("there is a header but no rows of data.")
    if columns.grid:
        refuse_ragged(source, columns.grid, rows)
    declared = request.series.columns or [Column(name, missing=True) for name in block.values]
    raw = RawTable(dict(block.values), rows, columns.delimiter)
    table = convert(raw, Schema(request.schema.name, declared))
    _warn_of_missing_codes(source, table, rows)
    if index is None:
        return TimeSeries(source, table, pd.Series(rows))
    if not index.is_monotonic_increasing:
        source.note(f"the rows were not in order of {heading}, and were sorted.")
    order, index = np.argsort(index.asi8), index.rename("period")
    table = table.set_axis(index).iloc[order]
    return TimeSeries(source, table, pd.Series(rows, index).iloc[order], heading)


def _warn_of_missing_codes(source: Source, table: pd.DataFrame, rows: Integers) -> None:
    """A code counts only where the series' other values are nowhere near it."""
    for name, series in table.items():
        values = series.to_numpy(float)
        coded = np.isin(values, _MISSING_CODES)
        if coded.any() and not (values[~coded] < values[coded].max() / 3).any():
            source.warn(
                f"{name} is {values[coded][0]:g} in row {listed(dict.fromkeys(rows[coded]))}, "
                "which was read as a number. If it marks a missing value, leave the cell empty."
            )


def _joined(parts: Sequence[TimeSeries]) -> TimeSeries:
    frequencies = {part.table.columns[0]: frequency_of(part.table.index) for part in parts}
    if len(set(frequencies.values())) > 1:
        each = listed(f"{name} is {ADJECTIVES[value]}" for name, value in frequencies.items())
        raise parts[0].source.error(
            f"the frequencies differ: {each}. A recipe brings series to one frequency."
        )
    table = pd.concat([part.table for part in parts], axis=1, sort=True)
    rows = pd.concat([part.rows for part in parts]).groupby(level=0).first()
    for part in parts:
        if len(absent := table.index.difference(part.table.index)):
            name = part.table.columns[0]
            part.source.warn(f"{name} has no row for {listed(absent)}, and is missing there.")
    return replace(parts[0], table=table, rows=rows)


def series_by_schema(source: Source, schema: Schema) -> pd.DataFrame:
    """Time series as ``read_table`` gives them: the dates in a column, the file's rows as index."""
    request = Request(schema)
    series = series_in_file(source, request)
    series.refuse_days()
    series.refuse_gaps()
    series.warn_of_mixed_frequencies()
    table = series.table.set_axis(pd.Index(series.rows.to_numpy(), name="row"))
    if series.is_dated:
        table[request.dates.name] = series.table.index
    return table[[column.name for column in schema.columns if column.name in table]]


def undated_series(source: Source, request: Request) -> TimeSeries:
    """Columns taken in the file's order whatever their dates, as Dynare takes a sheet's range."""
    with format_of(source) as file_format:
        raw = file_format.read(source, request.series)
    if not len(raw.rows):
        raise source.error("there is a header but no rows of data.")
    for name, cells in raw.columns.items():
        request.check_spelling(source, name, cells.heading)
    source.note("no dates were read, so the order of time could not be checked.")
    table = convert(raw, request.series)
    _warn_of_missing_codes(source, table, raw.rows)
    return TimeSeries(source, table, pd.Series(raw.rows))
