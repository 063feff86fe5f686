"""Readers of the publishers' files. Each gives quarterly series, indexed by quarter."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.datasets.recipe import expecting
from macrotrack.datasets.tables import Column, Schema, notes_of, read_table
from macrotrack.numerics.tidy import complete_means

#: The columns of employment and of average weekly hours.
INDUSTRIES = {
    "durables": ("Durable Emp", "Durable Hours"),
    "construction": ("Construction Emp", "Construction Hours"),
    "nondurables": ("Nondurable goods Emp", "Nondurable Hours"),
    "services": ("Services Emp", "Services Hours"),
}
# The layout of a NIPA sheet, counting from 0.
_ROW_OF_QUARTERS, _COLUMN_OF_CODES, _FIRST_COLUMN_OF_VALUES = 7, 2, 3
_DATES, _ = Schema.of_series("deflator", ["INVDEF"], frequency="quarter", dated=True).columns
_DEFLATOR = Schema(
    "deflator", [_DATES, Column("INVDEF", missing=True, aliases=["deflator"])], time=_DATES.name
)


def _quarterly_means(months: pd.DataFrame) -> pd.DataFrame:
    return complete_means(months, months.index.asfreq("Q"), 3)


def national_accounts(path: Path, codes: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """The series with these codes, by sheet, from the BEA's workbook of NIPA section 1."""
    tables = []
    with (
        expecting(path, "the BEA's workbook of NIPA section 1"),
        pd.ExcelFile(path, engine="calamine") as workbook,
    ):
        for sheet, wanted in codes.items():
            cells = pd.read_excel(workbook, sheet, header=None, na_values=".....")
            columns = cells.columns[_FIRST_COLUMN_OF_VALUES:]
            quarters = pd.PeriodIndex(cells.loc[_ROW_OF_QUARTERS, columns], freq="Q")
            rows = cells.drop_duplicates(_COLUMN_OF_CODES).set_index(_COLUMN_OF_CODES)
            tables.append(rows.loc[list(wanted), columns].T.set_axis(quarters).astype(float))
    return pd.concat(tables, axis=1)


def fred_monthly(path: Path, names: Sequence[str]) -> pd.DataFrame:
    """FRED's CSV download, whether its dates are headed DATE or observation_date."""
    schema = Schema.of_series("FRED", names, frequency="month", dated=True)
    return _quarterly_means(read_table(path, schema).set_index("date"))


def deflator(path: Path) -> tuple[pd.Series, list[str]]:
    """A price index of investment from a file of quarters and INVDEF, and notes on how it was read."""
    table = read_table(path, _DEFLATOR)
    return table.set_index(_DATES.name)["INVDEF"], list(notes_of(table))


def hours(path: Path) -> pd.DataFrame:
    """Total weekly hours of production and nonsupervisory workers in each industry."""
    with expecting(path, "the table of employment and weekly hours by industry"):
        rows = pd.read_csv(path, encoding="utf-8-sig")
        # The authors' file ends with a stray number in a row that has no date.
        rows = rows.dropna(subset=rows.columns[:2], how="all")
        years, months = rows.iloc[:, 0], rows.iloc[:, 1].str.removeprefix("M")
        dates = pd.to_datetime({"year": years.astype(int), "month": months.astype(int), "day": 1})
        if dates.duplicated().any():
            raise ValueError(f"{dates[dates.duplicated()].iloc[0]:%Y-%m} appears twice")
        totals = {
            industry: rows[employment].astype(float) * rows[weekly].astype(float)
            for industry, (employment, weekly) in INDUSTRIES.items()
        }
    return _quarterly_means(pd.DataFrame(totals).set_axis(pd.PeriodIndex(dates, freq="M")))


def productivity(path: Path) -> pd.DataFrame:
    """The levels of Fernald's TFP and utilization-adjusted TFP, from their annualized growth."""
    with expecting(path, "Fernald's workbook of quarterly TFP"):
        rows = pd.read_excel(path, "quarterly", header=1, engine="calamine", index_col="date")
        rows = rows[rows.index.astype(str).str.fullmatch(r"\d{4}:Q[1-4]")]
        quarters = pd.PeriodIndex(rows.index.str.replace(":", ""), freq="Q")
        growth = rows[["dtfp", "dtfp_util"]].astype(float).set_axis(quarters) / 400
    growth.iloc[0] = 0.0
    return np.exp(growth.cumsum(skipna=False)).set_axis(["SR", "SRutil"], axis=1)
