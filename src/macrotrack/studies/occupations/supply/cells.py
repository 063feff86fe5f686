"""The occupation-by-sector cells among which workers choose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats, Integers


@dataclass(frozen=True)
class Cells:
    """One row a cell. Arrays throughout the study count cells from 0, and tables from 1.

    Columns: ``sector``, ``occupation``, ``label``, ``isco`` and ``offshorability`` (both NaN if
    unknown), ``home_industries`` (industry numbers, space-separated) and ``task1`` onwards.
    """

    table: pd.DataFrame

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def tasks(self) -> Floats:
        return self.table.filter(regex=r"^task\d+$").to_numpy(float)

    @property
    def isco_groups(self) -> Floats:
        """As given or, failing that, the first two digits of the occupation's code; else NaN."""
        digits = self.table["occupation"].str.extract(r"^(\d\d)\d*$")[0].astype(float)
        return self.table["isco"].fillna(digits).to_numpy(float)

    @cached_property
    def sectors(self) -> list[str]:
        return list(self.table["sector"].unique())

    @cached_property
    def groupings(self) -> dict[str, Integers]:
        """Each cell's group when cells stand alone, or are pooled by occupation or by sector."""
        pooled = {name: pd.factorize(self.table[name])[0] for name in ("occupation", "sector")}
        return {"cell": np.arange(len(self)), **pooled}

    @cached_property
    def cost_regressors(self) -> Floats:
        """What the log cost of a move is linear in: (origin, destination, ``cost_names``)."""
        sector, occupation = self.groupings["sector"], self.groupings["occupation"]
        rise = self.tasks[None] - self.tasks[:, None]
        return np.dstack(
            [
                np.ones((len(self), len(self))),
                sector[:, None] != sector,
                occupation[:, None] != occupation,
                np.maximum(rise, 0),
                np.maximum(-rise, 0),
            ]
        )

    @property
    def cost_names(self) -> list[str]:
        dimensions = range(1, self.tasks.shape[1] + 1)
        return ["g0", "gs", "go", *(f"{way}.{j}" for way in ("gup", "gdn") for j in dimensions)]

    def moving_costs(self, coefficients: Floats) -> Floats:
        """C(o, d), which is zero for a stay."""
        return np.exp(self.cost_regressors @ coefficients) * (1 - np.eye(len(self)))

    def described(self, **columns: Sequence[float] | Floats) -> pd.DataFrame:
        """A result table with a row for each cell."""
        names = self.table[["sector", "occupation", "label"]].reset_index(drop=True)
        names.insert(0, "cell", np.arange(1, len(self) + 1))
        return names.assign(**columns)
