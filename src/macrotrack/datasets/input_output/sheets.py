"""A file's cells as rows of text, before any header is known."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from macrotrack.datasets.input_output.labels import codes_among
from macrotrack.datasets.input_output.table import MOST_CELLS
from macrotrack.datasets.tables import delimited, limits, workbooks
from macrotrack.datasets.tables.header import trimmed
from macrotrack.datasets.tables.source import Source

YEAR = re.compile(r"(?<!\d)(1[89]|20)\d\d(?!\d)")


@dataclass(frozen=True)
class Sheet:
    source: Source
    text: list[list[str]]
    #: A workbook's cells as it stores them.
    stored: list[list[Any]] | None = None
    delimiter: str | None = None

    @property
    def year(self) -> int | None:
        years = [found[0] for found in YEAR.finditer(self.source.sheet or "")]
        return int(years[0]) if len(years) == 1 else None

    def header(self, codes: Collection[str]) -> int | None:
        """The first row that has most of the codes, if any has more than half."""
        fits = [codes_among(row, codes) for row in self.text[: limits.MARGIN_ROWS]]
        return fits.index(max(fits)) if fits and 2 * max(fits)[0] > len(codes) else None


def sheets_of(source: Source, codes: Collection[str]) -> Iterator[Sheet]:
    """A workbook's sheets, or a text file split at the separator that brings out most codes."""
    with source.path.open("rb") as stream:
        start = stream.read(4)
    if start in workbooks.SIGNATURES:
        for title, stored in workbooks.every_sheet(source):
            yield Sheet(replace(source, sheet=title), [*map(workbooks.row_as_text, stored)], stored)
    elif source.path.suffix.lower() not in (".parquet", ".dta", ".mat", ".rds", ".rda", ".rdata"):
        source.within(source.path.stat().st_size, 10 * MOST_CELLS, "bytes of text")
        content = delimited.text_of(source)

        def split(delimiter: str, most: int | None = None) -> list[list[str]]:
            lines = io.StringIO(content, newline="")
            rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            try:
                return [trimmed(row) for row in islice(rows, most)]
            except csv.Error:
                return []

        def fit(delimiter: str) -> tuple[int, int]:
            rows = split(delimiter, limits.MARGIN_ROWS)
            return max((codes_among(row, codes) for row in rows), default=(0, 0))

        delimiter = max("\t;,|", key=fit)
        yield Sheet(source, split(delimiter), delimiter=delimiter)
