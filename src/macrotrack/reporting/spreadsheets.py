"""CSV files that a spreadsheet opens without running anything."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# Signed numbers, such as "-0.12 (0.03)", and a lone dash are harmless and stay as they are.
_FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d\s.,()%eE+-]*$)")
_NAME = re.compile(r"(\w[\w()*+-]*)?")
_MANY_CELLS = 50_000


def as_text(cell: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets the apostrophe that marks it as text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Full precision, UTF-8, LF line ends, no index."""
    safe = table.rename(columns=as_text)
    path.parent.mkdir(parents=True, exist_ok=True)
    if table.size >= _MANY_CELLS and _is_plain(table):
        _write_quickly(safe, path)
        return
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(as_text))
    safe.to_csv(path, index=False, lineterminator="\n")


def _is_plain(table: pd.DataFrame) -> bool:
    """Whether it holds only numbers, and names that need neither quotes nor an apostrophe."""
    return table.columns.is_unique and all(
        column.dtype in ("float64", "int64")
        or all(isinstance(cell, str) and _NAME.fullmatch(cell) for cell in column.unique())
        for _, column in table.items()
    )


def _write_quickly(table: pd.DataFrame, path: Path) -> None:
    """Arrow is ten times as fast as pandas, which a large model's responses need."""
    import pyarrow
    from pyarrow import csv

    with path.open("wb") as stream:
        stream.write(table.head(0).to_csv(index=False, lineterminator="\n").encode())
        rows = pyarrow.Table.from_pandas(table, preserve_index=False, nthreads=1)
        csv.write_csv(rows, stream, csv.WriteOptions(include_header=False, quoting_style="none"))
