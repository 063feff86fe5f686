"""A panel's tables before cleaning, and the codes by which they refer to one another."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from macrotrack.errors import DataError
from macrotrack.numerics.arrays import Booleans, Integers

MISSING = -1


@dataclass(frozen=True, repr=False)
class RawPanel:
    """Tables by name. Each one's index is its row numbers, which messages cite instead of values.

    A flat file serves as both ``persons`` and ``jobs``.
    """

    tables: Mapping[str, pd.DataFrame]
    #: The file behind each table.
    sources: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def refuse(self, table: str, rows: pd.Index, cause: str) -> None:
        """Stop if there are any such rows."""
        if len(rows):
            others = f" ({len(rows):,} rows in all.)" if len(rows) > 1 else ""
            raise DataError(f"{self.name(table)}, row {rows.min()}: {cause}{others}")

    def name(self, table: str) -> str:
        return self.sources.get(table, f"the {table} table")


def coded(values: pd.Series, spell: Callable[[str], str] = str.casefold) -> pd.Categorical:
    """Codes as text in one spelling, whether they came as numbers or words, in natural order."""
    places, distinct = pd.factorize(values)
    if pd.api.types.is_numeric_dtype(distinct):
        distinct = distinct.astype(np.int64)
    spelt = pd.Series([spell(_plain(str(code))) for code in distinct], dtype="str")
    categories = in_natural_order(spelt)
    return pd.Categorical.from_codes(looked_up(categories.get_indexer(spelt), places), categories)


def _plain(code: str) -> str:
    """Without what differs by keyboard or typist: letter forms, spacing, a closing full stop."""
    return " ".join(unicodedata.normalize("NFKC", code).split()).rstrip(".")


def in_natural_order(ids: pd.Series) -> pd.Index:
    """The distinct values, as numbers sort if they are all made of digits."""
    distinct = pd.Index(ids.dropna().unique()).sort_values()
    if pd.api.types.is_string_dtype(distinct) and distinct.str.isdecimal().all():
        return distinct[np.argsort(distinct.str.lstrip("0").str.len(), kind="stable")]
    return distinct


def positions(values: pd.Series | pd.Categorical, among: pd.Index) -> Integers:
    """Where each value stands in ``among``, or ``MISSING``."""
    places, distinct = pd.factorize(values)
    return looked_up(among.get_indexer(distinct), places)


def looked_up(table: Integers, places: Integers) -> Integers:
    """``table[places]``, with ``MISSING`` passed through."""
    return np.append(table, MISSING)[places]


def found_in(ordered: Integers, keys: Integers) -> Integers:
    """``positions`` for integer keys among sorted ones."""
    places = np.minimum(np.searchsorted(ordered, keys), len(ordered) - 1)
    return np.where(ordered[places] == keys, places, MISSING)


def nearest_known(group: Integers, year: Integers, known: Booleans) -> Integers:
    """The known row of the same group that is nearest in time, the earlier on a tie.

    Rows are sorted by group and year. A group with no known row gets ``MISSING``.
    """
    rows = np.arange(len(group))
    before = np.maximum.accumulate(np.where(known, rows, 0))
    after = np.minimum.accumulate(np.where(known, rows, len(rows) - 1)[::-1])[::-1]
    back, ahead = (
        np.where(known[other] & (group[other] == group), np.abs(year[other] - year), np.inf)
        for other in (before, after)
    )
    nearest = np.where(back <= ahead, before, after)
    return np.where(np.isfinite(np.minimum(back, ahead)), nearest, MISSING)
