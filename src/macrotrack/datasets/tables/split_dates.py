"""Dates kept in two columns: the year, and the quarter or month."""

from dataclasses import replace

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
    parts = strings([unmarked * part.isdigit() + part for part in parts.to_pylist()])
    year_text, year_places = years.distinct()
    joined = pc.binary_join_element_wise(
        year_text.take(year_places), parts.take(places), strings([""])[0]
    )
    raw.columns[time] = replace(within, values=joined, stored_numbers=None)
