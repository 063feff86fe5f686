"""Giving each column its declared type, and holding it to its declared range."""

import operator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from macrotrack.datasets.tables.cells import (
    MISSING,
    SPREADSHEET_ERROR,
    Cells,
    RawTable,
    flags,
    matches,
    strings,
)
from macrotrack.datasets.tables.header import loosely
from macrotrack.datasets.tables.numbers import parse_numbers
from macrotrack.datasets.tables.periods import parse_periods
from macrotrack.datasets.tables.schema import Column, Schema
from macrotrack.errors import listed
from macrotrack.numerics.arrays import Floats

_TRUE, _FALSE = r"(?i)^(1(\.0*)?|true|t|yes|y)$", r"(?i)^(0(\.0*)?|false|f|no|n)$"
#: Thousands separators, and the decimals after them. Points alone are part of codes such as 10.110.
_GROUPINGS = ((",", r"(\.0+)?"), (" '", "([.,]0+)?"), (".", ",0+"))
_DTYPES = {"number": "float64", "integer": "int64", "boolean": "bool", "code": "str", "text": "str"}
_NULLABLE = _DTYPES | {"integer": "Int64", "boolean": "boolean"}


def convert(raw: RawTable, schema: Schema) -> pd.DataFrame:
    present = [column for column in schema.columns if column.name in raw.columns]
    numbers = parse_numbers(
        {column.name: raw.columns[column.name] for column in present if column.is_numeric},
        {column.name for column in present if column.kind == "integer"},
        raw.delimiter,
    )
    converted = {}
    for column in schema.columns:
        # Popping frees the text of a large table column by column.
        if cells := raw.columns.pop(column.name, None):
            values = _typed(cells, column, numbers.pop(column.name, None))
            values = pd.Series(values, copy=False)
            if column.needed or column.may_be_empty or values.notna().any():
                converted[column.name] = _completed(cells, column, values)
            else:
                cells.source.note(f"the optional column {column.name} is blank, and was left out.")
        elif column.default is not None:
            converted[column.name] = pd.Series(
                column.default, pd.RangeIndex(len(raw.rows)), _DTYPES.get(column.kind)
            )
    return pd.DataFrame(converted, copy=False)


def _typed(cells: Cells, column: Column, numbers: Floats | None) -> Any:
    if numbers is not None:
        _check_numbers(cells, column, numbers)
        return numbers
    if column.kind == "period":
        return parse_periods(cells, column.frequency)
    return _booleans(cells) if column.kind == "boolean" else _words(cells, column)


def _completed(cells: Cells, column: Column, values: pd.Series) -> pd.Series:
    if column.default is not None:
        values = values.fillna(column.default)
    elif not column.missing:
        cells.refuse(values.isna().to_numpy(), "the value is missing, and one is needed.")
    dtypes = _NULLABLE if column.missing and column.default is None else _DTYPES
    return values.astype(dtypes.get(column.kind, values.dtype))


def _check_numbers(cells: Cells, column: Column, values: Floats) -> None:
    if column.kind == "integer":
        cells.refuse(np.abs(values - np.rint(values)) > 0, "{} is not a whole number.")
        cells.refuse(np.abs(values) >= 2**53, "{} has too many digits to be held exactly.")
    for bound, breaks, words in (
        (column.minimum, operator.lt, "at least"),
        (column.maximum, operator.gt, "at most"),
        (column.above, operator.le, "above"),
        (column.below, operator.ge, "below"),
    ):
        if bound is not None:
            cells.refuse(breaks(values, bound), f"{{}} must be {words} {bound:g}.")
    if column.choices:
        cells.refuse(~np.isin(values, column.choices) & ~np.isnan(values), _not_a_choice(column))


def _not_a_choice(column: Column) -> str:
    return f"{{}} is not one of {listed(column.choices, 30)}."


def _booleans(cells: Cells) -> pd.arrays.BooleanArray:
    text, places = cells.distinct()
    true, empty = matches(text, _TRUE), matches(text, MISSING)
    wrong = ~(true | empty | matches(text, _FALSE))
    cells.refuse(wrong[places], "{} is not 1 or 0, true or false, yes or no.")
    return pd.arrays.BooleanArray(true[places], empty[places])


def _words(cells: Cells, column: Column) -> Any:
    if _are_plain_digits(cells) and not column.choices and not column.width:
        return pd.array(cells.values, dtype="str")
    text, places = cells.distinct()
    cells.refuse(matches(text, SPREADSHEET_ERROR)[places], "{} is a formula that failed.")
    if column.kind == "code":
        _refuse_mangled(cells, text, places)
    empty = matches(text, r"(?i)^(|\.|nan|#n/a|<na>)$")
    # NA is also Namibia: it means missing only where that is allowed, or among numeric codes.
    unsure = matches(text, r"^(NA|N/A|n/a|NULL|null)$")
    if column.may_be_empty or (matches(text, r"^\d+$") | empty | unsure).all():
        empty = empty | (unsure & ~flags(pc.is_in(text, strings(list(map(str, column.choices))))))
    if column.kind == "code":
        text = _restored(cells, text, empty, column.width)
    if column.choices:
        spellings = {loosely(str(choice)): str(choice) for choice in column.choices}
        exact = set(column.choices)
        text = strings([t if t in exact else spellings.get(loosely(t)) for t in text.to_pylist()])
        cells.refuse((flags(text.is_null()) & ~empty)[places], _not_a_choice(column))
    return pd.array(pc.if_else(empty, None, text).take(places), dtype="str")


def _are_plain_digits(cells: Cells) -> bool:
    """Such codes need no mending, and a register has millions of them."""
    is_text = cells.holds_text and cells.stored_numbers is None and not cells.values.null_count
    return is_text and bool(pc.all(pc.ascii_is_decimal(cells.values)).as_py())


def _refuse_mangled(cells: Cells, text: pa.Array, places: Any) -> None:
    remedy = "Export the column again as text."
    cells.refuse(
        matches(text, r"^\d([.,]\d+)?[eE]\+\d+$")[places],
        f"{{}} is a code in scientific notation, which may have lost digits. {remedy}",
    )
    numbers = cells.values if cells.stored_numbers is None else cells.stored_numbers
    if pa.types.is_floating(numbers.type):
        exact = 2**24 if pa.types.is_float32(numbers.type) else 10**15
        cells.refuse(
            flags(pc.greater(pc.abs(numbers).cast(pa.float64()), float(exact))),
            f"{{}} is a code stored as a number too long to keep all its digits. {remedy}",
        )


def _restored(cells: Cells, text: pa.Array, empty: Any, width: int | None) -> pa.Array:
    """Undo what spreadsheets and data frames do to codes made of digits."""
    text = pc.replace_substring_regex(text, r"""^="(.*)"$|^'(\d+)$""", r"\1\2")
    if (wide := matches(text, r"^[０-９][０-９．]*$")).any():
        text = pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text)
    for marks, ending in _GROUPINGS:
        # Equal groups, as in 311,312, may be a list of codes: a shorter first one marks a number.
        if matches(text, rf"^\d\d?[{marks}]\d{{3}}").any() and np.all(
            matches(text, rf"^[1-9]\d{{0,2}}([{marks}]\d{{3}})*{ending}$|^0{ending}$") | empty
        ):
            cells.source.note(f"thousands separators were removed from {cells.heading}.")
            text = pc.replace_substring_regex(text, f"[{marks}]", "")
    if (matches(text, r"^\d+[.,]0+$") | empty).all():
        text = pc.replace_substring_regex(text, r"[.,]0+$", "")
    if width:
        text = pc.if_else(pc.ascii_is_decimal(text), pc.utf8_lpad(text, width, "0"), text)
    return text
