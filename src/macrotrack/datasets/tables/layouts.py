"""Where a table keeps its time series: in columns, in rows, or stacked in one column of values."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from macrotrack.datasets.tables.columns import (
    Columns,
    code_of,
    filled_values,
    holds_numbers,
)
from macrotrack.datasets.tables.date_columns import DateColumn, counter, find_dates
from macrotrack.datasets.tables.dates import run_across
from macrotrack.datasets.tables.dates_across import series_in_rows
from macrotrack.datasets.tables.grid import data_of
from macrotrack.datasets.tables.header import is_number, locate, loosely, require
from macrotrack.datasets.tables.schema import Column, Schema
from macrotrack.datasets.tables.selection import (
    VALUE_HEADINGS,
    Block,
    Request,
    differences,
    note_skipped,
    rows_labelled,
)
from macrotrack.errors import listed


def blocks_of(columns: Columns, request: Request) -> list[Block]:
    """The cells of the series asked for. Raises ``DataError`` if the table lacks one."""
    if not len(columns.rows):
        raise columns.source.error("there is a header but no rows of data.")
    named = locate(columns.source, columns.header, request.series)
    if not named and run_across(columns.header):
        return [series_in_rows(columns, request)]
    columns = columns.where(request.where)
    headings = (request.dates.name, *request.dates.aliases)
    dates = find_dates(columns, headings, named.values())
    if dates is None and request.dates.needed:
        raise columns.source.error(
            f"the {request.schema.name} table needs the column {request.dates.name}, but no column "
            f"holds dates. It has: {listed(filter(None, columns.header), 30)}."
        )
    if dates and not named and (stacked := _stacked(columns, request, dates)):
        return stacked
    if not request.series.columns:
        named = _columns_of_numbers(columns, request, dates)
    for name, place in named.items():
        request.check_spelling(columns.source, name, columns.header[place])
    schema = request.series if request.series.columns else _schema_of(request, named)
    if dates is None:
        return [_undated(columns, schema, named, request)]
    used = {*named.values(), *dates.places}
    others = {
        place: replace(cells, heading=columns.title(place))
        for place, cells in enumerate(columns.cells)
        if place not in used and (cells.heading or filled_values(cells))
    }
    header = [
        others[place].heading if place in others else "" for place in range(len(columns.cells))
    ]
    absent = any(column.needed and column.name not in named for column in schema.columns)
    require(columns.source, columns.header if absent else header, schema, named)
    note_skipped(columns)
    values = {name: columns.cells[place] for name, place in named.items()}
    return [Block(dates.cells, values, list(others.values()))]


def _schema_of(request: Request, names: Collection[str]) -> Schema:
    return Schema(request.schema.name, [Column(name, missing=True) for name in names])


def _value_place(columns: Columns) -> int | None:
    places = (columns.place_of(heading) for heading in VALUE_HEADINGS)
    return next((place for place in places if place is not None), None)


def _columns_of_numbers(
    columns: Columns, request: Request, dates: DateColumn | None
) -> dict[str, int]:
    places = [
        place
        for place, cells in enumerate(columns.cells)
        if not (dates and place in dates.places)
        and holds_numbers(cells)
        and (cells.heading or not counter(cells))
    ]
    # Beside columns with headings, one with none is a table's old index.
    places = [place for place in places if columns.header[place]] or places
    if request.single:
        places = [
            p for p in places if loosely(columns.header[p]) not in map(loosely, request.where)
        ]
        # The other numbers of an SDMX file are attributes, such as the number of decimals.
        if (value := _value_place(columns)) in places:
            places = [place for place in places if place == value]
    titles = [columns.title(place) for place in places]
    if not places:
        raise columns.source.error(
            f"no column holds numbers. It has: {listed(filter(None, columns.header), 30)}."
        )
    if len(set(titles)) < len(titles) or (request.single and len(places) > 1):
        raise columns.source.error(
            f"{len(places)} columns hold numbers: {listed(titles, 20)}. Name one with `column`."
        )
    return dict(zip(titles, places, strict=True))


def _undated(columns: Columns, schema: Schema, named: dict[str, int], request: Request) -> Block:
    source = columns.source
    if columns.grid and not request.where and all(columns.header[p] for p in named.values()):
        values = data_of(source, columns.grid, schema).columns
    else:
        require(source, columns.header, schema, named)
        values = {name: columns.cells[place] for name, place in named.items()}
    data_rows = np.flatnonzero(np.isin(columns.rows, next(iter(values.values())).rows))
    assumed = "rows were taken as consecutive periods, oldest first, which could not be checked."
    for place, cells in enumerate(columns.take(data_rows).cells):
        if place in named.values():
            continue
        texts, counts = filled_values(cells), counter(cells)
        if len(texts) > 1 and not all(map(is_number, texts)):
            source.warn(
                f"{columns.title(place)} holds text that is not dates ({listed(texts, 3)}) and was "
                f"not used. The {assumed}"
            )
        elif len(counts) > 2 and counts[0] > counts[-1]:
            source.warn(f"{columns.title(place)} counts down, yet the {assumed}")
    source.note(f"there are no dates, so the {assumed}")
    return Block(None, values)


def _stacked(columns: Columns, request: Request, dates: DateColumn) -> list[Block]:
    """One row for each series and date, as in SDMX files. Empty if the table is not of that kind."""
    others = [place for place in range(len(columns.cells)) if place not in dates.places]
    value = _value_place(columns)
    if value is None:
        numeric = [place for place in others if holds_numbers(columns.cells[place])]
        value = numeric[0] if len(numeric) == 1 else None
    if value is None:
        return []
    labels = [columns.cells[place] for place in others if place != value]
    blocks, absent = [], []
    for column in request.series.columns:
        rows = rows_labelled(columns, labels, request, column)
        if rows is None and loosely(column.name) == loosely(code_of(columns.header[value])):
            rows = np.ones(len(columns.rows), dtype=bool)
        if rows is None:
            absent += [column.name] if column.needed else []
            continue
        places = np.flatnonzero(rows)
        values = {column.name: columns.cells[value].take(places)}
        blocks.append(Block(dates.cells.take(places), values, [c.take(places) for c in labels]))
    if blocks and absent:
        raise columns.source.error(f"no rows are labelled {listed(absent)}. {differences(labels)}")
    if blocks:
        note_skipped(columns)
        columns.source.note(f"the values are those of {columns.header[value]}, series by series.")
    return blocks
