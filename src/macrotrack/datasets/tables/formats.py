"""Telling a file's format."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from macrotrack.datasets.tables import binary, delimited, r_files, workbooks
from macrotrack.datasets.tables.cells import RawTable
from macrotrack.datasets.tables.columns import Columns
from macrotrack.datasets.tables.schema import Schema
from macrotrack.datasets.tables.source import Source


class Format(Protocol):
    """What the reader of each format gives: the headings, the declared columns, or all columns."""

    def names(self, source: Source, schema: Schema) -> list[str]: ...

    def read(self, source: Source, schema: Schema) -> RawTable: ...

    def all_columns(self, source: Source, schema: Schema) -> Columns: ...


@contextmanager
def format_of(source: Source) -> Iterator[Format]:
    """Go by a file's first bytes, since many a download called .xls is text."""
    if not source.path.is_file():
        raise source.error("is a folder." if source.path.is_dir() else "there is no such file.")
    try:
        with source.path.open("rb") as stream:
            start = stream.read(16)
        if start.startswith(workbooks.SIGNATURES):
            yield workbooks
            return
        if source.area is None and r_files.is_r_file(source.path):
            yield binary.R
            return
        if source.sheet is not None or source.area is not None:
            raise source.error("a sheet or a range was named, but this file is not a workbook.")
        if start.startswith((b"\x1f\x8b", b"\xfd7zXZ")):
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
