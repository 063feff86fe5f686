"""A column as a file holds it, before it is given its declared type."""

import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from macrotrack.datasets.tables.source import Source
from macrotrack.errors import DataError
from macrotrack.numerics.arrays import Booleans, Integers

#: What FRED, Stata, R, pandas, Excel and statistical offices write for a missing value.
MISSING = r"(?i)^(|\.+|…|:|\.[a-z]|n/?a|n\.a\.?|nd|nan|nat|null|none|<na>|#n/a|\(na\))$"
SPREADSHEET_ERROR = r"^#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|#+)$"
PADDING = " \t\r\n\0\xa0\u202f\u3000\u200b\ufeff"


@dataclass(frozen=True)
class Cells:
    source: Source
    heading: str
    #: Each cell's row in the file, as a spreadsheet would number it.
    rows: Integers
    #: Strings, or whatever type the format stores. A text file's stay in the chunks that were
    #: parsed, since joining those of a large file takes as long as parsing them.
    values: pa.Array
    #: In a sheet, the cells stored as numbers, which no decimal convention applies to.
    stored_numbers: pa.Array | None = None

    def error(self, wrong: Booleans, cause: str) -> DataError:
        """Name the first wrong cell. ``{}`` in ``cause`` stands for its content."""
        first, others = int(wrong.argmax()), int(wrong.sum()) - 1
        cause = cause.replace("{}", self.source.show(self.values[first].as_py()), 1)
        if others:
            cause += f" ({others:,} more such {'rows' if others > 1 else 'row'}.)"
        return self.source.error(cause, int(self.rows[first]), self.heading)

    def refuse(self, wrong: Booleans, cause: str) -> None:
        if wrong.any():
            raise self.error(wrong, cause)

    @property
    def holds_text(self) -> bool:
        return pa.types.is_large_string(self.values.type)

    def distinct(self) -> tuple[pa.Array, Integers]:
        """The distinct cells as tidy text, and each row's place among them.

        Panels repeat their codes and dates, so this is what makes millions of rows cheap.
        """
        encoded = in_one_piece(self.values).dictionary_encode(null_encoding="encode")
        return tidy(_as_text(encoded.dictionary)), encoded.indices.to_numpy()

    def texts(self) -> list[str]:
        """Every cell as tidy text."""
        distinct, places = self.distinct()
        return distinct.take(places).to_pylist()

    def take(self, places: Integers) -> "Cells":
        """The cells at these positions."""
        numbers = None if self.stored_numbers is None else self.stored_numbers.take(places)
        return replace(
            self, rows=self.rows[places], values=self.values.take(places), stored_numbers=numbers
        )

    def with_texts(self, texts: list[str]) -> "Cells":
        return replace(self, values=strings(texts), stored_numbers=None)


@dataclass(frozen=True)
class RawTable:
    #: By the schema's names.
    columns: dict[str, Cells]
    rows: Integers
    #: Of a text file; it bears on what a comma or a point in a number means.
    delimiter: str | None = None


def in_one_piece(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


def flags(array: pa.Array) -> Booleans:
    return array.fill_null(False).to_numpy(zero_copy_only=False)


def matches(text: pa.Array, pattern: str) -> Booleans:
    return flags(pc.match_substring_regex(text, pattern))


def strings(items: Any) -> pa.Array:
    return pa.array(items, pa.large_string())


def tidy(text: pa.Array) -> pa.Array:
    """Without padding, and with one spelling of each accent and of the space."""
    text = pc.utf8_trim(in_one_piece(text).fill_null(""), PADDING)
    foreign = ~flags(pc.string_is_ascii(text))
    if not foreign.any():
        return text
    respelt = [
        unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ")
        for cell in text.filter(foreign).to_pylist()
    ]
    return pc.replace_with_mask(text, pa.array(foreign), strings(respelt))


def number_text(number: float) -> str:
    if np.isnan(number):
        return ""
    return str(int(number)) if float(number).is_integer() else repr(number)


def _as_text(values: pa.Array) -> pa.Array:
    if pa.types.is_floating(values.type):
        numbers = values.to_numpy(zero_copy_only=False)
        return strings([number_text(float(str(number))) for number in numbers])
    if pa.types.is_timestamp(values.type) and values.type.tz:
        values = pc.local_timestamp(values)
    return values.cast(pa.large_string())
