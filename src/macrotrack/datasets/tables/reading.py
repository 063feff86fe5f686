"""Finding a table's file, and reading it against a schema."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from macrotrack.datasets.tables.cells import RawTable
from macrotrack.datasets.tables.conversion import convert
from macrotrack.datasets.tables.formats import format_of
from macrotrack.datasets.tables.header import loosely
from macrotrack.datasets.tables.keys import in_time_order, refuse_duplicates, refuse_gaps
from macrotrack.datasets.tables.schema import Column, Schema
from macrotrack.datasets.tables.series import series_by_schema
from macrotrack.datasets.tables.source import Source
from macrotrack.datasets.tables.split_dates import join_year, with_year, without_counter
from macrotrack.errors import DataError, listed

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".dta", ".parquet", ".mat")
_R_ENDINGS = (".rds", ".rda", ".rdata")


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
    if schema.is_time_series and area is None:
        table = series_by_schema(source, schema)
    else:
        table = _checked_rows(source, schema)
    if not row_numbers:
        table = table.reset_index(drop=True)
    table.attrs["notes"] = (*source.notes, *source.warnings)
    return table


def _checked_rows(source: Source, schema: Schema) -> pd.DataFrame:
    raw = _raw(source, schema)
    table = convert(raw, schema).set_axis(pd.Index(raw.rows, name="row"))
    time = schema.time if schema.time in table else None
    if key := [name for name in schema.key or [time or ""] if name in table]:
        refuse_duplicates(source, table, key)
    if time:
        refuse_gaps(source, table, time)
        if key == [time]:
            table = in_time_order(source, table, time)
    return table


def _raw(source: Source, schema: Schema) -> RawTable:
    asked = with_year(schema)
    with format_of(source) as file_format:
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
    with format_of(source) as file_format:
        return [name for name in file_format.names(source, hints) if name]


def find_table(folder: str | Path, stem: str) -> Path | None:
    """The file in ``folder`` called ``stem``, in any letter case and any format that is read."""
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise DataError(f"{folder}: there is no such folder (looked for {folder.resolve()}).")
    named = [
        file
        for file in sorted(folder.iterdir())
        if file.is_file() and loosely(file.stem) == loosely(stem)
    ]
    files = [file for file in named if file.suffix.lower() in ENDINGS]
    # An R file is often a working copy of the table beside it.
    files = files or [file for file in named if file.suffix.lower() in _R_ENDINGS]
    if len(files) > 1:
        raise DataError(
            f"{folder}: {listed(file.name for file in files)} could each be the {stem} table. "
            "Keep one of them."
        )
    return files[0] if files else None
