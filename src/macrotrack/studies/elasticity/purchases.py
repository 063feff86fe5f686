"""What each industry buys from each other industry, in one year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.elasticity.economy import Economy
from macrotrack.studies.elasticity.settings import Scenario


class _Matrices:
    """A tidy table read as one matrix a year. Absent cells are zero."""

    def __init__(self, table: pd.DataFrame, rows: str, columns: str, values: pd.Series) -> None:
        self._by_year = table.groupby("year").indices
        self._axes = [
            (numbers, codes.tolist())
            for numbers, codes in (pd.factorize(table[axis]) for axis in (rows, columns))
        ]
        self._values = values.to_numpy(float)

    def __call__(self, year: int, rows: Sequence[str], columns: Sequence[str]) -> Floats:
        cells, places = self._by_year.get(year, []), []
        for (numbers, codes), wanted in zip(self._axes, (rows, columns), strict=True):
            position = {code: place for place, code in enumerate(wanted)}
            places.append(np.array([position.get(code, -1) for code in codes], int)[numbers[cells]])
        # Codes that were not asked for land in a spare last row or column.
        matrix = np.zeros((len(rows) + 1, len(columns) + 1))
        matrix[tuple(places)] = self._values[cells]
        return matrix[:-1, :-1]


def commodity_output(economy: Economy) -> pd.DataFrame | None:
    """Each commodity's output, which is the make table's total unless it is given."""
    if economy.make is None:
        return None
    if economy.commodities is not None:
        return economy.commodities
    totals = economy.make.groupby(["year", "commodity"], as_index=False)["value"].sum()
    return totals.rename(columns={"value": "output"})


def _grouped(table: pd.DataFrame, key: str, value: str) -> dict[int, dict[str, float]]:
    groups: dict[int, dict[str, float]] = {}
    for year, code, amount in zip(*(table[c].tolist() for c in ("year", key, value)), strict=True):
        groups.setdefault(year, {})[code] = amount
    return groups


class Purchases:
    """Z[i, j], what industry j buys from industry i, among the industries that are included."""

    def __init__(self, economy: Economy, scenario: Scenario) -> None:
        self._economy = economy
        self._use = self._make = self._requirements = None
        if scenario.inputs == "total_requirements":
            if (table := economy.total_requirements) is not None:
                self._requirements = _Matrices(table, "supplier", "industry", table["value"])
        elif (use := economy.use) is not None:
            imported = use["imported"].fillna(0) if scenario.inputs == "domestic" else 0
            self._use = _Matrices(use, "commodity", "industry", use["value"] - imported)
        if (make := economy.make) is not None:
            self._make = _Matrices(make, "industry", "commodity", make["value"])
            self._output = _grouped(commodity_output(economy), "commodity", "output")
            self._industries = _grouped(economy.industries, "industry", "gross_output")

    def __call__(self, year: int, industries: Sequence[str], gross_output: Floats) -> Floats:
        """Z = V diag(q)⁻¹ U from make V, commodity output q and use U; or (I − R⁻¹) diag(X)."""
        if self._requirements:
            try:
                inverse = np.linalg.inv(self._requirements(year, industries, industries))
            except np.linalg.LinAlgError:
                raise self._economy.error("total_requirements", f"singular in {year}") from None
            return (np.eye(len(industries)) - inverse) * gross_output
        if not self._use:
            raise self._economy.error("use", "the scenario needs this table")
        if not self._make:
            return self._use(year, industries, industries)
        # An industry that is left out takes the commodity of the same name with it.
        left_out = self._industries[year].keys() - set(industries)
        output = self._output.get(year, {})
        commodities = [code for code, amount in output.items() if amount and code not in left_out]
        market_shares = self._make(year, industries, commodities) / [output[c] for c in commodities]
        return market_shares @ self._use(year, commodities, industries)
