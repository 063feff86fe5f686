"""The dict that a user's function returns, as a result."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from macrotrack.results import Curve, Headline, Result

if TYPE_CHECKING:
    import pandas as pd

_HEADLINE_METRICS = 8


def result_of(returned: Mapping[str, Any], summary: str) -> Result:
    """Numbers are metrics. A table of numbers that starts with a rising column is a set of curves."""
    import pandas as pd

    # Importing matplotlib takes half a second, and a model that draws has done it already.
    figure_type = getattr(sys.modules.get("matplotlib.figure"), "Figure", ())
    figures = {key: value for key, value in returned.items() if isinstance(value, figure_type)}
    tables = {
        key: _tidy(value if isinstance(value, pd.DataFrame) else value.to_frame(value.name or key))
        for key, value in returned.items()
        if isinstance(value, pd.DataFrame | pd.Series)
    }
    metrics = {key: value for key, value in returned.items() if key not in figures | tables}
    curves = [
        Curve(key, str(table.columns[0]), list(map(str, table.columns[1:])))
        for key, table in tables.items()
        if table.shape[1] > 1
        and table.columns.is_unique
        and all(dtype.kind in "if" for dtype in table.dtypes)
        and (table.iloc[:, 0].diff().dropna() > 0).all()
    ]
    headline = [Headline(key, value) for key, value in metrics.items()][:_HEADLINE_METRICS]
    return Result(summary, metrics, tables, figures, headline, curves=curves)


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    """One row of headings, and as columns any index that says more than the rows' numbers."""
    import pandas as pd

    if table.columns.nlevels > 1:
        headings = [".".join(filter(None, map(str, parts))) for parts in table.columns]
        table = table.set_axis(headings, axis="columns")
    counts_rows = not table.index.name and table.index.identical(pd.RangeIndex(len(table)))
    repeated = table.index.name in table and (table[table.index.name] == table.index).all()
    return table.reset_index(drop=counts_rows or bool(repeated), allow_duplicates=True)
