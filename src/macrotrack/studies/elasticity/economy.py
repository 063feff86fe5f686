"""An economy as tidy tables: the only form in which the model sees any country's data."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from macrotrack.errors import DataError, listed
from macrotrack.experiment import Context
from macrotrack.numerics.arrays import Booleans
from macrotrack.studies.elasticity.settings import Scenario

_NAMED_IN_MESSAGES = 3


@dataclass(frozen=True, kw_only=True)
class Economy:
    """Tables with the columns of ``docs/elasticity-tables.md``, defaults filled in.

    Keys are unique and refer to known industries. A column of ``capital`` that was not given is
    absent or blank throughout.
    """

    industries: pd.DataFrame
    use: pd.DataFrame | None = None
    capital: pd.DataFrame | None = None
    make: pd.DataFrame | None = None
    commodities: pd.DataFrame | None = None
    rates: pd.DataFrame | None = None
    compustat: pd.DataFrame | None = None
    total_requirements: pd.DataFrame | None = None
    #: For messages: the file that each table came from, or would have, and that of each column of
    #: ``industries`` that came from elsewhere.
    files: Mapping[str, str] = field(default_factory=dict)

    def error(self, table: str, cause: str) -> DataError:
        return DataError(f"{self.files.get(table, f'The table {table!r}')}: {cause}.")

    def refuse(self, table: str, rows: pd.DataFrame, faulty: Booleans, cause: str) -> None:
        """Stop if any of these rows is ``faulty``, naming their years and industries."""
        if faulty.any():
            raise self.error(table, f"{cause}: {name_rows(rows[faulty])}")


def name_rows(rows: pd.DataFrame, most: int = _NAMED_IN_MESSAGES) -> str:
    """The first few years and industries among these rows."""
    places = rows[["year", "industry"]].drop_duplicates()
    named = (f"{industry} in {year}" for year, industry in places.values)
    return f"industry {listed(named, most)}"


def united_states(scenario: Scenario, context: Context) -> Economy:
    """The study's own tables: only those that this scenario needs, as they are its provenance."""
    needed = {
        "use": scenario.inputs != "total_requirements",
        "make": scenario.inputs != "total_requirements",
        "commodities": scenario.inputs != "total_requirements",
        "industries": True,
        "capital": True,
        "rates": scenario.capital == "usercost",
        "compustat": scenario.uses_compustat,
        "total_requirements": scenario.inputs == "total_requirements",
    }
    return Economy(**{name: context.table(name) for name, read in needed.items() if read})
