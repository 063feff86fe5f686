"""Checking that a file just fetched is the one expected, before it is put in its place."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from macrotrack.datasets.observables.fred import FredSeries, vintage_of
from macrotrack.datasets.sources import Source
from macrotrack.datasets.tables import Column, Schema, column_names, read_table
from macrotrack.datasets.tables.selection import Request
from macrotrack.datasets.tables.series import series_in_file
from macrotrack.datasets.tables.source import Source as TableSource
from macrotrack.errors import DataError, listed
from macrotrack.files import sha256

_TEXT_ENDINGS = (".csv", ".tsv")


def check_arrival(source: Source, file: Path, where: str) -> None:
    """Raise ``DataError``, naming the origin ``where``, unless ``file`` can be this source."""
    if source.pinned:
        if (arrived := sha256(file)) != source.sha256:
            raise DataError(f"{where} has SHA-256 {arrived}, not the expected {source.sha256}.")
        return
    with file.open("rb") as stream:
        opening = stream.read(512).removeprefix(b"\xef\xbb\xbf").lstrip()
    if not opening or re.match(rb"(?i)<(!doctype html|html|head|body)", opening):
        raise DataError(f"{where} gave a web page or an empty file instead of data.")
    ending = Path(source.file).suffix.lower()
    if ending in _TEXT_ENDINGS and opening.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise DataError(f"{where} gave a ZIP or gzip archive instead of a table.")
    if ending in _TEXT_ENDINGS and opening.startswith((b"<", b"{")):
        raise DataError(f"{where} gave a message instead of a table: {opening[:120]!r}.")
    if ending == ".xlsx" and not zipfile.is_zipfile(file):
        raise DataError(f"{where} gave something other than a whole workbook.")
    if source.columns:
        with _reading(file, where):
            read_table(file, Schema("fetched", [Column(c, missing=True) for c in source.columns]))


def check_fred_arrival(series: FredSeries, file: Path, where: str) -> None:
    """Raise ``DataError`` unless ``file`` holds this series, at this vintage, under dates."""
    with _reading(file, where):
        headings = column_names(file, expected=["observation_date", "DATE"])
    heading = headings[-1] if len(headings) == 2 else ""
    stamped = vintage_of(heading)
    if (heading.rpartition("_")[0] if stamped else heading).upper() != series.identifier:
        raise DataError(f"{where} gave the columns {listed(headings)}, not {series.identifier}.")
    if series.vintage and not (stamped and stamped <= series.vintage):
        raise DataError(
            f"{where} gave {heading}, which is not the vintage of {series.vintage}. ALFRED's "
            "vintages of this series may begin later."
        )
    with _reading(file, where):
        request = Request(Schema.of_series("FRED", [heading], dated=True))
        values = series_in_file(TableSource(file), request).table[heading]
    if values.isna().all():
        raise DataError(f"{where} gave dates but no values.")


@contextmanager
def _reading(file: Path, where: str) -> Iterator[None]:
    """The reader's message would name a temporary file."""
    try:
        yield
    except DataError as error:
        cause = str(error).removeprefix(str(file)).lstrip(",: ")
        raise DataError(f"{where} did not give the table expected: {cause}") from None
