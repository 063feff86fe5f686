"""CSV and TSV files."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from macrotrack.datasets.tables import limits
from macrotrack.datasets.tables.cells import RawTable, flags, in_one_piece, strings
from macrotrack.datasets.tables.columns import Columns
from macrotrack.datasets.tables.encoding import SAVE_AS_UTF8, to_utf8
from macrotrack.datasets.tables.grid import Grid, data_of, misfit
from macrotrack.datasets.tables.header import header_row, recognised, row_of_dates, trimmed
from macrotrack.datasets.tables.schema import Schema
from macrotrack.datasets.tables.source import Source

_DELIMITERS = "\t;,|"
_NO_DELIMITER = "\x1f"
_HEAD_BYTES = 4 * limits.LINE_BYTES
_MOST_RAGGED_ROWS = 100_000


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    header: list[str]
    header_row: int
    #: Where the rows under the header begin, in bytes.
    start: int
    #: The usual number of cells in them, which a closing separator makes more than the header's.
    width: int


def names(source: Source, schema: Schema) -> list[str]:
    content, _ = _content(source, _HEAD_BYTES)
    return _layout(source, content, schema).header


def read(source: Source, schema: Schema) -> RawTable:
    grid, trusted = _whole_grid(source, schema)
    table = data_of(source, grid, schema)
    for cells in () if trusted else table.columns.values():
        cells.refuse(
            ~flags(pc.string_is_ascii(cells.values)),
            f"the text is in a code page that cannot be told for certain. {SAVE_AS_UTF8}",
        )
    return table


def all_columns(source: Source, schema: Schema) -> Columns:
    grid, _ = _whole_grid(source, schema)
    return Columns.of_grid(source, grid)


def text_of(source: Source) -> str:
    """The whole file, in whichever encoding it was saved."""
    return _content(source)[0].decode(errors="replace")


def _whole_grid(source: Source, schema: Schema) -> tuple[Grid, bool]:
    """The rows under the header, and whether their letters outside ASCII can be trusted."""
    content, trusted = _content(source)
    layout = _layout(source, content, schema)
    lines = content.count(b"\n", layout.start) or content.count(b"\r", layout.start)
    source.within(lines, limits.ROWS, "rows")
    body = memoryview(content)[layout.start :]
    quoted = content.find(b'"', layout.start) >= 0
    # Arrow takes a quote after a space for part of the value.
    if quoted and content.find(f'{layout.delimiter} "'.encode(), layout.start) >= 0:
        body = _requoted(source, body, layout)
    grid = _grid(source, body, layout, quoted)
    if quoted and len(grid.columns[0]) < lines + (not content.endswith((b"\n", b"\r"))):
        # Either a value has line breaks, or a quote left open has swallowed rows.
        _requoted(source, body, layout)
    return grid, trusted


def _content(source: Source, most: int = -1) -> tuple[bytes, bool]:
    source.within(source.path.stat().st_size, limits.TEXT_BYTES, "bytes of text")
    with source.path.open("rb") as stream:
        content = stream.read(most)
    if len(content) == most:
        content = content.rstrip(bytes(range(128, 256))) if b"\0" not in content else content
    content, trusted = to_utf8(source, content)
    if re.match(rb"(?i)\s*<(!doctype|html|\?xml|table)", content):
        raise source.error("is a web page or XML, not a table. Save it as CSV or .xlsx.")
    return content.removesuffix(b"\x1a"), trusted


def _layout(source: Source, content: bytes, schema: Schema) -> _Layout:
    lines = content[:_HEAD_BYTES].splitlines(keepends=True)[: 4 * limits.MARGIN_ROWS]
    for row, line in enumerate(lines, 1):
        if len(line) > limits.LINE_BYTES:
            raise source.error(f"the line is past the limit of {limits.LINE_BYTES:,} bytes.", row)
    text = [line.decode(errors="replace") for line in lines]
    if not re.search(rb"\S", content):
        raise source.error("the file is empty.")
    declared = re.match(r'(?i)"?sep=([^\r\n"])', text[0])
    candidates = []
    for delimiter in declared[1] if declared and declared[1].isascii() else _DELIMITERS:
        rows, ends = _first_rows(text, delimiter)
        source.within(max(map(len, rows)), limits.COLUMNS, "columns")
        if declared:
            rows[0] = []
        place = header_row(rows, schema)
        header = rows[place]
        widths = Counter(len(row) for row in rows[place + 1 :] if any(row))
        usual = widths.most_common(1)[0][0] if widths else 0
        layout = _Layout(
            delimiter if len(header) > 1 else _NO_DELIMITER,
            header,
            place + 1,
            sum(map(len, lines[: ends[place]])),
            max(usual, len(header)) if len(header) > 1 else 1,
        )
        fitting = widths[len(header)] if len(header) > 1 else -1
        across = row_of_dates(rows, schema) is not None
        candidates.append(((across, recognised(header, schema), fitting), layout))
    _, best = max(candidates, key=lambda candidate: candidate[0])
    if not any(best.header):
        raise source.error(f"there is no header in the first {limits.MARGIN_ROWS} rows.")
    return best


def _first_rows(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in islice(reader, 2 * limits.MARGIN_ROWS):
            rows.append(trimmed(row))
            ends.append(reader.line_num)
    except csv.Error:
        # An overlong field: this is the wrong delimiter, or the full parse will name the row.
        pass
    return rows or [[]], ends or [1]


def _requoted(source: Source, body: memoryview, layout: _Layout) -> memoryview:
    """The same rows in standard quoting; an error if a quote is never closed."""
    text = re.sub(rf'" +(?=[{re.escape(layout.delimiter)}\r\n]|$)', '"', str(body, "utf-8"))

    def rows() -> Iterator[list[str]]:
        row = layout.header_row + 1
        lines = io.StringIO(text, newline="")
        try:
            for cells in csv.reader(
                lines, delimiter=layout.delimiter, skipinitialspace=True, strict=True
            ):
                yield cells
                row += 1
        except csv.Error:
            raise source.error('a quote (") opens here and is not properly closed.', row) from None

    written = io.StringIO()
    csv.writer(written, delimiter=layout.delimiter).writerows(rows())
    return memoryview(written.getvalue().encode())


def _grid(source: Source, body: memoryview, layout: _Layout, quoted: bool) -> Grid:
    columns, misfits = _parse(source, body, layout, quoted)
    headings = len(layout.header)
    # A header may end in separators that the rows lack.
    named = max((place + 1 for place, name in enumerate(layout.header) if name), default=1)
    ragged = {
        index: len(cells)
        for index, cells in misfits.items()
        if len(cells) < named or any(trimmed(cells[headings:]))
    }
    if misfits:
        # Put these rows back in their places, cut or padded to the usual width.
        fitted = np.ones(len(columns[0]) + len(misfits), dtype=bool)
        fitted[list(misfits)] = False
        order = np.argsort(np.concatenate([np.flatnonzero(fitted), list(misfits)]), kind="stable")
        padded = [[*cells, *[""] * layout.width] for cells in misfits.values()]
        columns = [
            pa.concat_arrays(
                [in_one_piece(column), strings([cells[place] for cells in padded])]
            ).take(order)
            for place, column in enumerate(columns)
        ]
    for column in columns[headings:]:
        beyond = np.flatnonzero(flags(pc.not_equal(pc.utf8_trim_whitespace(column), "")))
        ragged |= dict.fromkeys(beyond[:_MOST_RAGGED_ROWS].tolist(), layout.width)
    return Grid(
        layout.header,
        layout.header_row,
        columns,
        ragged={layout.header_row + 1 + index: count for index, count in ragged.items()},
        delimiter=layout.delimiter,
    )


def _parse(
    source: Source, body: memoryview, layout: _Layout, quoted: bool
) -> tuple[list[pa.Array], dict[int, list[str]]]:
    """The rows of the usual width as columns of text, and the other rows by their index."""
    misfits: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        misfits[row.number - 1] = row.text
        return "skip" if len(misfits) <= _MOST_RAGGED_ROWS else "error"

    def split(text: str) -> list[str]:
        try:
            return next(csv.reader([text], delimiter=layout.delimiter), [])
        except csv.Error:
            return [text]

    labels = [str(place) for place in range(layout.width)]
    if not len(body):
        return [strings([]) for _ in labels], {}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            # Arrow numbers the rows that it sets aside only when it reads on one thread.
            arrow_csv.ReadOptions(column_names=labels, use_threads=False, block_size=_HEAD_BYTES),
            arrow_csv.ParseOptions(
                delimiter=layout.delimiter,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(labels, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        if len(misfits) > _MOST_RAGGED_ROWS:
            index, text = next(iter(misfits.items()))
            cause = misfit(len(split(text)), len(layout.header))
            raise source.error(cause, layout.header_row + 1 + index) from None
        if quoted:
            _requoted(source, body, layout)
        raise source.error(f"a row is past the limit of {limits.LINE_BYTES:,} bytes.") from None
    return table.columns, {index: split(text) for index, text in misfits.items()}
