"""Numbers, however they are written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from macrotrack.datasets.tables.cells import MISSING, SPREADSHEET_ERROR, Cells, flags, matches, tidy
from macrotrack.numerics.arrays import Booleans, Floats

Decimal = Literal[".", ","]


def _written_with(decimal: str, thousands: str) -> str:
    whole = rf"\d+|[1-9]\d{{0,2}}([{thousands} ']\d{{3}})+"
    if thousands == ",":
        whole += r"|[1-9]\d?(,\d\d)+,\d{3}"  # Groups of two before the last are the Indian way.
    return rf"^[-+]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?$"


_PATTERNS: Mapping[Decimal, str] = {".": _written_with(".", ","), ",": _written_with(",", ".")}
_RESPELLINGS = (
    ("[−–‐‑]", "-"),
    ("’", "'"),
    (r"^([-+(]?) ?[$€£¥] ?| ?[$€£¥]$", r"\1"),
    # A lone digit in brackets is a footnote mark, and is left to be refused.
    (r"^\(([\d.,][\d.,' ]+)\)$", r"-\1"),
    (r"^([\d.,][\d.,' ]*)-$", r"-\1"),
    (r"^([-+]?[\d.]+)[dD]([-+]\d+)$", r"\1e\2"),
)
_CAUSES = (
    (SPREADSHEET_ERROR, "{} is a formula that failed or was never calculated."),
    ("%$", "{} has a percent sign, so its scale is unclear. Write a plain number."),
    (r"^[-—]+$", "{} could mean zero or missing. Write 0 or leave the cell empty."),
    (r"(?i)^[-+]?inf(inity)?$", "{} is not a finite number."),
)


@dataclass(frozen=True)
class _Written:
    """A column of numbers as text, and the cells that each decimal mark can account for."""

    cells: Cells
    text: pa.Array
    empty: Booleans
    fits: Mapping[Decimal, Booleans]

    @property
    def evidence(self) -> set[Decimal]:
        point, comma = self.fits["."], self.fits[","]
        only: dict[Decimal, Booleans] = {".": point & ~comma, ",": comma & ~point}
        return {mark for mark, cells in only.items() if cells.any()}


def parse_numbers(
    columns: Mapping[str, Cells], whole: set[str], delimiter: str | None
) -> dict[str, Floats]:
    """All of a table's numeric columns, together because one can settle another's decimal mark.

    ``whole`` names the columns of integers. Missing values are NaN.
    """
    parsed = {name: _plainly(cells) for name, cells in columns.items()}
    plain = {name: values for name, values in parsed.items() if values is not None}
    written = {name: _examine(cells) for name, cells in columns.items() if name not in plain}
    if delimiter == ";" or any("," in column.evidence for column in written.values()):
        # Here 1.234 may not be what it seems.
        written |= {
            name: _examine(columns[name])
            for name in plain
            if columns[name].holds_text and pc.any(_has(columns[name].values, ".")).as_py()
        }
    in_file = {mark for column in written.values() for mark in column.evidence}
    unexamined = (values for name, values in plain.items() if name not in written)
    if written and delimiter and not in_file and any((np.floor(v) < v).any() for v in unexamined):
        in_file = {"."}
    for name, column in written.items():
        plain[name] = _values(column, _decimal_mark(column, in_file, name in whole, delimiter))
    for name, values in plain.items():
        columns[name].refuse(np.isinf(values), "{} is not a finite number.")
    return plain


def _has(text: pa.Array, mark: str) -> pa.Array:
    return pc.match_substring(text, mark)


def _plainly(cells: Cells) -> Floats | None:
    """The quick way, for stored numbers and for text as a program writes it."""
    values = cells.values
    if pa.types.is_temporal(values.type):
        raise cells.error(np.ones(len(values), dtype=bool), "{} is a date, not a number.")
    if cells.holds_text and pc.any(pc.less_equal(pc.binary_length(values), len("NA"))).as_py():
        values = pc.if_else(pc.is_in(values, pa.array(["", ".", "NA"], values.type)), None, values)
    try:
        return np.require(values.cast(pa.float64(), safe=False), requirements="W")
    except pa.ArrowInvalid:
        return None


def _examine(cells: Cells) -> _Written:
    text = tidy(cells.values)
    if cells.stored_numbers is not None:
        text = pc.if_else(cells.stored_numbers.is_valid(), "", text)
    if not pc.all(pc.string_is_ascii(text)).as_py():
        # Full-width digits and thin spaces; superscripts would turn into digits, so stay.
        text = pc.if_else(matches(text, r"\p{No}"), text, pc.utf8_normalize(text, "NFKC"))
    empty = matches(text, MISSING)
    if (matches(text, r"[^\d.,eE+-]|-$") & ~empty).any():
        for pattern, replacement in _RESPELLINGS:
            text = pc.replace_substring_regex(text, pattern, replacement)
    fits = {mark: matches(text, pattern) for mark, pattern in _PATTERNS.items()}
    wrong = ~(empty | fits["."] | fits[","])
    if wrong.any():
        hint = " If this row holds units, delete it." if wrong[0] and wrong.sum() == 1 else ""
        for pattern, cause in _CAUSES:
            cells.refuse(wrong & matches(text, pattern), cause + hint)
        raise cells.error(wrong, "{} is not a number." + hint)
    return _Written(cells, text, empty, fits)


def _decimal_mark(
    column: _Written, in_file: set[Decimal], whole: bool, delimiter: str | None
) -> Decimal:
    cells = column.cells
    if len(column.evidence) == 2:
        comma, point = (
            cells.rows[(~fits & ~column.empty).argmax()] for fits in column.fits.values()
        )
        raise cells.source.error(
            f"row {point} has a decimal point and row {comma} a decimal comma. Use one of them.",
            column=cells.heading,
        )
    if len(evidence := column.evidence or in_file) == 1:
        return next(iter(evidence))
    points, commas = flags(_has(column.text, ".")), flags(_has(column.text, ","))
    doubtful = (points | commas) & ~column.empty
    points, commas = points & doubtful, commas & doubtful
    if not doubtful.any():
        return "."
    if whole and points.any() != commas.any() and matches(column.text, r"[.,]\d*[1-9]").any():
        return "," if points.any() else "."
    if not evidence and (delimiter == "," or (delimiter != ";" and not commas.any())):
        if commas.any():
            cells.source.note(f"commas in {cells.heading} were read as thousands separators.")
        return "."
    raise cells.error(
        doubtful,
        "the mark in {} could be a decimal mark or a thousands separator, and no other number "
        "settles which. Save the file with decimal points, no thousands separators and commas "
        "between the columns, or as a workbook.",
    )


def _values(column: _Written, decimal: Decimal) -> Floats:
    text = pc.if_else(column.empty, None, column.text)
    for separator in ("," if decimal == "." else ".", " ", "'"):
        text = pc.replace_substring(text, separator, "")
    values = pc.replace_substring(text, ",", ".").cast(pa.float64())
    if column.cells.stored_numbers is not None:
        values = pc.coalesce(column.cells.stored_numbers, values)
    return values.to_numpy(zero_copy_only=False, writable=True)
