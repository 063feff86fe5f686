"""Finding a table's file, telling its format, and reading it against a schema."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import pandas as pd

from macrotrack.datasets.tables import binary, delimited, workbooks
from macrotrack.datasets.tables.cells import RawTable
from macrotrack.datasets.tables.conversion import convert
from macrotrack.datasets.tables.header import loosely
from macrotrack.datasets.tables.keys import in_time_order, refuse_duplicates, refuse_gaps
from macrotrack.datasets.tables.schema import Column, Schema
from macrotrack.datasets.tables.source import Source
from macrotrack.datasets.tables.split_dates import join_year, with_year, without_counter
from macrotrack.errors import DataError, listed

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".dta", ".parquet", ".mat")


class _Format(Protocol):
    def names(self, source: Source, schema: Schema) -> list[str]: ...

    def read(self, source: Source, schema: Schema) -> RawTable: ...


def read_table(
    path: str | Path,
    schema: Schema,
    *,
    sheet: str | None = None,
    area: str | None = None,
    row_numbers: bool = False,
) -> pd.DataFrame:
    """The schema's columns, under its names and in its order, or a ``DataError`` that says why not.

    Numbers are float64, integers int64, booleans bool (Int64 and boolean where cells may be
    missing), codes and text str, and periods pandas periods. With ``row_numbers`` the index is each
    row's number in the file, for messages of your own. Show users ``notes_of`` the result.

    ``sheet`` is a sheet's name, or else its number from 1. ``area`` is a range such as ``B3:F200``:
    its first row is the header, and each row down to the last filled one is data, blank or not.
    """
    source = Source(Path(path), schema.confidential, sheet, area)
    raw = _raw(source, schema)
    table = convert(raw, schema).set_axis(pd.Index(raw.rows, name="row"))
    time = schema.time if schema.time in table else None
    if key := [name for name in schema.key or [time or ""] if name in table]:
        refuse_duplicates(source, table, key)
    if time:
        refuse_gaps(source, table, time)
        if key == [time]:
            table = in_time_order(source, table, time)
    if not row_numbers:
        table = table.reset_index(drop=True)
    table.attrs["notes"] = tuple(source.notes)
    return table


def _raw(source: Source, schema: Schema) -> RawTable:
    asked = with_year(schema)
    with _format_of(source) as file_format:
        raw = file_format.read(source, asked)
    if not len(raw.rows):
        raise source.error("there is a header but no rows of data.")
    if undated := without_counter(raw, schema):
        source.notes.clear()
        return _raw(source, undated)
    if schema.time and asked is not schema:
        join_year(raw, schema.time)
        if any(column.needed and column.name not in raw.columns for column in schema.columns):
            raise source.error(f"the {schema.name} table needs the column {schema.time}.")
    return raw


def notes_of(table: pd.DataFrame) -> tuple[str, ...]:
    """What ``read_table`` skipped, assumed or put in order to make this table."""
    return table.attrs.get("notes", ())


def column_names(
    path: str | Path, *, sheet: str | None = None, expected: Iterable[str] = ()
) -> list[str]:
    """A file's headings. Names that are ``expected`` among them help to tell titles from them."""
    source = Source(Path(path), sheet=sheet)
    hints = Schema("data", [Column(name) for name in dict.fromkeys(expected)])
    with _format_of(source) as file_format:
        return [name for name in file_format.names(source, hints) if name]


def find_table(folder: str | Path, stem: str) -> Path | None:
    """The file in ``folder`` called ``stem``, in any letter case and any format that is read."""
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise DataError(f"{folder}: there is no such folder (looked for {folder.resolve()}).")
    files = [
        file
        for file in sorted(folder.iterdir())
        if file.is_file() and loosely(file.stem) == loosely(stem) and file.suffix.lower() in ENDINGS
    ]
    if len(files) > 1:
        raise DataError(
            f"{folder}: {listed(file.name for file in files)} could each be the {stem} table. "
            "Keep one of them."
        )
    return files[0] if files else None


@contextmanager
def _format_of(source: Source) -> Iterator[_Format]:
    """Go by a file's first bytes, since many a download called .xls is text."""
    if not source.path.is_file():
        raise source.error("is a folder." if source.path.is_dir() else "there is no such file.")
    try:
        with source.path.open("rb") as stream:
            start = stream.read(16)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            yield workbooks
            return
        if source.sheet is not None or source.area is not None:
            raise source.error("a sheet or a range was named, but this file is not a workbook.")
        if start.startswith(b"\x1f\x8b"):
            raise source.error("is compressed. Unpack it first.")
        if start.startswith(b"PAR1\x15"):
            yield binary.PARQUET
        elif re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", start):
            yield binary.STATA
        elif source.path.suffix.lower() == ".mat" and start.startswith(b"# Created by"):
            raise source.error("is in Octave's text format. Save it again with save -v7.")
        elif re.match(rb"MATLAB \d\.\d MAT", start) or source.path.suffix.lower() == ".mat":
            yield binary.MATLAB
        else:
            yield delimited
    except OSError as error:
        raise source.error(f"cannot be opened ({error.strerror}).") from None
