"""Excel and OpenDocument workbooks."""

import datetime
import html
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from macrotrack.datasets.tables import limits
from macrotrack.datasets.tables.cells import MISSING, Cells, RawTable, number_text, strings
from macrotrack.datasets.tables.columns import Columns
from macrotrack.datasets.tables.grid import Grid, data_of
from macrotrack.datasets.tables.header import (
    header_row,
    is_number,
    locate,
    loosely,
    recognised,
    require,
    trimmed,
)
from macrotrack.datasets.tables.schema import Schema
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed

#: The first bytes of a ZIP archive, and of an .xls file.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_AREA = re.compile(rb"([A-Z]{1,3})([1-9][0-9]{0,6}):([A-Z]{1,3})([1-9][0-9]{0,6})")
_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>.*?<v>(.*?)</v>', re.DOTALL)
_UNCALCULATED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
#: A larger sheet with fewer than one cell in ``_SPARSE`` filled is searched for stray cells.
_SMALL_SHEET_CELLS, _SPARSE = 200_000, 10


def names(source: Source, schema: Schema) -> list[str]:
    rows = _chosen_sheet(source, schema)
    return _header(rows, schema)[1]


def read(source: Source, schema: Schema) -> RawTable:
    rows = _chosen_sheet(source, schema)
    if source.area is not None:
        return _area(source, source.area, rows, schema)
    return data_of(source, _grid(rows, schema), schema)


def all_columns(source: Source, schema: Schema) -> Columns:
    return Columns.of_grid(source, _grid(_chosen_sheet(source, schema), schema))


def cells_of_sheet(source: Source) -> list[list[Any]]:
    """The rows of the sheet that ``source`` names or numbers, from cell A1 on."""
    return _chosen_sheet(source, Schema("sheet", ()))


def every_sheet(source: Source) -> Iterator[tuple[str, list[list[Any]]]]:
    """Each worksheet's title, and its rows from cell A1 on."""
    with _opened(source) as (book, titles, parts):
        for title in titles:
            yield title, _rows(source, book, title, parts.get(title))


def row_as_text(row: Sequence[Any]) -> list[str]:
    return trimmed([_text(cell) for cell in row])


def _grid(rows: list[list[Any]], schema: Schema) -> Grid:
    place, header = _header(rows, schema)
    columns = list(zip(*rows[place + 1 :], strict=True)) or [() for _ in header]
    numbers = dict(enumerate(map(stored_numbers, columns)))
    return Grid(header, place + 1, [*map(_texts, columns)], numbers)


def _area(source: Source, area: str, rows: list[list[Any]], schema: Schema) -> RawTable:
    corners = _AREA.fullmatch(re.sub(r"[\s$]", "", area).upper().encode())
    if corners is None:
        raise source.error(f"{area[:40]!r} is not a range. Give one such as B1:D200.")
    top, across = int(corners[2]), slice(_column_number(corners[1]) - 1, _column_number(corners[3]))
    first, *below = [row[across] for row in rows[top - 1 : int(corners[4])]] or [[]]
    header = row_as_text(first)
    found = locate(source, header, schema)
    require(source, header, schema, found)
    while below and not any(trimmed([_text(below[-1][place]) for place in found.values()])):
        below.pop()
    numbers, columns = top + 1 + np.arange(len(below)), {}
    for name, place in found.items():
        column = [row[place] for row in below]
        columns[name] = Cells(
            source, header[place], numbers, _texts(column), stored_numbers(column)
        )
    return RawTable(columns, numbers)


def _texts(column: Sequence[Any]) -> pa.Array:
    return strings([_text(cell) for cell in column])


def stored_numbers(column: Sequence[Any]) -> pa.Array:
    """The cells that the sheet stores as numbers, and null for the others."""
    return pa.array([float(cell) if type(cell) in (int, float) else None for cell in column], "f8")


def _header(rows: list[list[Any]], schema: Schema) -> tuple[int, list[str]]:
    top = [row_as_text(row) for row in rows[: limits.MARGIN_ROWS]]
    place = header_row(top, schema)
    return place, top[place]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    if isinstance(cell, datetime.timedelta):
        # Excel takes a typed 1964:1 for 1964 hours and one minute.
        return "{}:{}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


@contextmanager
def _opened(source: Source) -> Iterator[tuple[CalamineWorkbook, list[str], dict[str, str]]]:
    """The workbook, its worksheets' titles, and where each is kept."""
    source.within(source.path.stat().st_size, limits.WORKBOOK_BYTES, "bytes of workbook")
    try:
        with source.path.open("rb") as stream:
            parts, book = _sheet_parts(source), CalamineWorkbook.from_filelike(stream)
            titles = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            yield book, titles, parts
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise source.unreadable("a workbook", error) from None


def _chosen_sheet(source: Source, schema: Schema) -> list[list[Any]]:
    """The sheet asked for, the one named after the table, or the only one that fits it."""
    with _opened(source) as (book, titles, parts):
        wanted = loosely(schema.name if source.sheet is None else source.sheet)
        named = [title for title in titles if loosely(title) == wanted]
        if source.sheet is not None and not named:
            named = [title for number, title in enumerate(titles, 1) if str(number) == wanted]
        if source.sheet is not None and not named:
            raise source.error(f"there is no such sheet. The workbook has: {listed(titles, 30)}.")
        sheets = {
            title: rows
            for title in ([source.sheet] if source.sheet in titles else named or titles)
            if (rows := _rows(source, book, title, parts.get(title)))
        }
    if not sheets:
        raise source.error("there are no filled cells.")
    fit = {title: recognised(_header(rows, schema)[1], schema)[0] for title, rows in sheets.items()}
    best = [title for title in sheets if fit[title] == max(fit.values())]
    if len(best) > 1:
        best = [title for title in best if _has_numbers(sheets[title], schema)] or best
    if len(best) > 1 and fit[best[0]] == sum(column.needed for column in schema.columns):
        raise source.error(
            f"the sheets {listed(best)} could each be the {schema.name} table. Name the sheet to "
            f"read, or call it {schema.name!r}."
        )
    source.sheet = best[0]
    if len(sheets) > 1:
        source.note(f"read the sheet {source.sheet!r}.")
    return sheets[source.sheet]


def _has_numbers(rows: list[list[Any]], schema: Schema) -> bool:
    """Tells a sheet of data from one that only describes the same series."""
    place, header = _header(rows, schema)
    below = [row_as_text(row) for row in rows[place + 1 :]]
    named = [index for index, name in enumerate(header) if recognised([name], schema)[0]]
    for index in named or range(len(header)):
        filled = [row[index] for row in below if not re.match(MISSING, row[index])]
        if 2 * sum(map(is_number, filled)) > len(filled):
            return True
    return False


def _sheet_parts(source: Source) -> dict[str, str]:
    """Where in an .xlsx archive each sheet is kept."""
    with source.path.open("rb") as stream:
        if stream.read(2) != b"PK":
            return {}
    with zipfile.ZipFile(source.path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        source.within(unpacked, limits.UNPACKED_WORKBOOK_BYTES, "bytes when unpacked")
        members = archive.namelist()
        if tables := [name for name in members if name.lower().endswith((".csv", ".tsv"))]:
            raise source.error(f"is a ZIP archive that holds {listed(tables)}. Unpack it first.")
        if "xl/workbook.xml" not in members:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.attrib["name"]: "xl/" + targets[link].removeprefix("/xl/")
        for sheet in sheets
        for attribute, link in sheet.attrib.items()
        if attribute.endswith("}id")
    }


def _rows(source: Source, book: CalamineWorkbook, title: str, part: str | None) -> list[list[Any]]:
    xml = b""
    if part:
        with zipfile.ZipFile(source.path) as archive:
            xml = archive.read(part)
    height, width, filled = _extent(xml)
    source.within(height * width, limits.SHEET_CELLS, f"cells up to the last one of {title!r}")
    if part and height * width > max(_SMALL_SHEET_CELLS, _SPARSE * filled):
        xml = _without_stray_cells(source, title, xml)
        book = _with_part_replaced(source, part, xml)
        height, width, _ = _extent(xml)
    rows: list[list[Any]] = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    # Calamine gives these cells as empty, which would pass for missing values.
    unread = [
        (cell, html.unescape(cell[3].decode()))
        for cell in (_ERROR_CELL.finditer(xml) if b't="e"' in xml else ())
    ]
    unread += [(cell, "#VALUE!") for cell in _UNCALCULATED_CELL.finditer(xml)]
    if unread:
        rows = [[*row, *[""] * (width - len(row))] for row in rows]
        rows += [[""] * width for _ in range(height - len(rows))]
    for cell, error in unread:
        rows[int(cell[2]) - 1][_column_number(cell[1]) - 1] = error
    return rows


def _extent(xml: bytes) -> tuple[int, int, int]:
    """A sheet's last filled row and column, and its number of filled cells."""
    height, letters, filled = 0, set(), 0
    for cell in _CELL.finditer(xml):
        height = int(cell[2])
        letters.add(cell[1])
        filled += 1
    return height, max(map(_column_number, letters), default=0), filled


def _without_stray_cells(source: Source, title: str, xml: bytes) -> bytes:
    """A sheet is loaded as a full rectangle, so one far cell would take gigabytes."""
    cells = [(_column_number(cell[1]), int(cell[2]), cell) for cell in _CELL.finditer(xml)]
    last_column = _last_before_gap({column for column, _, _ in cells})
    last_row = _last_before_gap({row for _, row, _ in cells})
    strays = [cell for column, row, cell in cells if column > last_column or row > last_row]
    if not strays or len(strays) > limits.STRAY_CELLS:
        return xml
    addresses = listed((cell[1] + cell[2]).decode() for cell in strays)
    source.warn(f"cells far from the table in the sheet {title!r} were not read: {addresses}.")
    for cell in reversed(strays):
        xml = xml[: cell.start()] + xml[cell.end() :].partition(b"</c>")[2]
    return xml


def _last_before_gap(filled: set[int]) -> int:
    gaps = (low for low, high in pairwise(sorted(filled)) if high - low > limits.STRAY_DISTANCE)
    return next(gaps, max(filled))


def _with_part_replaced(source: Source, part: str, xml: bytes) -> CalamineWorkbook:
    copy = io.BytesIO()
    with zipfile.ZipFile(source.path) as archive, zipfile.ZipFile(copy, "w") as changed:
        for name in archive.namelist():
            changed.writestr(name, xml if name == part else archive.read(name))
    copy.seek(0)
    return CalamineWorkbook.from_filelike(copy)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
