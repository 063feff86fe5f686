"""Dates kept in two columns, the year and the quarter or month, and counters that are no dates."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from macrotrack.datasets.tables.cells import RawTable, matches, strings
from macrotrack.datasets.tables.header import loosely
from macrotrack.datasets.tables.schema import Column, Schema

_YEAR = "year"
_MARKS = {"quarter": "Q", "month": "M"}


def with_year(schema: Schema) -> Schema:
    """Ask for the year as well, where it is just one possible heading of the time index."""
    time = next((column for column in schema.columns if column.name == schema.time), None)
    declared = any(loosely(column.name) == _YEAR for column in schema.columns)
    if declared or time is None or time.kind != "period" or _YEAR not in time.aliases:
        return schema
    columns = [replace(c, required=False) if c is time else c for c in schema.columns]
    return replace(schema, columns=[*columns, Column(_YEAR, "integer", required=False)])


def without_counter(raw: RawTable, schema: Schema) -> Schema | None:
    """The schema to read again by, if a heading such as ``period`` only numbers the rows."""
    time = next((column for column in schema.columns if column.name == schema.time), None)
    if time is None or time.kind != "period" or time.needed or time.name not in raw.columns:
        return None
    cells = raw.columns[time.name]
    others = [alias for alias in time.aliases if loosely(alias) != loosely(cells.heading)]
    texts, places = cells.distinct()
    if len(others) == len(time.aliases) or not matches(texts, r"^\d{1,9}$").all():
        return None
    if _YEAR in raw.columns and len(raw.columns[_YEAR].distinct()[0]) == 1:
        return None  # These are the quarters or months of one year.
    counts = texts.cast("int64").to_numpy()[places]
    if counts[0] >= 1000 or (np.diff(counts) != 1).any():
        return None
    columns = [replace(c, aliases=others) if c is time else c for c in schema.columns]
    return replace(schema, columns=columns)


def join_year(raw: RawTable, time: str) -> None:
    """Merge the column that ``with_year`` asked for into the time index."""
    years = raw.columns.pop(_YEAR, None)
    if years is None:
        return
    within = raw.columns.setdefault(time, years)
    if within is years:
        return
    parts, places = within.distinct()
    if not matches(parts, r"(?i)^[qm]?\d\d?$").all():
        years.source.note(f"the dates are those of {within.heading}; {years.heading} was not used.")
        return
    unmarked = _MARKS.get(loosely(within.heading), ":")
    parts = strings([unmarked + part if part.isdigit() else part for part in parts.to_pylist()])
    year_text, year_places = years.distinct()
    joined = pc.binary_join_element_wise(
        year_text.take(year_places), parts.take(places), strings([""])[0]
    )
    raw.columns[time] = replace(within, values=joined, stored_numbers=None)
