"""What the readers and the stand-in alike do to tidy tables."""

from collections.abc import Iterable

import pandas as pd

from macrotrack.datasets.recipe import Tables


def stacked(parts: Iterable[Tables]) -> dict[str, pd.DataFrame]:
    """The tables of several eras, each under the last."""
    eras = list(parts)
    return {name: pd.concat([era[name] for era in eras], ignore_index=True) for name in eras[0]}


def without_zeros(cells: pd.DataFrame) -> pd.DataFrame:
    """A matrix's rows less those in which every amount is zero, as absent cells are zero."""
    return cells[cells.select_dtypes(float).fillna(0).ne(0).any(axis=1)].reset_index(drop=True)
