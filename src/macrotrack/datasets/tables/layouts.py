"""Where a table keeps its time series: in columns, in rows, or stacked in one column of values."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from macrotrack.datasets.tables.cells import Cells, strings
from macrotrack.datasets.tables.columns import (
    Columns,
    code_of,
    filled_values,
    holds,
    holds_numbers,
)
from macrotrack.datasets.tables.date_columns import DateColumn, counter, find_dates, join_years
from macrotrack.datasets.tables.dates import could_be_date, part_of_year, run_across
from macrotrack.datasets.tables.grid import data_of, filled_rows, note_skipped_rows, refuse_ragged
from macrotrack.datasets.tables.header import is_number, locate, loosely, require
from macrotrack.datasets.tables.schema import Column, Schema
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed
from macrotrack.numerics.arrays import Booleans

#: What SDMX, the OECD and R call the one column of numbers in a stacked table.
_VALUE_HEADINGS = ("OBS_VALUE", "value", "values", "DataValue")
#: Eurostat follows a value with a space and letters, such as p for provisional.
_EUROSTAT_FLAGS = re.compile(r" [a-z@|]{1,5}$", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    """Which series to take from a table."""

    #: The dates, and the series by name. With no series, those that the table has are taken.
    schema: Schema
    where: Mapping[str, str] = field(default_factory=dict)
    #: Names that mean something else to the caller, and so stand for no series in another case.
    other_names: Collection[str] = ()
    #: Whether the table must hold just one series, if none is named.
    single: bool = False

    @property
    def dates(self) -> Column:
        return next(column for column in self.schema.columns if column.name == self.schema.time)

    @property
    def series(self) -> Schema:
        columns = [column for column in self.schema.columns if column is not self.dates]
        return Schema(self.schema.name, columns)

    def check_spelling(self, source: Source, name: str, heading: str) -> None:
        """Note a series that was found in another letter case, or refuse one of ``other_names``."""
        if heading == name or loosely(heading) != loosely(name):
            return
        if heading in self.other_names:
            raise source.error(
                f"there is no series {name!r}. There is {heading!r}, but that is another name in "
                f"the model. Call it {name!r} if it is the series meant."
            )
        source.note(f"{name} was read from {heading!r}.")


@dataclass(frozen=True)
class Block:
    """Series that share their dates, cell by cell."""

    dates: Cells | None
    values: dict[str, Cells]
    #: The other columns, which may tell apart rows that have the same date.
    labels: Sequence[Cells] = ()


def blocks_of(columns: Columns, request: Request) -> list[Block]:
    """The cells of the series asked for. Raises ``DataError`` if the table lacks one."""
    if not len(columns.rows):
        raise columns.source.error("there is a header but no rows of data.")
    named = locate(columns.source, columns.header, request.series)
    if not named and run_across(columns.header):
        return [_in_rows(columns, request)]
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
    _note_skipped(columns)
    values = {name: columns.cells[place] for name, place in named.items()}
    return [Block(dates.cells, values, list(others.values()))]


def _schema_of(request: Request, names: Collection[str]) -> Schema:
    return Schema(request.schema.name, [Column(name, missing=True) for name in names])


def _note_skipped(columns: Columns) -> None:
    if columns.grid:
        note_skipped_rows(columns.source, columns.grid, filled_rows(columns.grid))


def _value_place(columns: Columns) -> int | None:
    places = (columns.place_of(heading) for heading in _VALUE_HEADINGS)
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


def _rows_called(
    columns: Columns, labels: Sequence[Cells], request: Request, column: Column
) -> Booleans | None:
    """The rows that one of the ``labels`` marks as this series."""
    for name in (column.name, *column.aliases):
        marked = [(cells, rows) for cells in labels if (rows := holds(cells, name)).any()]
        for cells, rows in marked:
            spelling = code_of(cells.take(np.flatnonzero(rows)[:1]).texts()[0])
            if spelling == name or not any(name in filled_values(other) for other, _ in marked):
                request.check_spelling(columns.source, column.name, spelling)
                return rows
    return None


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
        rows = _rows_called(columns, labels, request, column)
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
        _note_skipped(columns)
        columns.source.note(f"the values are those of {columns.header[value]}, series by series.")
    return blocks


def differences(labels: Sequence[Cells]) -> str:
    """A sentence on the columns in which some rows differ."""
    varying = [
        f"{cells.heading or 'a column with no heading'} ({listed(values, 6)})"
        for cells in labels
        if len(values := filled_values(cells)) > 1
    ]
    return f"The rows differ in {'; '.join(varying[:4])}." if varying else ""


def _in_rows(columns: Columns, request: Request) -> Block:
    """One row for each series, with the dates across the top, as the World Bank and BEA publish."""
    source, header_row = columns.source, columns.grid.header_row if columns.grid else 0
    headings, columns = _dates_across(columns)
    dated = [place for place, heading in enumerate(headings) if could_be_date(heading)]
    labels = [
        cells
        for place, cells in enumerate(columns.cells)
        # Columns with no heading among the dates hold flags.
        if place < dated[0] or (cells.heading and not could_be_date(headings[place]))
    ]
    is_eurostat = len(labels) == 1 and "\\" in labels[0].heading
    if is_eurostat:
        labels = _dimensions(labels[0])
    labelled = Columns(source, labels, columns.rows).where(request.where)
    data = replace(columns, cells=[columns.cells[place] for place in dated])
    data = data.take(np.flatnonzero(np.isin(columns.rows, labelled.rows)))
    places = _rows_of_series(labelled, data, request)
    if columns.grid:
        refuse_ragged(source, columns.grid, data.rows[list(places.values())])
    values = {name: _row(data, place, name, is_eurostat) for name, place in places.items()}
    _note_skipped(columns)
    taken = listed(f"{name} is row {data.rows[place]}" for name, place in places.items())
    source.note(f"the dates run across the top, and each series is a row: {taken}.")
    dates = strings([headings[place] for place in dated])
    return Block(Cells(source, "dates", np.full(len(dated), header_row), dates), values)


def _dates_across(columns: Columns) -> tuple[list[str], Columns]:
    """The headings, joined to any row of quarters or months beneath them, and the rows of data."""
    header = columns.header
    start = next(place for place, heading in enumerate(header) if could_be_date(heading))
    beneath = [cells.take(np.arange(1)).texts()[0] for cells in columns.cells[start:]]
    parts = [None if text.isdigit() else part_of_year(text) for text in beneath]
    if 2 * sum(map(bool, parts)) <= len(parts):
        return header, columns
    joined = [*header[:start], *join_years(header[start:], parts)]
    return joined, columns.take(np.arange(1, len(columns.rows)))


def _dimensions(key: Cells) -> list[Cells]:
    """Eurostat's TSV files hold all dimensions in one column: ``unit,geo\\TIME_PERIOD``."""
    names = key.heading.partition("\\")[0].split(",")
    parts = [text.split(",") + [""] * len(names) for text in key.texts()]
    return [
        replace(key.with_texts([row[place] for row in parts]), heading=name)
        for place, name in enumerate(names)
    ]


def _rows_of_series(labelled: Columns, data: Columns, request: Request) -> dict[str, int]:
    source, labels = labelled.source, labelled.cells
    has_numbers = np.zeros(len(data.rows), dtype=bool)
    for cells in data.cells:
        distinct, places = cells.distinct()
        starts = [bool(re.match(r"[-+−]?\.?\d", text)) for text in distinct.to_pylist()]
        has_numbers |= np.array(starts, dtype=bool)[places]
    chosen = {}
    for column in request.series.columns:
        rows = _rows_called(labelled, labels, request, column)
        if rows is None and column.name in _VALUE_HEADINGS:
            rows = has_numbers
        if rows is not None:
            chosen[column.name] = rows & has_numbers if (rows & has_numbers).any() else rows
        elif column.needed:
            raise source.error(
                f"the dates run across the top, so each series is a row, but no row is labelled "
                f"{column.name!r}. {differences(labels)}".strip()
            )
    if not request.series.columns:
        if not has_numbers.any():
            raise source.error("the dates run across the top, but no row chosen holds numbers.")
        chosen = _every_row(labelled, has_numbers, request)
    for name, rows in chosen.items():
        if rows.sum() > 1:
            several = labelled.take(np.flatnonzero(rows))
            raise source.error(
                f"rows {listed(several.rows)} could each be {name}. "
                f"{differences(several.cells)} Keep one, or choose it with `where` in a recipe."
            )
    return {name: int(rows.argmax()) for name, rows in chosen.items()}


def _every_row(labelled: Columns, has_numbers: Booleans, request: Request) -> dict[str, Booleans]:
    """Each row under the last label that tells all of them apart, or else all under one name."""
    places = np.flatnonzero(has_numbers)
    for cells in () if request.single else reversed(labelled.cells):
        names = cells.take(places).texts()
        if len(set(names) - {""}) == len(names):
            rows = np.arange(len(has_numbers))
            return {name: rows == place for name, place in zip(names, places, strict=True)}
    return {"the series": has_numbers}


def _row(data: Columns, place: int, name: str, is_eurostat: bool) -> Cells:
    cells = [column.take(np.array([place])) for column in data.cells]
    texts = [cell.texts()[0] for cell in cells]
    if is_eurostat and (flagged := sum(bool(_EUROSTAT_FLAGS.search(text)) for text in texts)):
        data.source.note(f"flags such as p for provisional were dropped from {flagged} values.")
        texts = [_EUROSTAT_FLAGS.sub("", text) for text in texts]
    stored = [cell.stored_numbers for cell in cells if cell.stored_numbers is not None]
    numbers = pa.concat_arrays(stored) if stored else None
    return Cells(data.source, name, np.full(len(cells), data.rows[place]), strings(texts), numbers)
