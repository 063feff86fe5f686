"""The shocks of each scenario, one for each period. All are known from the first period on."""

import numpy as np

from macrotrack.errors import DataError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.equilibrium.demand import Shock
from macrotrack.studies.occupations.industries import WIOD, Industries
from macrotrack.studies.occupations.supply.cells import Cells


def all_at_once(yearly_changes: Floats, periods: int, arrival: int = 1) -> list[Shock]:
    """The sum of the changes in import prices, for good, from period ``arrival``."""
    total = yearly_changes.sum(axis=0)
    return [Shock(total * (period >= arrival)) for period in range(1, periods + 1)]


def year_by_year(yearly_changes: Floats, periods: int) -> list[Shock]:
    return [Shock(yearly_changes[:period].sum(axis=0)) for period in range(1, periods + 1)]


def offshoring(
    cells: Cells, share: float, price: float, periods: int, industries: Industries = WIOD
) -> list[Shock]:
    """Manufacturers buy ``share`` times offshorability of each cell's work abroad, at ``price``."""
    scores = cells.table["offshorability"].to_numpy(float)
    if np.isnan(scores).any():
        raise DataError(
            f"Cell {np.isnan(scores).argmax() + 1} has no offshorability. In the cells table, give "
            "each cell an `isco` group that has a score, or an `offshorability` between 0 and 1."
        )
    if not any(industries.can_offshore):
        raise DataError(f"{industries.file}: can_offshore is true of no industry.")
    offshored = share * np.outer(industries.can_offshore, scores)
    return [Shock(np.zeros(len(industries)), offshored, price)] * periods
