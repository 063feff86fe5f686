"""The choices that cleaning makes, and the record of what each rule did."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from macrotrack.numerics.arrays import Booleans
from macrotrack.studies.occupations.industries import WIOD, Industries

#: Cases in the log that may well be faults of the data, and so are worth a warning.
NO_CELL = "Employed, but in no cell"
SMALL_CELL = "In a cell that is too small"
UNKNOWN_PAY = "An occupation, but blank earnings"
UNLISTED_INDUSTRY = "In an industry that the input-output table lacks"


@dataclass(frozen=True)
class Rules:
    education: str = "auto"
    fix_spurious: bool = False
    burn_in_years: int = 0
    age_min: int = 25
    age_max: int = 59
    first_year: int | None = None
    last_year: int | None = None
    trim: float = 0.0
    tenure_cap: int = 6
    min_cell_rows: int = 30
    #: Nothing is estimated or shown for a group of fewer persons.
    min_group_size: int = 1
    #: Those of the input-output table, which the jobs' industry codes refer to.
    industries: Industries = WIOD


@dataclass
class Log:
    entries: list[tuple[int, str, str, int, int]] = field(default_factory=list)

    def count(self, rule: int, what: str, rows: pd.DataFrame, touched: Booleans, how: str) -> None:
        persons = rows["person"].to_numpy()[touched]
        distinct = int(np.count_nonzero(np.bincount(persons)))
        self.entries.append((rule, what, how, len(persons), distinct))

    def drop(self, rule: int, what: str, rows: pd.DataFrame, unwanted: Booleans) -> pd.DataFrame:
        self.count(rule, what, rows, unwanted, "dropped")
        return rows[~unwanted].reset_index(drop=True) if unwanted.any() else rows

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.entries, columns=["rule", "case", "action", "rows", "persons"])
        return table.sort_values("rule", kind="stable", ignore_index=True)


def follows(rows: pd.DataFrame) -> Booleans:
    """Whether each row comes right after the same person's row of the year before."""
    person, year = rows["person"].to_numpy(), rows["year"].to_numpy()
    result = np.zeros(len(rows), bool)
    result[1:] = (person[1:] == person[:-1]) & (year[1:] == year[:-1] + 1)
    return result
