"""A make or supply table, with its industries down or across."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from macrotrack.datasets.input_output.labels import (
    COLUMN_MEANINGS,
    PREFIX,
    ROW_MEANINGS,
    matched,
    meaning_of,
)
from macrotrack.datasets.input_output.reading import read_cells
from macrotrack.datasets.input_output.table import Table, as_matrix, by_year, near, refuse_unlisted
from macrotrack.results import Remarks


def read_make(
    path: Path, industries: pd.DataFrame, listed_in: str, remarks: Remarks
) -> pd.DataFrame:
    """A make or supply table, as ``year``, ``industry``, ``commodity`` and ``value``.

    A matrix may have the industries down or across. The arguments are those of ``read_use``.
    """
    table, made = read_cells(path, "make", industries, listed_in, None), []
    for _, cells, known in by_year(table, industries, listed_in):
        row_words, column_words = table.row_words, table.column_words
        if table.is_matrix and _industries_run_down(table, cells, known):
            cells = cells.rename(columns={"commodity": "industry", "industry": "commodity"})
            row_words, column_words = column_words, row_words
        codes = matched(cells["industry"].unique(), known.index, table.is_matrix)
        others = [label for label in cells["industry"].unique() if label not in codes]
        if not table.is_matrix:
            unknown = [label for label in others if not meaning_of(label, {}, COLUMN_MEANINGS)]
            refuse_unlisted(table, cells, unknown, listed_in)
        table.note("these are no industries, and were left out", others)
        cells = cells.assign(industry=cells["industry"].map(codes)).dropna(subset="industry")
        totals = _sums_of_commodities(as_matrix(cells), row_words, table.is_matrix)
        table.note("these are no commodities, and were left out", totals)
        made.append(cells[~cells["commodity"].isin(totals)])
    remarks.notes += table.source.notes
    remarks.warnings += table.warnings
    return pd.concat(made)[["year", "industry", "commodity", "value"]]


def _sums_of_commodities(
    amounts: pd.DataFrame, words: Mapping[str, list[str]], in_order: bool
) -> list[str]:
    """A label alone does not make a total, since a commodity may well be called P1."""
    named = [label for label in amounts.index if meaning_of(label, words, ROW_MEANINGS)]
    of_others, running, totals = amounts.drop(index=named).sum(), 0 * amounts.iloc[0], []
    for place, (label, values) in enumerate(amounts.iterrows()):
        if label in named:
            is_total = near(values, running) or near(values, of_others)
        else:
            is_total = in_order and place > 1 and near(values, running)
        if is_total:
            totals.append(label)
        else:
            running = running + values
    return totals


def _industries_run_down(table: Table, cells: pd.DataFrame, known: pd.DataFrame) -> bool:
    """An industry's entries add up to its output, whichever way the matrix is laid out."""
    amounts = as_matrix(cells)
    rows, columns = (matched(labels, known.index, loose=True) for labels in amounts.axes)
    if len(rows) < len(columns) or any(PREFIX.match(label) for label in rows):
        return False
    if "gross_output" not in known:
        raise table.source.error(
            "only the industries' gross_output can tell whether they run down this matrix or "
            "across it. Add that column to the table of industries."
        )
    square = amounts.loc[list(rows), list(columns)].rename(index=rows, columns=columns)
    across, down = ((square.sum(axis=axis) - known["gross_output"]).abs().sum() for axis in (0, 1))
    table.source.note(f"the industries run {'down' if down <= across else 'across'} the matrix.")
    return bool(down <= across)
