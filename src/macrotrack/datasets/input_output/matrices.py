"""Finding a matrix on a sheet by its industries' codes, and reading it."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from macrotrack.datasets.input_output.labels import codes_among, matched, refuse_repeats
from macrotrack.datasets.input_output.sheets import YEAR, Sheet, sheets_of
from macrotrack.datasets.input_output.table import MOST_CELLS, Table, only_year
from macrotrack.datasets.tables import workbooks
from macrotrack.datasets.tables.cells import Cells, strings
from macrotrack.datasets.tables.header import is_number, loosely
from macrotrack.datasets.tables.numbers import parse_numbers
from macrotrack.datasets.tables.source import Source
from macrotrack.errors import listed

_NO_ENTRY = re.compile(r"[-–—]+|\.+|…")
_NOT_AVAILABLE = re.compile(r"(?i):|n/?a|n\.a\.|nan")


def read_matrices(
    source: Source, name: str, codes: Mapping[int, list[str]], commodities: Collection[str] | None
) -> Table | None:
    """None if no sheet has a matrix of these industries."""
    usual = codes[max(codes)]
    sheets = list(sheets_of(source, usual))
    matrices = [
        (sheet, header)
        for sheet in sheets
        if (header := sheet.header(codes.get(sheet.year or 0, usual))) is not None
    ]
    named = [(x, header) for x, header in matrices if loosely(x.source.sheet or "") == name]
    dated = [(x, header) for x, header in matrices if x.year in codes]
    one_for_each_year = all(sheet.year for sheet, _ in matrices)
    chosen = named or (dated if dated and one_for_each_year else matrices)
    if not chosen:
        return None
    titles = [str(sheet.source.sheet) for sheet, _ in chosen]
    if len(chosen) > max(1, len({sheet.year for sheet, _ in chosen if sheet.year})):
        raise source.error(
            f"the sheets {listed(titles)} could each be the {name} table. Call the right one "
            f"{name!r}, or name one sheet after each year."
        )
    table = Table(source, pd.DataFrame(), is_matrix=True)
    skipped = [x.source.sheet for x in sheets if x.text and x.source.sheet not in (None, *titles)]
    table.note("these sheets were not read", map(str, skipped))
    cells = pd.concat(
        _cells_of(table, sheet, header, codes, commodities) for sheet, header in chosen
    )
    years = set(cells["year"].unique())
    if absent := sorted(codes.keys() - years):
        raise source.error(f"there is no table for {listed(absent)}, only {listed(sorted(years))}.")
    table.note("these years were not read", map(str, sorted(years - codes.keys())))
    table.cells = cells[cells["year"].isin(codes)]
    return table


def _cells_of(
    table: Table,
    sheet: Sheet,
    top: int,
    codes: Mapping[int, list[str]],
    commodities: Collection[str] | None,
) -> pd.DataFrame:
    """The matrix whose industries are in row ``top`` of the sheet, with a row for each cell."""
    source, industries = sheet.source, codes.get(sheet.year or 0, codes[max(codes)])
    products = industries if commodities is None else commodities
    width = max(map(len, sheet.text))
    source.within(width * len(sheet.text), MOST_CELLS, "cells")
    header = sheet.text[top]
    buyers = matched(header, industries, loose=True)
    if header[0] in buyers and width > len(header):
        header = ["", *header]  # R writes no heading above the rows' labels.
    places = [place for place, label in enumerate(header) if label in buyers]
    refuse_repeats(source, header, buyers, "columns")
    if absent := [code for code in industries if code not in buyers.values()]:
        raise source.error(f"there is no column for industry {listed(absent)}.", top + 1)

    text = [[*row, *[""] * (width - len(row))] for row in sheet.text]
    text[top] = [*header, *[""] * (width - len(header))]
    margin = _margin(text[top + 1 :], places, products)
    if not margin:
        raise source.error("the matrix needs its rows' codes in a column beside it.", top + 1)
    labels = _RowLabels(text, top, margin, products)
    rows = [
        row
        for row in range(top + 1, len(text))
        if text[row][labels.code] in labels.products
        or any(is_number(text[row][place]) for place in places)
    ]
    if not rows:
        raise source.error("there are no numbers under the industries' codes.", top + 1)
    for row in range(top + 1, len(text)):
        if len(places) > 2 and all(text[row][place] == header[place] for place in places):
            cause = (
                "the industries' codes come again. Keep one table on each sheet or in each file."
            )
            raise source.error(cause, row + 1)
    for row in rows:
        if len(sheet.text[row]) <= places[-1] or any(text[row][len(header) :]):
            cause = f"the header has {len(header)} cells, but this row has {len(sheet.text[row])}."
            raise source.error(cause, row + 1)
    columns = [
        place
        for place in range(width)
        if place in places
        or (place not in margin and any(is_number(text[row][place]) for row in rows))
    ]
    _warn_of_unavailable(table, [text[row] for row in rows], labels, places)
    _note_skipped_text(table, text, top, rows, [labels.code, *labels.keys, *columns])

    heading_rows = [text[row] for row in (top, *range(top + 1, rows[0]), max(top - 1, 0))]
    headings = _distinct_labels(
        [[row[place] for row in heading_rows] for place in columns],
        [f"column {place + 1}" for place in columns],
        table.column_words,
    )
    amounts = _amounts(sheet, text, rows, dict(zip(headings, columns, strict=True)))
    years = labels.years(source, rows) or [sheet.year or only_year(source, codes)] * len(rows)
    parts = []
    for year, of_year in amounts.groupby(np.array(years)):
        words = [labels.words(row - 1) for row in of_year.index]
        first_words = [each[0] for each in words]
        refuse_repeats(source, first_words, matched(first_words, products, loose=True), "rows")
        names = _distinct_labels(words, [f"row {row}" for row in of_year.index], table.row_words)
        cells = of_year.assign(year=year, commodity=names)
        parts.append(cells.melt(["year", "commodity"], var_name="industry", ignore_index=False))
    return pd.concat(parts)


def _margin(body: list[list[str]], places: list[int], products: Collection[str]) -> range:
    """The columns that label the rows: left of the industries, unless the codes are only right."""
    left, right = range(places[0]), range(places[-1] + 1, max(map(len, body), default=0))

    def has_codes(side: range) -> bool:
        found = (codes_among([row[place] for row in body], products)[0] for place in side)
        return 2 * max(found, default=0) > len(products)

    named = not all(map(is_number, products))
    return right if named and not has_codes(left) and has_codes(right) else left


class _RowLabels:
    """The columns beside a matrix: codes, names, and perhaps the year and the origin."""

    def __init__(
        self, text: list[list[str]], top: int, margin: range, products: Collection[str]
    ) -> None:
        self._text = text
        headed = {loosely(row[place]): place for row in text[top : top + 2] for place in margin}
        self._year, self._origin = headed.get("year"), headed.get("origin")
        self.keys = [place for place in (self._year, self._origin) if place is not None]
        body = {place: [row[place] for row in text[top + 1 :]] for place in margin}
        self._others = [place for place in margin if place not in self.keys] or [margin.start]
        self.code = max(self._others, key=lambda place: codes_among(body[place], products))
        self.products = matched(body[self.code], products, loose=True)

    def words(self, row: int) -> list[str]:
        """The row's code, marked as the OECD marks imports, and then the other text beside it."""
        cells = self._text[row]
        code = cells[self.code]
        imported = self._origin is not None and cells[self._origin].casefold().startswith("imp")
        others = [cells[place] for place in self._others if place != self.code]
        return [f"IMP_{code}" if imported else code, *(x for x in others if not is_number(x))]

    def years(self, source: Source, rows: list[int]) -> list[int]:
        if self._year is None:
            return []
        years = [self._text[row][self._year] for row in rows]
        for row, year in zip(rows, years, strict=True):
            if not re.fullmatch(r"\d{4}(\.0)?", year):
                raise source.error(f"{source.show(year)} is not a year.", row + 1)
        return [int(float(year)) for year in years]


def _distinct_labels(
    words: list[list[str]], places: list[str], described: dict[str, list[str]]
) -> list[str]:
    """Each row's or column's first text, or its place. The rest is added to ``described``."""
    labels: dict[str, None] = {}
    for texts, place in zip(words, places, strict=True):
        first, *others = list(filter(None, texts)) or [place]
        label = f"{first} ({place})" if first in labels else first
        labels[label], described[label] = None, [*others, first]
    return list(labels)


def _amounts(
    sheet: Sheet, text: list[list[str]], rows: list[int], columns: Mapping[str, int]
) -> pd.DataFrame:
    """The numbers, indexed by the file's rows. A cell with no entry is zero."""
    numbers, cells, marks = np.array(rows) + 1, {}, Counter[str]()
    for heading, place in columns.items():
        written = [text[row][place] for row in rows]
        empty = {x for x in set(written) if _NO_ENTRY.fullmatch(x) or _NOT_AVAILABLE.fullmatch(x)}
        marks.update(cell for cell in written if cell in empty)
        stored = sheet.stored and workbooks.stored_numbers(
            [sheet.stored[row][place] for row in rows]
        )
        values = strings(["" if cell in empty else cell for cell in written])
        cells[heading] = Cells(sheet.source, heading, numbers, values, stored)
    for mark in marks:
        sheet.source.note(f"cells marked {mark!r} were read as zero.")
    parsed = parse_numbers(cells, set(), sheet.delimiter)
    return pd.DataFrame(parsed, pd.Index(numbers, name="row"))[list(columns)].fillna(0.0)


def _warn_of_unavailable(
    table: Table, rows: list[list[str]], labels: _RowLabels, places: list[int]
) -> None:
    purchases = (row[x] for row in rows if row[labels.code] in labels.products for x in places)
    for mark, count in Counter(purchases).items():
        if _NOT_AVAILABLE.fullmatch(mark):
            table.warnings.append(
                f"{table.source.path.name}: {mark!r} stands in {count:,} of the products' cells, and "
                "was read as zero. It may mean that the figure is confidential or not available."
            )


def _note_skipped_text(
    table: Table, text: list[list[str]], top: int, rows: list[int], columns: list[int]
) -> None:
    read = {top, *rows}
    skipped = [next(filter(None, x)) for row, x in enumerate(text) if row not in read and any(x)]
    table.note(
        "rows of text were skipped, which begin",
        (repr(opening[:40]) for opening in skipped if not YEAR.fullmatch(opening)),
    )
    others = sorted(set(range(len(text[top]))) - set(columns))
    table.note(
        "columns beside the matrix were not read as amounts",
        (text[top][x] or f"column {x + 1}" for x in others if any(text[row][x] for row in rows)),
    )
