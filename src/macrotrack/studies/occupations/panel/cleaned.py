"""A cleaned panel. It holds person-level data, so it has no printable form and is never stored."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.studies.occupations.industries import WIOD, Industries
from macrotrack.studies.occupations.supply.cells import Cells

Small = NDArray[np.int16]


class Rows(NamedTuple):
    """Person-years, sorted by person and year. Persons, periods, ages and cells count from 0."""

    person: NDArray[np.int32]
    period: Small
    age: Small
    #: The row starts a spell, and so shows no transition.
    first: Booleans
    #: The state: last cell, years in it (0 if unknown), and whether employed last year.
    origin: Small
    tenure: Small
    employed: Small
    #: A cell, or ``NON_EMPLOYED``.
    choice: Small
    #: In years of mean income; 0 for the non-employed.
    earnings: Floats
    log_earnings: Floats

    def __repr__(self) -> str:
        return f"Rows({len(self.person):,} person-years)"


@dataclass(frozen=True, repr=False)
class Panel:
    rows: Rows
    #: Each row's industry, as its number among ``industries``; 0 if it has none.
    industry: Small
    #: By person.
    ids: pd.Index
    group: Integers
    #: The education level, 1 to 3, of each group.
    education: tuple[int, ...]
    cells: Cells
    years: range
    ages: range
    tenure_cap: int
    #: Mean real earnings of the employed in the first year.
    unit: float
    min_group_size: int
    #: The rows and persons that each rule touched.
    log: pd.DataFrame
    industries: Industries = WIOD

    @cached_property
    def at_work(self) -> Booleans:
        return self.rows.choice >= 0

    @property
    def tenure_in_earnings(self) -> Small:
        return self.rows.tenure * (self.rows.choice == self.rows.origin)

    def too_few(self, among: Booleans, group: Integers, groups: int) -> Booleans:
        """The groups of these rows that hold too few persons to be shown. Empty ones do not."""
        if self.min_group_size <= 1:
            return np.zeros(groups, bool)
        persons = persons_in(self.rows.person[among], group[among], groups)
        return (persons > 0) & (persons < self.min_group_size)


def persons_in(person: NDArray[np.integer], group: NDArray[np.integer], groups: int) -> Integers:
    """The number of distinct persons in each group."""
    pairs = np.sort(person.astype(np.int64) * groups + group)
    return np.bincount(pairs[np.diff(pairs, prepend=-1) > 0] % groups, minlength=groups)
