"""How a table's cells are shown to a reader."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


def show(cell: Any, decimals: int | None = None) -> str:
    """Fixed decimals, or with ``None`` six significant digits. What is missing is blank."""
    if cell is None or str(type(cell).__name__) in ("NAType", "NaTType"):
        return ""
    if isinstance(cell, Integral) or not isinstance(cell, Real):
        return str(cell)
    if math.isnan(cell):
        return ""
    return f"{float(cell):z.6g}" if decimals is None else f"{float(cell):z.{decimals}f}"


def is_numeric(column: Iterable[Any]) -> bool:
    """Whether every cell is a number or blank."""
    return all(isinstance(cell, Real) or not show(cell) for cell in column)
