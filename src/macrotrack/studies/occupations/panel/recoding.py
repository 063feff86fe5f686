"""Rules 5 to 7: mending occupation codes, and placing each job in a cell."""

import numpy as np
import pandas as pd

from macrotrack.errors import DataError
from macrotrack.numerics.arrays import Booleans, Integers
from macrotrack.studies.occupations.industries import WIOD, Industries, wiod_number
from macrotrack.studies.occupations.panel.raw import (
    MISSING,
    RawPanel,
    coded,
    looked_up,
    nearest_known,
    positions,
)
from macrotrack.studies.occupations.panel.rules import Log, follows

ONE_SECTOR = "ALL"


def industry_number(code: str) -> int:
    """The WIOD number that a code such as 14 or c14 stands for; 0 if it is none."""
    return wiod_number(code)


def cell_list(raw: RawPanel) -> pd.DataFrame | None:
    """The cells table in the spelling of the rows' codes, with a ``cell`` on every line."""
    if "cells" not in raw.tables:
        return None
    given = raw.tables["cells"]
    listed = given.assign(
        sector=list(coded(given["sector"], str.upper)) if "sector" in given else ONE_SECTOR,
        occupation=list(coded(given["occupation"])),
        cell=coded(given.get("cell", pd.Series(range(1, len(given) + 1)))),
    )
    twice = listed.duplicated(["sector", "occupation"])
    raw.refuse("cells", listed.index[twice], "this sector and occupation are listed already.")
    straddles = listed.groupby("cell")["sector"].transform("first") != listed["sector"]
    raw.refuse("cells", listed.index[straddles], "this cell already belongs to another sector.")
    return listed


def occupation_groups(occupation: pd.Categorical, listed: pd.DataFrame | None) -> pd.Categorical:
    """A code of digits that is not listed joins the longest listed code that it starts with."""
    known = set() if listed is None else set(listed["occupation"])

    def group(code: str) -> str:
        starts = (code[:n] for n in range(len(code), 0, -1)) if code.isdecimal() else ()
        return next((start for start in starts if start in known), code)

    return coded(pd.Series(occupation), group)


def filled_occupations(rows: pd.DataFrame, log: Log) -> pd.Categorical:
    occupation, person, firm = rows["occupation"].array, rows["person"], rows["firm"]
    codes = occupation.codes.copy()
    missing = (codes == MISSING) & (firm != MISSING).to_numpy()
    concerned = rows[person.isin(person[missing]) & (firm != MISSING)]
    concerned = concerned.sort_values(["person", "firm", "year"])
    at = concerned.index.to_numpy()
    job = concerned.groupby(["person", "firm"]).ngroup().to_numpy()
    source = nearest_known(job, concerned["year"].to_numpy(), codes[at] != MISSING)
    codes[at] = looked_up(codes[at], source)
    filled = missing & (codes != MISSING)
    log.count(5, "Occupation missing, but known at the same firm", rows, filled, "changed")
    return pd.Categorical.from_codes(codes, occupation.categories)


def without_spurious_moves(rows: pd.DataFrame, log: Log) -> pd.Categorical:
    occupation, firm = rows["occupation"].array, rows["firm"].to_numpy()
    codes = occupation.codes
    stays = follows(rows) & (firm == np.roll(firm, 1)) & (firm != MISSING)
    before, after = np.roll(codes, 1), np.roll(codes, -1)
    blip = stays & np.roll(stays, -1) & (before == after) & (codes != before)
    # In A, B, A, B, A, mending the first B leaves the A after it in the right.
    place = np.arange(len(codes))
    blip &= (place - np.maximum.accumulate(np.where(blip, 0, place))) % 2 == 1
    log.count(6, "Occupation differs for one year at one firm", rows, blip, "changed")
    return pd.Categorical.from_codes(np.where(blip, before, codes), occupation.categories)


def sectors_of(
    raw: RawPanel, rows: pd.DataFrame, listed: pd.DataFrame | None, industries: Industries = WIOD
) -> pd.Categorical:
    wanted = {ONE_SECTOR} if listed is None else set(listed["sector"])
    if listed is None or wanted != {ONE_SECTOR}:
        if "sectors" in raw.tables and "sector" not in rows:
            return _mapped(rows["industry"].array, _sector_map(raw, rows["industry"].array))
        if "sector" in rows:
            return rows["sector"].array
    if len(wanted) == 1:
        return pd.Categorical.from_codes(np.zeros(len(rows), np.int8), list(wanted))
    codes = rows["industry"].array.categories
    if wanted <= set(codes.str.upper()):
        return _mapped(rows["industry"].array, pd.Series(codes.str.upper()))
    numbers = industries.numbers_of(codes)
    if numbers and all(numbers) and wanted <= set(industries.sectors):
        usual = pd.Series([industries.sectors[number - 1] for number in numbers])
        return _mapped(rows["industry"].array, usual)
    raise DataError(
        f"{raw.name('cells')} lists several sectors, but nothing gives a job's sector. Add a "
        "sectors table (industry, sector) with model.files.sectors=FILE, or a `sector` column."
    )


def _sector_map(raw: RawPanel, industry: pd.Categorical) -> pd.Series:
    table = raw.tables["sectors"]
    known = pd.Index(list(coded(table["industry"])))
    raw.refuse("sectors", table.index[known.duplicated()], "this industry is listed already.")
    for name, column in (
        ("industry_concordance", "industry"),
        ("firms", "industry_code"),
        ("jobs", "industry"),
    ):
        if name in raw.tables:
            if column not in (source := raw.tables[name]):
                raise DataError(f"{raw.name(name)}: the sectors table needs a column `{column}`.")
            codes = coded(source[column])
            unknown = codes.isin(industry.categories.difference(known))
            cause = f"this industry is not in {raw.name('sectors')}."
            raw.refuse(name, source.index[unknown], cause)
            break
    return table["sector"].iloc[known.get_indexer(industry.categories)]


def _mapped(industry: pd.Categorical, sector_of_each: pd.Series) -> pd.Categorical:
    return coded(sector_of_each, str.upper).take(industry.codes, allow_fill=True)


def observed_cells(rows: pd.DataFrame) -> pd.DataFrame:
    """A cells table for a panel that came without one: every sector and occupation seen."""
    pairs = rows.groupby(["sector", "occupation"]).size().index.to_frame(index=False).astype("str")
    return pairs.assign(cell=coded(pd.Series(range(1, len(pairs) + 1))))


def cells_of(rows: pd.DataFrame, listed: pd.DataFrame, employed: Booleans) -> Integers:
    """Each row's place among the categories of the list's ``cell``."""
    sector, occupation = rows["sector"].array, rows["occupation"].array
    width = len(occupation.categories) + 1
    line_sector = positions(listed["sector"], sector.categories)
    line_occupation = positions(listed["occupation"], occupation.categories)
    seen = (line_sector != MISSING) & (line_occupation != MISSING)
    pairs = pd.Index((line_sector * width + line_occupation)[seen])
    line = pairs.get_indexer(sector.codes.astype(np.int64) * width + occupation.codes)
    return np.where(employed, looked_up(listed["cell"].array.codes[seen], line), MISSING)
