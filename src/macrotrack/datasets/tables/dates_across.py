"""Tables with a row for each series and the dates across the top."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from macrotrack.datasets.tables.cells import Cells, strings
from macrotrack.datasets.tables.columns import Columns
from macrotrack.datasets.tables.date_columns import join_years
from macrotrack.datasets.tables.dates import could_be_date, part_of_year
from macrotrack.datasets.tables.grid import refuse_ragged
from macrotrack.datasets.tables.selection import (
    VALUE_HEADINGS,
    Block,
    Request,
    differences,
    note_skipped,
    rows_labelled,
)
from macrotrack.errors import listed
from macrotrack.numerics.arrays import Booleans

#: Eurostat follows a value with a space and letters, such as p for provisional.
_EUROSTAT_FLAGS = re.compile(r" [a-z@|]{1,5}$", re.IGNORECASE)


def series_in_rows(columns: Columns, request: Request) -> Block:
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
    note_skipped(columns)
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
        rows = rows_labelled(labelled, labels, request, column)
        if rows is None and column.name in VALUE_HEADINGS:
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
