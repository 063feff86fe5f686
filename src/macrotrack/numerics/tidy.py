"""Arrays as tidy tables, and means over whole periods."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def tidy(axes: Mapping[str, Iterable[Any]], **arrays: ArrayLike) -> pd.DataFrame:
    """A row for each element of arrays whose dimensions are ``axes``, with a column for each of both."""
    index = pd.MultiIndex.from_product([list(labels) for labels in axes.values()], names=list(axes))
    # Adding zero turns -0.0 into 0.0.
    values = {name: np.ravel(array) + 0.0 for name, array in arrays.items()}
    return pd.DataFrame({**dict(index.to_frame(index=False).items()), **values})


def complete_means(values: Any, periods: Any, size: int) -> Any:
    """The mean of a series or a table in each period; missing where it has not ``size`` values."""
    grouped = values.groupby(periods)
    return grouped.mean().where(grouped.count() == size)
