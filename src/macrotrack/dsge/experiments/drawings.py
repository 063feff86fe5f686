"""Figures of results that are combined without being drawn. The pipeline saves few of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, cast

import pandas as pd

from macrotrack.results import Drawings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def merged(*figures: Mapping[str, Figure]) -> Drawings:
    """As ``{**first, **second}``, which would draw them all."""
    return Drawings({name: partial(each.__getitem__, name) for each in figures for name in each})


def renamed(figures: Mapping[str, Figure], suffix: str) -> Drawings:
    return Drawings({name + suffix: partial(figures.__getitem__, name) for name in figures})


def if_any_moves(
    name: str,
    draw: Callable[[pd.DataFrame, Sequence[str]], Figure | None],
    table: pd.DataFrame,
    variables: Sequence[str],
) -> Drawings:
    """The figure of the ``variables`` in a tidy table, or none if all their values are zero."""
    moves = (table.loc[table["variable"].isin(variables), "value"].abs() > 1e-12).any()
    return Drawings({name: lambda: cast("Figure", draw(table, variables))} if moves else {})
