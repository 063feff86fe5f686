"""Cells of the raw workbooks. Every complaint names the file, the sheet and the cause."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from macrotrack.datasets.recipe import RawFiles
from macrotrack.errors import DataError
from macrotrack.numerics.arrays import Floats

_MISSING = frozenset({"", ".", "...", ".....", "na"})


def as_text(cell: Any) -> str:
    """A cell as a code: the number 211.0 is the code "211"."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def as_number(cell: Any) -> float:
    """A cell as a number, NaN if it is marked as missing. Anything else is a ``ValueError``."""
    if isinstance(cell, str) and cell.strip() in _MISSING:
        return math.nan
    if type(cell) not in (str, int, float) or not math.isfinite(number := float(cell)):
        raise ValueError(cell)
    return number


def _address(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        column, digit = divmod(column, 26)
        letters, column = chr(ord("A") + digit) + letters, column - 1
    return f"{letters}{row + 1}"


class Sheet:
    """One worksheet. Rows and columns count from 0, with leading empty ones kept."""

    def __init__(self, file: str, name: str, cells: Sequence[Sequence[Any]]) -> None:
        self.place = f"{file}, sheet {name!r}"
        self.cells = cells

    def error(self, cause: str) -> DataError:
        return DataError(f"{self.place}: {cause}.")

    def row(self, row: int) -> list[str]:
        return [as_text(cell).strip() for cell in self.cells[row]] if row < len(self.cells) else []

    def column(self, column: int) -> list[str]:
        return [as_text(row[column]).strip() if column < len(row) else "" for row in self.cells]

    def rows_labelled(self, labels: Iterable[str], column: int) -> list[int]:
        """The first row that has each of these labels in ``column``."""
        return self._find(labels, self.column(column), f"column {_address(0, column)[:-1]}")

    def columns_labelled(self, labels: Iterable[object], row: int) -> list[int]:
        """The first column that has each of these labels in ``row``."""
        return self._find(map(str, labels), self.row(row), f"row {row + 1}")

    def _find(self, labels: Iterable[str], line: Sequence[str], where: str) -> list[int]:
        first = {label: position for position, label in reversed(list(enumerate(line)))}
        try:
            return [first[label] for label in labels]
        except KeyError as absent:
            raise self.error(f"{where} has no {absent.args[0]!r}") from None

    def numbers(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """A block of numbers, NaN where the sheet marks a cell as missing."""
        block = [[self._number(row, column) for column in columns] for row in rows]
        return np.array(block, dtype=float).reshape(len(rows), len(columns))

    def complete(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """A block of numbers in which none may be missing."""
        block = self.numbers(rows, columns)
        for row, column in np.argwhere(np.isnan(block)):
            raise self.error(f"cell {_address(rows[row], columns[column])} has no number")
        return block

    def _number(self, row: int, column: int) -> float:
        cell = self.cells[row][column]
        if type(cell) is float:
            return cell
        try:
            return as_number(cell)
        except ValueError:
            raise self.error(f"cell {_address(row, column)} holds {cell!r}, not a number") from None

    def series(self, codes: Sequence[str], periods: Iterable[object]) -> Floats:
        """Series by periods, in the BEA's usual layout: periods in row 8, codes in column C."""
        return self.complete(self.rows_labelled(codes, 2), self.columns_labelled(periods, 7))

    def records(self, *headings: str) -> pd.DataFrame:
        """The text under these headings of row 1, indexed by spreadsheet row. Indents are kept."""
        columns = self._find(headings, [heading.lower() for heading in self.row(0)], "row 1")
        rows = [[as_text(row[column]).rstrip() for column in columns] for row in self.cells[1:]]
        return pd.DataFrame(rows, columns=list(headings), index=range(2, len(rows) + 2), dtype=str)


class Workbook:
    def __init__(self, raw: RawFiles, name: str) -> None:
        self.name = name
        try:
            self._book = CalamineWorkbook.from_path(raw.path(name))
        except (CalamineError, OSError) as error:
            raise DataError(f"{name}: cannot be opened as an Excel workbook ({error}).") from None

    def sheet(self, name: object) -> Sheet:
        name = str(name)
        if name not in self._book.sheet_names:
            raise DataError(f"{self.name}: there is no sheet {name!r}.")
        try:
            cells = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise DataError(f"{self.name}, sheet {name!r}: cannot be read ({error}).") from None
        return Sheet(self.name, name, cells)
