"""Arrays as tidy rows, for the readers and the stand-in alike."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import Tables
from macrotrack.numerics.arrays import Floats


def tidy(axes: Mapping[str, Sequence[object]], **values: Floats) -> pd.DataFrame:
    """One row for each cell of arrays whose dimensions are ``axes``."""
    keys = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    return keys.assign(**{name: np.ravel(array) for name, array in values.items()})


def stacked(parts: Iterable[Tables]) -> dict[str, pd.DataFrame]:
    """The tables of several eras, each under the last."""
    eras = list(parts)
    return {name: pd.concat([era[name] for era in eras], ignore_index=True) for name in eras[0]}


def without_zeros(cells: pd.DataFrame) -> pd.DataFrame:
    """A matrix's rows less those in which every amount is zero, as absent cells are zero."""
    return cells[cells.select_dtypes(float).fillna(0).ne(0).any(axis=1)].reset_index(drop=True)
